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
import { first, type Chart, type Implementations } from './chart.js';
import type { State, States, Transition } from './chart.js';
import { fallbackState, toFallback } from './fallback.js';
import { stateKey } from './model/names.js';
import { completed, SKIPPED } from './model/outcome.js';
import { validate } from './model/schema.js';
import type { Block } from './model/tree.js';
import { settle } from './record/attempts.js';
import { callsUserCode } from './record/backoff.js';
import type { Lane } from './record/lane.js';
import { askStates, retryStates, toRetry } from './retry.js';
import { toUnwind, unwindState } from './unwind.js';

/** The two ways out of a block. Both must close it. */
export interface Ways {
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

/** The states of a block, to stand inside the state `parent`. */
export function blockStates(chart: Chart, parent: string, block: Block, ways: Ways): States {
  const { when, tags, description } = block.policy;
  const key = stateKey(block.name);
  const at = `${parent}.${key}`;
  chart.use(options);
  chart.use(block.pattern);
  const labels: State = {
    entry: ['openBlock'],
    meta: { name: block.name, kind: block.pattern.kind },
    ...(description !== undefined && { description }),
    // `hasTag('paused')` must keep its one meaning.
    ...(tags && { tags: tags.filter((tag) => tag !== 'paused') }),
  };
  if (when) {
    const $when = chart.working(`${at}.$when`, 'when', [
      { guard: 'isCompleted', target: `${at}.$run` },
      ...first('settleAttempt', [{ guard: 'isSkipped', ...ways.next }, ways.exit]),
    ]);
    const $run = attempts(chart, `${at}.$run`, block, ways);
    return { [key]: { ...labels, initial: '$when', states: { $when, $run } } };
  }
  if (chart.showsPause || settles(block)) {
    return { [key]: { ...labels, ...attempts(chart, at, block, ways) } };
  }
  // A state without substates costs XState a fifth less. This one has no pause to show, so it needs none.
  const backoff = `$backoff-${key}`;
  const { invoke, states } = attempts(chart, at, block, ways, `${parent}.${backoff}`);
  return { [key]: { ...labels, invoke }, [backoff]: states?.$backoff as State };
}

/** It has a `$settle` state. */
const settles = ({ pattern, policy }: Block): boolean =>
  pattern.kind !== 'step' || policy.fallback !== undefined || policy.retry?.before !== undefined;

/** Everything inside `when`. */
function attempts(
  chart: Chart,
  at: string,
  block: Block,
  { next, exit }: Ways,
  backoff = `${at}.$backoff`,
): State {
  const { retry, fallback, input, output } = block.policy;
  const isStep = block.pattern.kind === 'step';
  // Any step may return `pending()`.
  const retries = isStep || retry !== undefined;
  const hasSettle = settles(block);
  const checksInput = !isStep && input !== undefined;
  const checksOutput = !isStep && output !== undefined;

  const verdict = [
    ...(retries ? [toRetry(backoff)] : []),
    ...(fallback ? [toFallback(at)] : []),
    { guard: 'goesOn', ...next },
    exit,
  ];
  const toSettle = first('settleAttempt', [hasSettle ? { target: `${at}.$settle` } : exit]);
  const asks = !isStep && callsUserCode(retry);
  const ended = asks ? [{ target: `${at}.$ended` }] : toSettle;
  const done = checksOutput ? [{ guard: 'hasOutput', target: `${at}.$output` }, ...ended] : ended;
  const attempt = block.pattern.attempt(block, { chart, at, done, verdict });
  const { initial = '$running', states = { $running: {} } } = attempt;

  return {
    ...attempt,
    initial: checksInput ? '$input' : initial,
    states: {
      ...(checksInput && {
        $input: chart.working(`${at}.$input`, 'checkInput', [
          { guard: 'isCompleted', target: `${at}.${initial}`, actions: ['takeInput'] },
          ...ended,
        ]),
      }),
      ...states,
      ...(checksOutput && { $output: chart.working(`${at}.$output`, 'checkOutput', ended) }),
      ...(asks && askStates(chart, at, toSettle)),
      ...(hasSettle && {
        $settle: { always: [...(block.unwinds ? [toUnwind(`${at}.$rollback`)] : []), ...verdict] },
      }),
      ...(block.unwinds && { $rollback: unwindState(chart, `${at}.$rollback`, `${at}.$settle`) }),
      ...(retries && retryStates(chart, at, retry?.before !== undefined, toSettle)),
      ...(fallback && { $fallback: fallbackState(chart, at, block, toSettle) }),
    },
  };
}
