/**
 * The options of a block, built around the attempt that its kind gives.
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

import { stateKey } from '../model/names.js';
import { completed, SKIPPED } from '../model/outcome.js';
import { validate } from '../model/schema.js';
import type { Block } from '../model/tree.js';
import { callsUserCode } from '../runtime/backoff.js';
import type { Cursor } from '../runtime/cursor.js';
import { callActor } from '../tasks/call.js';
import {
  chartKindOf,
  first,
  LIFECYCLE_TAGS,
  type Chart,
  type Implementations,
  type State,
  type States,
  type Transition,
} from './chart.js';
import { fallbackState, toFallback } from './fallback.js';
import { askStates, retryStates, toRetry } from './retry.js';
import { toUnwind, unwindState } from './unwind.js';

/** The two ways out of a block. Both must close it. */
export interface Ways {
  readonly next: Transition;
  readonly exit: Transition;
}

function applySchema({ frame }: Cursor, side: 'input' | 'output', value: unknown): unknown {
  const schema = frame.block.policy[side];
  return schema ? validate(schema, value, `the ${side} of ${frame.subject}`) : value;
}

const options: Implementations = {
  guards: {
    goesOn: ({ frame }) => frame.attempts.goesOn,
    isSkipped: ({ outcome }) => outcome.status === 'skipped',
    hasOutput(cursor) {
      // At the end of a body, the guard is asked before the body has closed.
      const outcome = cursor.inBlock ? cursor.outcome : cursor.body.result;
      return outcome.status === 'completed' && !outcome.finishes;
    },
  },
  actions: {
    // A retry enters the block's state again, and finds its frame open.
    openBlock(cursor) {
      if (!cursor.inBlock) cursor.openBlock();
    },
    settleAttempt: ({ frame, outcome }) => frame.attempts.settle(outcome),
    takeInput: ({ frame, value }) => frame.attempts.takeInput(value),
  },
  actors: {
    when: callActor({
      work: 'attempt',
      decision: 'when',
      run: ({ frame }, call) => frame.block.policy.when?.(frame.given, call.context()),
      read: (answer) => (answer ? completed(true) : SKIPPED),
    }),
    checkInput: callActor({
      work: 'attempt',
      begins: true,
      run: (cursor) => applySchema(cursor, 'input', cursor.frame.given),
      waived: ({ frame }) => frame.given,
    }),
    checkOutput: callActor({
      work: 'decision',
      run: (cursor) => applySchema(cursor, 'output', cursor.value),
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
  chart.use(chartKindOf(block));
  const labels: State = {
    entry: ['openBlock'],
    meta: { name: block.name, kind: block.kind.name },
    ...(description !== undefined && { description }),
    // `hasTag('paused')` and its like must keep their one meaning.
    ...(tags && { tags: tags.filter((tag) => !LIFECYCLE_TAGS.includes(tag)) }),
  };
  if (when) {
    const $when = chart.working(`${at}.$when`, 'when', [
      { guard: 'isCompleted', target: `${at}.$run` },
      ...first('settleAttempt', [{ guard: 'isSkipped', ...ways.next }, ways.exit]),
    ]);
    const $run = attempts(chart, `${at}.$run`, block, ways);
    return { [key]: { ...labels, initial: '$when', states: { $when, $run } } };
  }
  if (chart.mirrorsLifecycle || settles(block)) {
    return { [key]: { ...labels, ...attempts(chart, at, block, ways) } };
  }
  // A state without substates costs XState a fifth less. This one has no pause to show, so it needs none.
  const backoff = `$backoff-${key}`;
  const { invoke, states } = attempts(chart, at, block, ways, `${parent}.${backoff}`);
  return { [key]: { ...labels, invoke }, [backoff]: states?.$backoff as State };
}

/** It has a `$settle` state. */
const settles = ({ kind, policy }: Block): boolean =>
  !kind.isCall || policy.fallback !== undefined || policy.retry?.before !== undefined;

/** Everything inside `when`. */
function attempts(
  chart: Chart,
  at: string,
  block: Block,
  { next, exit }: Ways,
  backoff = `${at}.$backoff`,
): State {
  const { retry, fallback, input, output } = block.policy;
  const isStep = block.kind.isCall === true;
  // Any step may return `pending()`.
  const retries = isStep || retry !== undefined;
  const hasSettle = settles(block);
  const checksInput = !isStep && input !== undefined;
  const checksOutput = !isStep && output !== undefined;

  const settled = [
    ...(retries ? [toRetry(backoff)] : []),
    ...(fallback ? [toFallback(at)] : []),
    { guard: 'goesOn', ...next },
    exit,
  ];
  const toSettle = first('settleAttempt', [hasSettle ? { target: `${at}.$settle` } : exit]);
  const asks = !isStep && callsUserCode(retry);
  const ended = asks ? [{ target: `${at}.$ended` }] : toSettle;
  const done = checksOutput ? [{ guard: 'hasOutput', target: `${at}.$output` }, ...ended] : ended;
  const attempt = chartKindOf(block).attempt(block, { chart, at, done, settled });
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
        $settle: { always: [...(block.unwinds ? [toUnwind(`${at}.$rollback`)] : []), ...settled] },
      }),
      ...(block.unwinds && { $rollback: unwindState(chart, `${at}.$rollback`, `${at}.$settle`) }),
      ...(retries && retryStates(chart, at, retry?.before !== undefined, toSettle)),
      ...(fallback && { $fallback: fallbackState(chart, at, block, toSettle) }),
    },
  };
}
