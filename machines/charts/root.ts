/**
 * The root of a run's statechart: the chain's body, and the states in which the run ends.
 *
 *   $start ─▶ …the blocks… ─▶ $end ─┬─ ▶ $completed
 *                                   ├─ ▶ $cancelled
 *                                   ├─ ▶ $failed
 *                                   └─ ⇄ $break, for a breakpoint after the last block
 *
 * Under a store, `$save` stands before the final states.
 */

import type { TimeoutError, ValidationError } from '../model/errors.js';
import { stateKey } from '../model/names.js';
import { toStepError } from '../model/outcome.js';
import type { Body } from '../model/tree.js';
import type { Cursor } from '../runtime/cursor.js';
import type { RecordPlace } from '../runtime/recorder.js';
import type { Ending } from '../runtime/result.js';
import { callActor } from '../tasks/call.js';
import { Task, taskActor } from '../tasks/task.js';
import { bodyStates, type BodyStates } from './body.js';
import type { Chart, Implementations } from './chart.js';
import { undoAgainStates } from './undo-again.js';

function endingOf({ run, outcome }: Cursor): Ending {
  if (run.ending) return run.ending;
  if (run.isCancelling) {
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
  override get place(): RecordPlace {
    return this.run.recorder.root;
  }

  start(): void {
    const { run, cursor } = this;
    run.activity.begin('working');
    run.decide(endingOf(cursor));
    run.recorder.saver?.whenSaved(() =>
      run.scheduler.soon(() => run.record.result ?? this.deliver(cursor.outcome)),
    );
  }
}

const root: Implementations = {
  actors: {
    breakAtEnd: callActor({ work: 'attempt', run: () => undefined }),
    saveResult: taskActor((cursor, host) => new SaveResult(cursor, host)),
  },
  guards: {
    breaksAtEnd: ({ run, body }) =>
      body.outcome?.status === 'completed' && run.debugger.breaksAtEnd,
    mustSave: ({ run }) => run.recorder.saver !== undefined,
    wasCancelled: ({ run }) => (run.ending ? run.ending.status === 'cancelled' : run.isCancelling),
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
