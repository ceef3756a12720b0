import { after, type Clock } from '../model/clock.js';

interface Timer {
  readonly callback: () => void;
  readonly standsStill: boolean;
  left: number;
  since: number;
  clear: (() => void) | undefined;
}

/** Every timer of one run, so that a pause can stop some of them and the run's end all of them. */
export class Timers {
  readonly #clock: Clock;
  readonly #timers = new Set<Timer>();
  #paused = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Returns a function that calls the timer off. One that `standsStill` does not run while paused. */
  set(ms: number, callback: () => void, standsStill = false): () => void {
    const timer: Timer = { callback, standsStill, left: ms, since: 0, clear: undefined };
    this.#timers.add(timer);
    if (!(standsStill && this.#paused)) this.#arm(timer);
    return () => {
      if (this.#timers.delete(timer)) timer.clear?.();
    };
  }

  setPaused(paused: boolean): void {
    if (paused === this.#paused) return;
    this.#paused = paused;
    for (const timer of this.#timers) {
      if (!timer.standsStill) continue;
      if (paused) {
        timer.clear?.();
        timer.clear = undefined;
        timer.left -= this.#clock.now() - timer.since;
      } else {
        this.#arm(timer);
      }
    }
  }

  clear(): void {
    for (const timer of this.#timers) timer.clear?.();
    this.#timers.clear();
  }

  #arm(timer: Timer): void {
    timer.since = this.#clock.now();
    timer.clear = after(this.#clock, timer.left, () => {
      if (this.#timers.delete(timer)) timer.callback();
    });
  }
}
