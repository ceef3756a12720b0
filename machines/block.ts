/**
 * The options of a block, built around the attempt that its pattern gives.
 *
 *   [$when] ─▶ [$input] ─▶ the attempt ─▶ [$output] ─▶ $settle ─┬─ hasHookToRun ⇄ $rollback
 *                              ▲                                ├─ willRetry ─▶ $backoff ─┐
 *                              └────────────────────────────────│─────────────────────────┘
 *                                                               ├─ fallsBack ─▶ $fallback
 *                                                               ├─ goesOn ────▶ next
 *                                                               └─────────────▶ exit
 *
 * A state is left out unless the block can use it, and a step settles inside its own actor.
 */

import { callActor } from './actors/call.js';
import { first, type Chart, type Implementations, type State, type Transition } from './chart.js';
import { fallbackState, toFallback } from './fallback.js';
import { completed, SKIPPED } from './model/outcome.js';
import { validate } from './model/schema.js';
import type { Block } from './model/tree.js';
import { settle } from './record/attempts.js';
import type { Lane } from './record/lane.js';
import { retryStates, toRetry } from './retry.js';
import { toUnwind, unwindState } from './unwind.js';

/** Where a block stands, and the two ways out of it. Both must close the block. */
export interface Slot {
  readonly at: string;
  readonly next: Transition;
  readonly exit: Transition;
}

function applySchema({ frame }: Lane, side: 'input' | 'output', value: unknown): unknown {
  const schema = frame.block.policy[side];
  return schema ? validate(schema, value, `the ${side} of ${frame.subject}`) : value;
}

const options: Implementations = {
  guards: {
    goesOn: ({ frame }) => frame.goesOn,
    isSkipped: ({ outcome }) => outcome.status === 'skipped',
    hasOutput(lane) {
      // At the end of a body, the guard is asked before the body has closed.
      const outcome = lane.inBlock ? lane.outcome : lane.body.result;
      return outcome.status === 'completed' && !outcome.finishes;
    },
  },
  actions: {
    // A retry enters the block's state again, and finds its frame open.
    openBlock(lane) {
      if (!lane.inBlock) lane.current = lane.body.openBlock();
    },
    settleAttempt: ({ frame, outcome }) => settle(frame, outcome),
    takeInput(lane) {
      lane.frame.input = lane.value;
    },
  },
  actors: {
    when: callActor({
      hold: 'pausing',
      decision: 'when',
      run: ({ frame }, call) => frame.block.policy.when?.(frame.given, call.context()),
      read: (answer) => (answer ? completed(true) : SKIPPED),
    }),
    checkInput: callActor({
      hold: 'pausing',
      begins: true,
      run: (lane) => applySchema(lane, 'input', lane.frame.given),
      waived: ({ frame }) => frame.given,
    }),
    checkOutput: callActor({
      hold: 'paused',
      run: (lane) => applySchema(lane, 'output', lane.value),
      waived: ({ value }) => value,
    }),
  },
};

export function blockState(chart: Chart, block: Block, slot: Slot): State {
  const { when, tags, description } = block.policy;
  chart.use(options);
  chart.use(block.pattern);
  const labels: State = {
    entry: ['openBlock'],
    meta: { name: block.name, kind: block.pattern.kind },
    ...(description !== undefined && { description }),
    // `hasTag('paused')` must keep its one meaning.
    ...(tags && { tags: tags.filter((tag) => tag !== 'paused') }),
  };
  if (!when) return { ...labels, ...attempts(chart, block, slot) };
  return {
    ...labels,
    initial: '$when',
    states: {
      $when: chart.working(`${slot.at}.$when`, 'when', [
        { guard: 'isCompleted', target: `${slot.at}.$run` },
        ...first('settleAttempt', [{ guard: 'isSkipped', ...slot.next }, slot.exit]),
      ]),
      $run: attempts(chart, block, { ...slot, at: `${slot.at}.$run` }),
    },
  };
}

/** Everything inside `when`. */
function attempts(chart: Chart, block: Block, { at, next, exit }: Slot): State {
  const { retry, fallback, input, output } = block.policy;
  const isStep = block.pattern.kind === 'step';
  // Any step may return `pending()`.
  const retries = isStep || retry !== undefined;
  const hasSettle = !isStep || fallback !== undefined || retry?.before !== undefined;
  const checksInput = !isStep && input !== undefined;
  const checksOutput = !isStep && output !== undefined;

  const verdict = [
    ...(retries ? [toRetry(at)] : []),
    ...(fallback ? [toFallback(at)] : []),
    { guard: 'goesOn', ...next },
    exit,
  ];
  const toSettle = first('settleAttempt', [hasSettle ? { target: `${at}.$settle` } : exit]);
  const done = checksOutput
    ? [{ guard: 'hasOutput', target: `${at}.$output` }, ...toSettle]
    : toSettle;
  const attempt = block.pattern.attempt(block, { chart, at, done, verdict });
  const { initial = '$running', states = { $running: {} } } = attempt;

  return {
    ...attempt,
    initial: checksInput ? '$input' : initial,
    states: {
      ...(checksInput && {
        $input: chart.working(`${at}.$input`, 'checkInput', [
          { guard: 'isCompleted', target: `${at}.${initial}`, actions: ['takeInput'] },
          ...toSettle,
        ]),
      }),
      ...states,
      ...(checksOutput && { $output: chart.working(`${at}.$output`, 'checkOutput', toSettle) }),
      ...(hasSettle && {
        $settle: { always: [...(block.unwinds ? [toUnwind(`${at}.$rollback`)] : []), ...verdict] },
      }),
      ...(block.unwinds && { $rollback: unwindState(chart, `${at}.$rollback`, `${at}.$settle`) }),
      ...(retries && retryStates(chart, at, retry?.before !== undefined, toSettle)),
      ...(fallback && { $fallback: fallbackState(chart, at, block, toSettle) }),
    },
  };
}
