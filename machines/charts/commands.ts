/**
 * The events that a run's root chart takes in every state. No command leaves a state: `pause` moves the
 * lifecycle, and `cancel` stops the run's scope, whose running task then ends its state in the usual way.
 */

import type { AnyEventObject } from 'xstate';
import { CURSOR, type ChartContext, type Cursor } from '../runtime/cursor.js';
import { isPlainObject } from '../runtime/data.js';
import type { Edit } from '../runtime/debugger.js';
import type { RunState } from '../runtime/run-state.js';
import type { Chart } from './chart.js';

/** The events that a chain's machine takes. */
export type ChainEvent =
  | { type: 'pause'; interrupt?: boolean }
  | { type: 'resume' }
  | { type: 'step' }
  | { type: 'skip' }
  | ({ type: 'edit' } & Edit)
  | { type: 'cancel'; reason?: unknown }
  | { type: 'answer'; path: string; value: unknown };

/** Under this key an `answer` event may carry the function that gives the answer, and hears of a refusal. */
export const ANSWER_BY = Symbol('answerBy');

interface Command<Event> {
  /** What `can()` says. */
  applies(run: RunState, event: Event): boolean;
  carryOut(run: RunState, event: Event): void;
}

const isInControl = (run: RunState): boolean => run.debugger.isInControl;

const COMMANDS: { readonly [Event in ChainEvent as Event['type']]: Command<Event> } = {
  pause: {
    applies: (run, { interrupt }) =>
      run.gate.lifecycle.can({ type: 'pause', interrupt: interrupt === true }) ||
      run.debugger.willResume,
    carryOut: (run, { interrupt }) => run.pause(interrupt === true),
  },
  resume: { applies: isInControl, carryOut: (run) => run.resume() },
  step: { applies: isInControl, carryOut: (run, event) => run.debugger.take(event) },
  skip: { applies: isInControl, carryOut: (run, event) => run.debugger.take(event) },
  edit: {
    applies: isInControl,
    carryOut(run, event) {
      const data = isPlainObject(event.data) && { data: event.data };
      run.debugger.take({ type: 'edit', ...('input' in event && { input: event.input }), ...data });
    },
  },
  cancel: { applies: (run) => run.takesCancel, carryOut: (run, { reason }) => run.cancel(reason) },
  answer: {
    applies: (run, { path }) => run.waits.takes(path),
    carryOut(run, event) {
      const answer = (event as { [ANSWER_BY]?: () => void })[ANSWER_BY];
      if (answer) return answer();
      run.waits
        .answer(event.path, event.value)
        .catch((error: unknown) => run.record.answerRefused(event.path, error));
    },
  },
};

export function carryOut(run: RunState, event: ChainEvent): void {
  COMMANDS[event.type].carryOut(run, event as never);
  run.updateStatus();
}

interface Args {
  readonly context: ChartContext;
  readonly event: AnyEventObject;
}

/** A snapshot may outlive its run, and has no cursor then. */
function applies({ context, event }: Args): boolean {
  const run = (context[CURSOR] as Cursor | undefined)?.run;
  return (
    !!run &&
    !run.record.result &&
    COMMANDS[event.type as ChainEvent['type']].applies(run, event as never)
  );
}

/** The events that have been carried out since they were last sent. One object may be sent many times. */
const carriedOut = new WeakSet<object>();

function command({ context, event }: Args): void {
  carryOut(context[CURSOR].run, event as ChainEvent);
  carriedOut.add(event);
}

const TYPES = Object.keys(COMMANDS);

export const commandImplementations = {
  guards: {
    applies: (args: Args): boolean => (carriedOut.delete(args.event), applies(args)),
    isPassedOver: (args: Args): boolean =>
      Object.hasOwn(COMMANDS, args.event.type) && !carriedOut.has(args.event) && !applies(args),
  },
  actions: { ...Object.fromEntries(TYPES.map((type) => [type, command])), handOn: command },
};

/**
 * The guards are there for `can()`, and decide nothing. So a command that they pass over is still handed to
 * the run, which may have a refusal to log.
 */
export function commandTransitions({ mirrorsLifecycle }: Chart): object {
  const guard = mirrorsLifecycle ? 'applies' : undefined;
  return {
    on: Object.fromEntries(TYPES.map((type) => [type, { guard, actions: [type] }])),
    ...(mirrorsLifecycle && { always: [{ guard: 'isPassedOver', actions: ['handOn'] }] }),
  };
}
