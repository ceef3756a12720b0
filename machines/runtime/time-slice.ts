/**
 * Keeps busy runs from starving the event loop. All runs together work for one slice of time, and then
 * each waits for a macrotask of its own. Those that wait take turns, in rounds.
 *
 * Runs share only the numbers below: no queue, promise or timer. So a run cannot be stranded by another,
 * as when a host drops the timers of a request that has ended. Stale numbers cost one needless yield.
 */

import { markBusy, type Clock } from '../model/clock.js';
import { afterMacrotask, elapsed, hasFakeTimers, watchForMacrotask } from './event-loop.js';

/** Two slices may follow one another before a timer has its chance, and 50 ms are promised. */
const SLICE_MS = 20;

/**
 * The slice of a run whose clock stands still while code runs: that of a test, whose result must not depend
 * on the CPU, or of a host that hides time.
 */
const LONG_SLICE = { calls: 10_000, ms: 1000 };

interface Slice {
  readonly endsAt: number;
  /** Goes up once every waiting run has had a turn. */
  readonly round: number;
  /** How long a turn lasts. */
  readonly turnMs: number;
  /** What each clock showed when it was first read in this slice, and when that was. */
  readonly readings: WeakMap<Clock, { readonly shown: number; readonly at: number }>;
  /** The event loop has had a turn since it began. */
  over: boolean;
  /** How many runs began to wait in it. */
  waiters: number;
  /** It had no time left for a run whose turn it was. */
  fellShort: boolean;
}

let current: Slice | undefined;

function currentSlice(now: number): Slice {
  if (current && !current.over) return current;
  const { round = 0, waiters = 0, fellShort = false } = current ?? {};
  const slice: Slice = {
    endsAt: now + SLICE_MS,
    round: fellShort ? round : round + 1,
    turnMs: SLICE_MS / Math.max(1, waiters),
    readings: new WeakMap(),
    over: false,
    waiters: 0,
    fellShort: false,
  };
  watchForMacrotask(() => (slice.over = true));
  return (current = slice);
}

/** One run's share of the event loop. */
export class TimeShare {
  readonly #clock: Clock;
  #slice: Slice | undefined;
  #joinedAt = 0;
  #endsAt = 0;
  #calls = 0;
  /** The round in which it last had a turn. */
  #round = 0;
  #hasTurn = false;
  #clockRuns = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Whether one more call may be made before the event loop has had a turn. */
  take(): boolean {
    if (this.#hasTurn) {
      this.#hasTurn = false;
      return true;
    }
    const now = elapsed();
    const slice = currentSlice(now);
    if (slice !== this.#slice) this.#join(slice, now, slice.endsAt);
    if (++this.#calls > LONG_SLICE.calls) return false;
    if (now < this.#endsAt) return true;
    this.#clockRuns ||= this.#keepsPace(slice, now);
    return !this.#clockRuns && now - this.#joinedAt < LONG_SLICE.ms;
  }

  /** Calls back, after a macrotask or more, when `take` will succeed. */
  wait(callback: () => void): void {
    const left = currentSlice(elapsed());
    const done = markBusy(this.#clock);
    left.waiters++;
    afterMacrotask(() => {
      done?.();
      left.over = true;
      const now = elapsed();
      const slice = currentSlice(now);
      const isDue = this.#round !== slice.round;
      if (!isDue || now >= slice.endsAt) {
        slice.fellShort ||= isDue;
        return this.wait(callback);
      }
      this.#join(slice, now, Math.min(slice.endsAt, now + slice.turnMs));
      this.#round = slice.round;
      this.#hasTurn = true;
      callback();
    });
  }

  #join(slice: Slice, now: number, endsAt: number): void {
    const clock = this.#clock;
    this.#slice = slice;
    this.#joinedAt = now;
    this.#endsAt = endsAt;
    this.#calls = 0;
    if (!slice.readings.has(clock)) slice.readings.set(clock, { shown: clock.now(), at: now });
  }

  /** Whether about as much time has passed on the run's clock as really has. */
  #keepsPace({ readings }: Slice, now: number): boolean {
    const { shown = 0, at = now } = readings.get(this.#clock) ?? {};
    const passed = now - at;
    if (passed < SLICE_MS / 2 || hasFakeTimers()) return false;
    return Math.abs(this.#clock.now() - shown - passed) < passed / 4;
  }
}
