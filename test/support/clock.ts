import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from 'stepchart';

const QUIET_TURNS = 4;

let idling = 0;

/** A run that yields to the event loop, or has just been opened, waits for an immediate. */
const isAwaited = (): boolean =>
  process.getActiveResourcesInfo().filter((name) => name === 'Immediate').length >= idling;

/** Resolves once every run has done all that it can without a timer or a gate. */
export async function idle(): Promise<void> {
  idling++;
  for (let quiet = 0; quiet < QUIET_TURNS; quiet = isAwaited() ? 0 : quiet + 1) await nextTurn();
  idling--;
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
    // A later call may have overtaken this one.
    if (ms < 0 || until > this.#now) this.#now = until;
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
