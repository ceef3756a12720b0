import { after, onAbort, type Clock } from '../../machines/port.js';

interface Waiter {
  readonly clock: Clock;
  readonly wake: () => void;
}

/** Lets one caller through in each interval, in the order they came. It has a timer only while one waits. */
export class RateLimiter {
  readonly #every: number;
  readonly #waiters = new Set<Waiter>();
  #opensAt = -Infinity;
  #timer: { readonly waiter: Waiter; readonly cancelTimer: () => void } | undefined;

  constructor(every: number) {
    this.#every = every;
  }

  isOpen(now: number): boolean {
    return this.#waiters.size === 0 && this.#timeLeft(now) <= 0;
  }

  /** Never more than one interval, although the clock may have been set back. */
  #timeLeft(now: number): number {
    this.#opensAt = Math.min(this.#opensAt, now + this.#every);
    return this.#opensAt - now;
  }

  /** Takes a turn, if one can be had without waiting. */
  tryAcquire(now: number): boolean {
    if (!this.isOpen(now)) return false;
    this.#opensAt = now + this.#every;
    return true;
  }

  /** Resolves with a turn taken, or else when `signal` aborts, and then those behind move up. */
  wait(clock: Clock, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        forget();
        this.#leave(waiter);
        resolve();
      };
      const waiter = { clock, wake };
      const forget = onAbort(signal, wake);
      this.#waiters.add(waiter);
      if (!this.#timer) this.#scheduleFirst();
    });
  }

  #leave(waiter: Waiter): void {
    this.#waiters.delete(waiter);
    if (this.#timer?.waiter !== waiter) return;
    this.#timer.cancelTimer();
    this.#timer = undefined;
    this.#scheduleFirst();
  }

  #scheduleFirst(): void {
    const [waiter] = this.#waiters;
    if (!waiter) return;
    const { clock } = waiter;
    const cancelTimer = after(clock, this.#timeLeft(clock.now()), () => {
      this.#opensAt = clock.now() + this.#every;
      waiter.wake();
    });
    this.#timer = { waiter, cancelTimer };
  }
}
