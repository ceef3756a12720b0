/**
 * A body: its blocks one after another, and one way out for success, failure and cancel alike.
 *
 *   [$start] ─▶ first ─▶ second ─▶ … ─▶ $end ─▶ whatever holds the body
 *                 └─────────┴─ exit ────▶ ⇅ hasHookToRun
 *                                      $unwind
 *
 * `$start` checks a chain's input. An empty body has it too, so that every pass invokes something.
 */

import { ValidationError } from '../model/errors.js';
import { stateKey } from '../model/names.js';
import { failed } from '../model/outcome.js';
import { validate } from '../model/schema.js';
import { repeats, soleBody, type Body } from '../model/tree.js';
import { messageOf } from '../model/wording.js';
import type { Cursor } from '../runtime/cursor.js';
import { callActor } from '../tasks/call.js';
import { blockStates } from './block.js';
import { first, type Chart, type Implementations, type States, type Transition } from './chart.js';
import { toUnwind, unwindState } from './unwind.js';

function startBody({ run, body }: Cursor): unknown {
  if (run.startedAt === undefined) run.begin();
  const { inputSchema, next } = body;
  return inputSchema
    ? validate(inputSchema, next.value, `the input of ${body.subject}`)
    : next.value;
}

const sequence: Implementations = {
  actors: {
    startBody: callActor({
      work({ body }) {
        if (!body.owner) return 'unwinding';
        // Empty rounds or items could go on for ever, and the run would never come to a pause.
        return repeats(body.owner.block.kind) ? 'attempt' : 'decision';
      },
      run: startBody,
      waived: ({ body }) => body.next.value,
      blame({ body }, cause) {
        if (failed(cause).fatal) return cause;
        const message = `The input schema of ${body.subject} threw: ${messageOf(cause)}. Correct the value or the schema.`;
        return Object.assign(new ValidationError(message), { cause });
      },
    }),
  },
  actions: {
    takeChainInput: ({ body, value }) => body.takeInput(value),
    endWithOutcome: ({ body, outcome }) => body.end(outcome),
    closeBlock: (cursor) => cursor.body.advance(cursor.closeBlock()),
    enterBody: (cursor) =>
      cursor.enterBody(soleBody(cursor.frame.block), { input: cursor.frame.attempts.input }),
    endBody: ({ body }) => body.end(),
    closeBody: (cursor) => cursor.closeBody(),
  },
};

export const hasStartState = ({ blocks, header }: Body): boolean =>
  blocks.length === 0 || header?.input !== undefined;

export interface BodyStates {
  readonly initial: string;
  readonly states: States;
}

/**
 * The states of a body, to stand inside the state `at`. `after` is taken once the body has closed; without
 * it, the chart ends with the body.
 */
export function bodyStates(
  chart: Chart,
  at: string,
  body: Body,
  after?: readonly Transition[],
  alwaysStarts = false,
): BodyStates {
  const keys = body.blocks.map(({ name }) => stateKey(name));
  const to = (key = '$end'): string => `${at}.${key}`;
  const leave = (key?: string): Transition => ({ target: to(key), actions: ['closeBlock'] });
  const starts = alwaysStarts || hasStartState(body);
  const states: States = {};
  if (starts) {
    states.$start = chart.working(to('$start'), 'startBody', [
      { guard: 'isCompleted', target: to(keys[0]), actions: ['takeChainInput'] },
      { target: to(), actions: ['endWithOutcome'] },
    ]);
  }
  body.blocks.forEach((block, index) => {
    const ways = { next: leave(keys[index + 1]), exit: leave() };
    Object.assign(states, blockStates(chart, at, block, ways));
  });
  return {
    initial: starts ? '$start' : (keys[0] ?? ''),
    states: Object.assign(states, endStates(chart, at, body, after)),
  };
}

/** The way out of a body. */
export function endStates(
  chart: Chart,
  at: string,
  body: Body,
  after: readonly Transition[] | undefined,
): States {
  chart.use(sequence);
  if (!after && !body.unwinds) return { $end: { type: 'final', entry: ['endBody', 'closeBody'] } };
  const unwinding = body.unwinds ? [toUnwind(`${at}.$unwind`)] : [];
  const closing = first('closeBody', after ?? [{ target: `${at}.$done` }]);
  return {
    $end: { entry: ['endBody'], always: [...unwinding, ...closing] },
    ...(body.unwinds && { $unwind: unwindState(chart, `${at}.$unwind`, `${at}.$end`) }),
    ...(!after && { $done: { type: 'final' } }),
  };
}
