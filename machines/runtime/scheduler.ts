import type { Clock } from '../model/clock.js';
import { TimeShare } from './time-slice.js';

type Work = () => void;

/**
 * One run's queue of work. Work runs in the order it was queued, in a microtask, outside any transition,
 * and in the async context in which the run was made, whoever queued it.
 *
 * A `then` callback runs in the context in which `then` was called. So a callback is always waiting on a
 * promise, and each sets up the next; queueing only resolves that promise.
 */
export class Scheduler {
  readonly #share: TimeShare;
  readonly #onError: (error: unknown) => void;
  #queue: Work[] = [];
  /** Calls that wait for the event loop to have had its turn. */
  #yielded: Work[] | undefined;
  #suspended: { holders: number; readonly work: Work[] } | undefined;
  #wake: Work | undefined;
  readonly #keepWake = (wake: Work): void => void (this.#wake = wake);

  /** `onError` hears of what work throws, which is a fault of the engine. */
  constructor(clock: Clock, onError: (error: unknown) => void) {
    this.#share = new TimeShare(clock);
    this.#onError = onError;
    void new Promise<void>(this.#keepWake).then(this.#drain);
  }

  get isSuspended(): boolean {
    return this.#suspended !== undefined;
  }

  /** For the engine's own work. */
  soon(work: Work): void {
    if (this.#queue.push(work) === 1) this.#wake?.();
  }

  /** For work that calls user code, which waits if runs have kept the event loop for too long. */
  inTurn(work: Work): void {
    this.soon(() => {
      const waiting = this.#suspended?.work ?? this.#yielded;
      if (waiting) return void waiting.push(work);
      if (this.#share.take()) return work();
      const yielded = (this.#yielded = [work]);
      this.#share.wait(() =>
        this.soon(() => {
          this.#yielded = undefined;
          for (const each of yielded) this.inTurn(each);
        }),
      );
    });
  }

  /** Keeps work that calls user code waiting, until the function that is returned is called. */
  suspend(): Work {
    const suspended = (this.#suspended ??= { holders: 0, work: [] });
    suspended.holders++;
    return () => {
      if (--suspended.holders > 0) return;
      this.#suspended = undefined;
      for (const work of suspended.work) this.inTurn(work);
    };
  }

  readonly #drain = (): void => {
    const queue = this.#queue;
    this.#queue = [];
    void new Promise<void>(this.#keepWake).then(this.#drain);
    for (const work of queue) {
      try {
        work();
      } catch (error) {
        this.#onError(error);
      }
    }
  };
}
