import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from 'stepchart';

const QUIET_TURNS = 4;
const QUIET_MS = 10;

/**
 * Resolves once every run has done all that it can without a timer or a gate. A run that has kept the
 * event loop busy yields and then goes on, so only several short turns in a row show that it is idle.
 */
export async function idle(): Promise<void> {
  for (let quiet = 0; quiet < QUIET_TURNS;) {
    const before = performance.now();
    await nextTurn();
    quiet = performance.now() - before < QUIET_MS ? quiet + 1 : 0;
  }
}

interface Timer {
  readonly at: number;
  readonly callback: () => void;
}

/** Hosts fire a longer timeout at once. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;
const MOST_FIRINGS = 10_000;

/** A clock that moves only when it is told to. Timers due at one time fire in the order they were set. */
export class FakeClock implements Clock {
  readonly #timers = new Set<Timer>();
  #now: number;

  constructor(now = 0) {
    this.#now = now;
  }

  /** How many timers have been set, and have neither fired nor been cleared. */
  get timers(): number {
    return this.#timers.size;
  }

  now(): number {
    return this.#now;
  }

  setTimeout(callback: () => void, ms: number): unknown {
    const timer = { at: this.#now + (ms > 0 && ms <= LONGEST_TIMEOUT ? ms : 0), callback };
    this.#timers.add(timer);
    return timer;
  }

  clearTimeout(handle: unknown): void {
    this.#timers.delete(handle as Timer);
  }

  /** For steps that take time. Rejects with the signal's reason, and frees its timer, if that aborts. */
  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = (): void => {
        this.clearTimeout(timer);
        reject(signal?.reason as Error);
      };
      const timer = this.setTimeout(() => {
        signal?.removeEventListener('abort', abort);
        resolve();
      }, ms);
      signal?.addEventListener('abort', abort, { once: true });
    });
  }

  /** Moves on by `ms`. Runs come to rest before the first timer and after each one. */
  async advance(ms: number): Promise<void> {
    const until = this.#now + ms;
    await this.#fireWhile(({ at }) => at <= until);
    this.#now = until;
  }

  /** Fires timers until `promise` settles, and gives its value. Throws if it never can. */
  async runUntil<Value>(promise: PromiseLike<Value>): Promise<Value> {
    let settled = false;
    const note = (): void => void (settled = true);
    promise.then(note, note);
    await this.#fireWhile(() => !settled);
    if (!settled) throw new Error(`At ${this.#now} ms the promise is pending, with no timer left.`);
    return promise;
  }

  async #fireWhile(wanted: (next: Timer) => boolean): Promise<void> {
    for (let fired = 0; fired < MOST_FIRINGS; fired++) {
      await idle();
      let next: Timer | undefined;
      for (const timer of this.#timers) if (!next || timer.at < next.at) next = timer;
      if (!next || !wanted(next)) return;
      this.#timers.delete(next);
      this.#now = next.at;
      next.callback();
    }
    throw new Error(`The fake clock fired ${MOST_FIRINGS} timers, and more keep coming.`);
  }
}
