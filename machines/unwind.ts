/**
 * Unwinding, for a body that ends and for a block whose attempt failed.
 *
 *   $end or $settle ── hasHookToRun ─▶ $unwind or $rollback ─▶ back, to ask again
 *
 * The state runs one `undo` or `cleanup` as a step, with the retry and timeout of any step.
 */

import type { Chart, Implementations, State, Transition } from './chart.js';
import { succeeded } from './model/outcome.js';
import { checkRetryInTime } from './record/attempts.js';
import { BlockFrame } from './record/block-frame.js';
import type { Lane } from './record/lane.js';
import type { Hook } from './record/ledger.js';
import { reportUndone } from './record/reporting.js';
import { retryStates, toRetry } from './retry.js';
import { step } from './step.js';

function nextHook(lane: Lane): Hook | undefined {
  if (lane.inBlock) return lane.frame.rollsBack ? lane.frame.debts?.next() : undefined;
  const { outcome, defers, ledger } = lane.body;
  return defers && outcome && !succeeded(outcome) ? undefined : ledger.next();
}

/** What a hook is told: the output for an `undo`, and for a `cleanup` how block and body ended. */
function hookInput({ kind, target }: Hook): unknown {
  const { outcome, uncertain, body } = target;
  if (kind === 'undo') return outcome.status === 'completed' ? outcome.output : undefined;
  const timedOut = body.outcome?.status === 'cancelled' && body.scope.first?.timeout;
  return {
    status: outcome.status,
    ...(outcome.status === 'completed' && { output: outcome.output }),
    ...(outcome.status === 'failed' && { error: outcome.error }),
    body: timedOut ? 'failed' : body.outcome?.status,
    uncertain,
  };
}

function openHook(lane: Lane): void {
  const hook = lane.hook ? undefined : nextHook(lane);
  if (!hook) return;
  const { body, position } = hook.target;
  lane.hook = new BlockFrame(body, position, { ...hook, input: hookInput(hook) });
  lane.run.record.watchers.tell({ frame: lane.hook, ended: false });
}

function closeHook(lane: Lane): void {
  const { frame } = lane;
  const { hook, outcome, run } = frame;
  lane.hook = undefined;
  if (!hook) return;
  run.record.watchers.tell({ frame, ended: true });
  const { kind, target } = hook;
  if (kind === 'undo') target.owesUndo = false;
  else target.owing().cleanup = false;
  run.keys.noteRun(kind, target);
  if (outcome.status === 'failed') {
    run.record.addError(outcome);
    if (!lane.inBlock && lane.body.outcome?.status === 'completed') lane.body.end(outcome);
  } else if (kind === 'undo') {
    reportUndone(target);
  }
  if (lane.inBlock) checkRetryInTime(lane.frame, run.journal.time);
}

const unwind: Implementations = {
  guards: { hasHookToRun: (lane) => nextHook(lane) !== undefined },
  actions: { openHook, closeHook },
};

export const toUnwind = (target: string): Transition => ({ guard: 'hasHookToRun', target });

export function unwindState(chart: Chart, at: string, back: string): State {
  chart.use(unwind);
  chart.use(step);
  const close = { target: back, actions: ['closeHook'] };
  const hook = chart.working(at, 'attempt', [toRetry(`${at}.$backoff`), close]);
  return {
    entry: ['openHook'],
    ...hook,
    initial: '$running',
    states: { $running: {}, ...hook.states, ...retryStates(chart, at, true, [close]) },
  };
}
