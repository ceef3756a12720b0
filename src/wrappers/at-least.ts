import { toMilliseconds, type Duration } from '../../machines/port.js';
import { is, type AnyWrapper } from '../core/index.js';
import { clockOf, waitUnlessAborted } from './time.js';

/**
 * Makes each attempt last at least `duration`, whether it returns or throws. An abort ends the wait
 * and keeps the outcome, so a step that had done its work still counts as completed and is undone.
 */
export function atLeast(duration: Duration): AnyWrapper {
  const checked = is.checkValue(is.duration, duration, 'a call of atLeast()', 'its duration');
  const least = toMilliseconds(checked) ?? 0;
  return (next) => async (input, ctx) => {
    const clock = clockOf(ctx);
    const until = clock.now() + least;
    try {
      return await next(input, ctx);
    } finally {
      // No longer than `least`, although the clock may have been set back.
      await waitUnlessAborted(ctx, Math.min(least, until - clock.now()));
    }
  };
}
