/**
 * Unwinding, for a body that ends and for a block whose attempt failed.
 *
 *   $end or $settle ── hasHookToRun ─▶ $unwind or $rollback ─▶ back, to ask again
 *
 * The state runs one `undo` or `cleanup` as a step, with the retry and timeout of any step.
 */

import { step } from '../blocks/step.js';
import { succeeded, type Failed } from '../model/outcome.js';
import { reviewRetry } from '../runtime/attempts.js';
import { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Hook } from '../runtime/ledger.js';
import { reportHookFailed, reportUndone } from '../runtime/reporting.js';
import type { Chart, Implementations, State, Transition } from './chart.js';
import { retryStates, toRetry } from './retry.js';

function nextHook(cursor: Cursor): Hook | undefined {
  if (cursor.inBlock) return cursor.frame.rollsBack ? cursor.frame.debts?.next() : undefined;
  const { outcome, defers, ledger } = cursor.body;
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

/** Puts the frame of a hook in front of the cursor's block. */
export function enterHook(cursor: Cursor, hook: Hook, input: unknown): void {
  const { body, position } = hook.target;
  cursor.hook = new BlockFrame(body, position, { ...hook, input });
  cursor.run.record.watchers.tell({ frame: cursor.hook, ended: false });
}

/** Takes it away again, and tells how it has ended. Gives its failure, if it has one. */
export function leaveHook(cursor: Cursor): Failed | undefined {
  const { frame } = cursor;
  const { outcome, run } = frame;
  const { kind, target } = frame.hook as Hook;
  const failure = outcome.status === 'failed' ? outcome : undefined;
  cursor.hook = undefined;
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

function openHook(cursor: Cursor): void {
  const hook = cursor.hook ? undefined : nextHook(cursor);
  if (hook) enterHook(cursor, hook, hookInput(hook));
}

function closeHook(cursor: Cursor): void {
  const { frame, run } = cursor;
  const { kind, target } = frame.hook as Hook;
  const failure = leaveHook(cursor);
  if (kind === 'undo') target.owesUndo = false;
  else target.owing().cleanup = false;
  if (failure && kind === 'undo') run.addFailedUndo(frame, target, failure);
  if (cursor.inBlock) reviewRetry(cursor.frame, run.journal.time);
  else if (failure && cursor.body.outcome?.status === 'completed') cursor.body.end(failure);
}

const unwind: Implementations = {
  guards: { hasHookToRun: (cursor) => nextHook(cursor) !== undefined },
  actions: { openHook, closeHook },
};

export const toUnwind = (target: string): Transition => ({ guard: 'hasHookToRun', target });

export function unwindState(chart: Chart, at: string, back: string): State {
  chart.use(unwind);
  return { entry: ['openHook'], ...hookState(chart, at, { target: back, actions: ['closeHook'] }) };
}

/** Runs the hook that the cursor has entered, and leaves by `close`. */
export function hookState(chart: Chart, at: string, close: Transition): State {
  chart.use(step);
  const hook = chart.working(at, 'attempt', [toRetry(`${at}.$backoff`), close]);
  return {
    ...hook,
    initial: '$running',
    states: { $running: {}, ...hook.states, ...retryStates(chart, at, true, [close]) },
  };
}
