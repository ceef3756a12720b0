/**
 * Unwinding, for a body that ends and for a block whose attempt failed.
 *
 *   $end or $settle ── hasHookToRun ─▶ $unwind or $rollback ─▶ back, to ask again
 *
 * The state runs one `undo` or `cleanup` as a step, with the retry and timeout of any step.
 */

import type { Chart, Implementations, State, Transition } from './chart.js';
import { succeeded, type Failed } from './model/outcome.js';
import { reviewRetry } from './record/attempts.js';
import { BlockFrame } from './record/block-frame.js';
import type { Lane } from './record/lane.js';
import type { Hook } from './record/ledger.js';
import { reportHookFailed, reportUndone } from './record/reporting.js';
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

/** Puts the frame of a hook in front of the lane's block. */
export function enterHook(lane: Lane, hook: Hook, input: unknown): void {
  const { body, position } = hook.target;
  lane.hook = new BlockFrame(body, position, { ...hook, input });
  lane.run.record.watchers.tell({ frame: lane.hook, ended: false });
}

/** Takes it away again, and tells how it has ended. Gives its failure, if it has one. */
export function leaveHook(lane: Lane): Failed | undefined {
  const { frame } = lane;
  const { outcome, run } = frame;
  const { kind, target } = frame.hook as Hook;
  const failure = outcome.status === 'failed' ? outcome : undefined;
  lane.hook = undefined;
  run.record.watchers.tell({ frame, ended: true });
  // Work that still stands keeps its key.
  if (kind === 'cleanup' || !failure) run.keys.noteRun(kind, target);
  if (failure) {
    run.record.addError(failure);
    reportHookFailed(target, kind, failure.error);
  } else if (kind === 'undo') {
    reportUndone(target);
  }
  return failure;
}

function openHook(lane: Lane): void {
  const hook = lane.hook ? undefined : nextHook(lane);
  if (hook) enterHook(lane, hook, hookInput(hook));
}

function closeHook(lane: Lane): void {
  const { frame, run } = lane;
  const { kind, target } = frame.hook as Hook;
  const failure = leaveHook(lane);
  if (kind === 'undo') target.owesUndo = false;
  else target.owing().cleanup = false;
  if (failure && kind === 'undo') run.addFailedUndo(frame, target, failure);
  if (lane.inBlock) reviewRetry(lane.frame, run.journal.time);
  else if (failure && lane.body.outcome?.status === 'completed') lane.body.end(failure);
}

const unwind: Implementations = {
  guards: { hasHookToRun: (lane) => nextHook(lane) !== undefined },
  actions: { openHook, closeHook },
};

export const toUnwind = (target: string): Transition => ({ guard: 'hasHookToRun', target });

export function unwindState(chart: Chart, at: string, back: string): State {
  chart.use(unwind);
  return { entry: ['openHook'], ...hookState(chart, at, { target: back, actions: ['closeHook'] }) };
}

/** Runs the hook that the lane has entered, and leaves by `close`. */
export function hookState(chart: Chart, at: string, close: Transition): State {
  chart.use(step);
  const hook = chart.working(at, 'attempt', [toRetry(`${at}.$backoff`), close]);
  return {
    ...hook,
    initial: '$running',
    states: { $running: {}, ...hook.states, ...retryStates(chart, at, true, [close]) },
  };
}
