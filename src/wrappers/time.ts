/** Time, as the run that calls a wrapper tells it. */

import {
  after,
  CLOCK,
  onAbort,
  systemClock,
  type Clock,
  type StepContext,
} from '../../machines/port.js';

/** A `ctx` that an outer wrapper or a unit test put together may have no clock. */
export const clockOf = (ctx: StepContext): Clock =>
  (ctx as { [CLOCK]?: Clock })[CLOCK] ?? systemClock;

/** Resolves after `ms`, or as soon as the attempt's signal aborts. Leaves no timer or listener. */
export function waitUnlessAborted(ctx: StepContext, ms: number): Promise<void> {
  return new Promise((resolve) => {
    if (ms <= 0 || ctx.signal.aborted) return resolve();
    const end = (): void => {
      cancelTimer();
      forget();
      resolve();
    };
    const cancelTimer = after(clockOf(ctx), ms, end);
    const forget = onAbort(ctx.signal, end);
  });
}
