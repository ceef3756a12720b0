import {
  isDate,
  LimitError,
  MARK_BUSY,
  toMilliseconds,
  type Clock,
  type Duration,
} from '../../machines/port.js';
import { is } from '../core/index.js';
import { ManualClock } from './manual-clock.js';

export interface TestClock extends Clock {
  /**
   * Lets that much time pass. It fires timers in order, and before and after each waits for the engine, the
   * store and calls that need only microtasks. It never waits for a call's own I/O. `advance(0)` only waits.
   */
  advance(this: void, duration: Duration): Promise<void>;
}

/** More than this many timers at one instant will not end. */
const MOST_AT_ONCE = 100_000;

const START = is.rule<number | Date>('a Date, or a number of milliseconds since 1970', (value) =>
  Number.isFinite(isDate(value) ? value.getTime() : value),
);

/**
 * A `clock` for a run, which stands still until it is advanced. It begins at `start`, by default 0.
 *
 * @example
 * const clock = testClock();
 * const run = trial.start(user, { clock });
 * await clock.advance('30d');
 */
export function testClock(start: number | Date = 0): TestClock {
  const clock = new ManualClock(
    Number(is.checkValue(START, start, 'a call of testClock()', 'its start')),
  );
  let latest: Promise<unknown> = Promise.resolve();

  async function pass(duration: Duration): Promise<void> {
    is.checkValue(is.duration, duration, 'a call of advance()', 'its duration');
    const until = clock.now() + (toMilliseconds(duration) as number);
    await clock.settle();
    for (let atOnce = 0; (clock.nextAt ?? Infinity) <= until; await clock.settle()) {
      atOnce = clock.nextAt === clock.now() ? atOnce + 1 : 0;
      if (atOnce > MOST_AT_ONCE) {
        throw new LimitError(
          `A test clock has fired ${MOST_AT_ONCE} timers without time passing, and more keep coming. Give what repeats a delay or an end.`,
        );
      }
      clock.fireNext();
    }
    clock.moveTo(until);
  }

  return {
    now: () => clock.now(),
    setTimeout: (callback, ms) => clock.setTimeout(callback, ms),
    clearTimeout: (handle) => clock.clearTimeout(handle),
    [MARK_BUSY]: () => clock[MARK_BUSY](),
    advance(duration) {
      // Calls that overlap take turns, so that time never goes back.
      const passed = latest.then(() => pass(duration));
      latest = passed.catch(() => undefined);
      return passed;
    },
  } as TestClock;
}
