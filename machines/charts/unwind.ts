/**
 * Unwinding, for a body that ends and for a block whose attempt failed.
 *
 *   $end or $settle ── hasHookToRun ─▶ $unwind or $rollback ─▶ back, to ask again
 *
 * The state runs one `undo` or `cleanup` as a step, with the retry and timeout of any step.
 */

import { succeeded } from '../model/outcome.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Hook } from '../runtime/ledger.js';
import { attempt } from './attempt.js';
import type { Chart, Implementations, State, Transition } from './chart.js';
import { retryStates, toRetry } from './retry.js';

function nextHook({ inBlock, innermost, body, run }: Cursor): Hook | undefined {
  if (inBlock)
    return innermost?.attempts.rollsBack ? innermost.work.hooks?.next(run.runsUndos) : undefined;
  const { outcome, defers, ledger } = body;
  return defers && outcome && !succeeded(outcome) ? undefined : ledger.next(run.runsUndos);
}

/** What a hook is told: the output for an `undo`, and for a `cleanup` how block and body ended. */
function hookInput({ kind, target }: Hook): unknown {
  const { uncertain, body } = target;
  const { outcome } = target.attempts;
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

function openHook(cursor: Cursor): void {
  const hook = cursor.inHook ? undefined : nextHook(cursor);
  if (hook) cursor.enterHook(hook, hookInput(hook));
}

function closeHook(cursor: Cursor): void {
  const { frame, run } = cursor;
  const { kind, target } = frame.hook as Hook;
  const failure = cursor.leaveHook();
  target.work.pending().hasRun(kind);
  if (failure && kind === 'undo')
    run.failedUndos.add(target, frame.given, run.keys.fix(frame)(), failure);
  if (cursor.inBlock) cursor.frame.attempts.reviewRetry();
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
  chart.use(attempt);
  const hook = chart.working(at, 'attempt', [toRetry(`${at}.$backoff`), close]);
  return {
    ...hook,
    initial: '$running',
    states: { $running: {}, ...hook.states, ...retryStates(chart, at, true, [close]) },
  };
}
