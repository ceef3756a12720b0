/**
 * The root of a run's statechart: the chain's body, and the commands that hold in every state.
 *
 *   $start ─▶ …the blocks… ─▶ $end ─┬─ ▶ $completed
 *                                   ├─ ▶ $cancelled
 *                                   ├─ ▶ $failed
 *                                   └─ ⇄ $break, for a breakpoint after the last block
 *
 * Under a store, `$save` stands before the final states.
 *
 * No command leaves a state. `pause` closes the gate, and the working state then shows `$paused`;
 * `cancel` stops the run's scope, and the task that is running then ends its state in the usual way.
 */

import type { Page } from '../journal/page.js';
import type { TimeoutError, ValidationError } from '../model/errors.js';
import { stateKey } from '../model/names.js';
import { toStepError } from '../model/outcome.js';
import type { Body } from '../model/tree.js';
import { messageOf } from '../model/wording.js';
import type { Cursor } from '../runtime/cursor.js';
import { isPlainObject } from '../runtime/data.js';
import type { Edit } from '../runtime/debugger.js';
import type { Ending } from '../runtime/result.js';
import type { RunState } from '../runtime/run-state.js';
import { callActor } from '../tasks/call.js';
import { Task, taskActor } from '../tasks/task.js';
import { bodyStates, type BodyStates } from './body.js';
import type { Chart, Implementations } from './chart.js';
import { undoAgainStates } from './undo-again.js';

/** The events that a chain's machine takes. */
export type ChainEvent =
  | { type: 'pause'; interrupt?: boolean }
  | { type: 'resume' }
  | { type: 'step' }
  | { type: 'skip' }
  | ({ type: 'edit' } & Edit)
  | { type: 'cancel'; reason?: unknown }
  | { type: 'answer'; path: string; value: unknown };

/** Under this key an `answer` event may carry a function that is given the answer's promise. */
export const REPLY = Symbol('reply');

type Commands = {
  readonly [Event in ChainEvent as Event['type']]: (run: RunState, event: Event) => void;
};

export const commands: Commands = {
  pause(run, { interrupt }) {
    run.journal.replay?.notePause(true);
    run.debugger.stay();
    run.gate.pause(interrupt === true);
  },
  resume(run, event) {
    run.journal.replay?.notePause(false);
    run.debugger.order(event);
  },
  step: (run, event) => run.debugger.order(event),
  skip: (run, event) => run.debugger.order(event),
  edit(run, event) {
    const data = isPlainObject(event.data) && { data: event.data };
    run.debugger.order({ type: 'edit', ...('input' in event && { input: event.input }), ...data });
  },
  cancel: (run, { reason }) => run.cancel(reason),
  answer(run, event) {
    const answered = run.waits.answer(event.path, event.value);
    const reply = (event as { [REPLY]?: (answered: Promise<void>) => void })[REPLY];
    if (reply) return reply(answered);
    answered.catch((err: unknown) => {
      run.record.log('warn', { step: event.path, error: messageOf(err), err }, messageOf(err));
    });
  },
};

function endingOf({ run, outcome }: Cursor): Ending {
  if (run.ending) return run.ending;
  if (run.gate.cancelling) {
    if (outcome.status === 'failed') run.record.addError(outcome);
    return { status: 'cancelled', reason: run.reason };
  }
  if (outcome.status === 'failed') {
    const { error, origin } = outcome;
    const own = error as ValidationError | TimeoutError;
    return { status: 'failed', error: origin ? toStepError(error, origin) : own };
  }
  return {
    status: 'completed',
    output: outcome.status === 'completed' ? outcome.output : undefined,
  };
}

/** Nobody is told a result that the store does not have. */
class SaveResult extends Task {
  override get page(): Page {
    return this.run.journal.root;
  }

  start(): void {
    const { run, cursor } = this;
    run.gate.busy++;
    run.decide(endingOf(cursor));
    run.journal.saver?.whenSaved(() =>
      run.scheduler.soon(() => run.result ?? this.deliver(cursor.outcome)),
    );
  }
}

const root: Implementations = {
  actors: {
    breakAtEnd: callActor({ hold: 'pausing', run: () => undefined }),
    saveResult: taskActor((cursor, host) => new SaveResult(cursor, host)),
  },
  guards: {
    breaksAtEnd: ({ run, body }) =>
      body.outcome?.status === 'completed' && run.debugger.breaksAtEnd,
    mustSave: ({ run }) => run.journal.saver !== undefined,
    wasCancelled: ({ run }) =>
      run.ending ? run.ending.status === 'cancelled' : run.gate.cancelling,
    hasFailed: ({ run, body }) => (run.ending ?? body.outcome)?.status === 'failed',
  },
  actions: { finishRun: (cursor) => cursor.run.finish(endingOf(cursor)) },
};

export function rootStates(chart: Chart, at: string, body: Body): BodyStates {
  chart.use(root);
  const toFinal = [
    { guard: 'wasCancelled', target: `${at}.$cancelled` },
    { guard: 'hasFailed', target: `${at}.$failed` },
    { target: `${at}.$completed` },
  ];
  const after = [{ guard: 'mustSave', target: `${at}.$save` }, ...toFinal];
  const { initial, states } = bodyStates(chart, at, body, after, true);
  const final = { type: 'final', entry: ['finishRun'] } as const;
  const { $end } = states;
  const always = [{ guard: 'breaksAtEnd', target: `${at}.$break` }, ...($end?.always ?? [])];
  const $break = chart.working(`${at}.$break`, 'breakAtEnd', [{ target: `${at}.$end` }]);
  const $save = chart.working(`${at}.$save`, 'saveResult', toFinal);
  const { $start } = states;
  if (body.unwinds && $start?.invoke) {
    const [toUndos, undos] = undoAgainStates(chart, at, stateKey(body.blocks[0]?.name ?? ''));
    const invoke = { ...$start.invoke, onDone: [toUndos, ...$start.invoke.onDone] };
    Object.assign(states, undos, { $start: { ...$start, invoke } });
  }
  const ends = { $break, $save, $completed: final, $failed: final, $cancelled: final };
  return { initial, states: { ...states, $end: { ...$end, always }, ...ends } };
}
