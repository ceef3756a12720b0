import { after, onAbort, type Clock } from '../../machines/port.js';

interface Waiter {
  readonly clock: Clock;
  readonly wake: () => void;
}

/** Lets one caller through in each interval, in the order they came. It has a timer only while one waits. */
export class Turnstile {
  readonly #every: number;
  readonly #line = new Set<Waiter>();
  #opensAt = -Infinity;
  #timed: { readonly waiter: Waiter; readonly callOff: () => void } | undefined;

  constructor(every: number) {
    this.#every = every;
  }

  isOpen(now: number): boolean {
    return this.#line.size === 0 && this.#timeLeft(now) <= 0;
  }

  /** Never more than one interval, although the clock may have been set back. */
  #timeLeft(now: number): number {
    this.#opensAt = Math.min(this.#opensAt, now + this.#every);
    return this.#opensAt - now;
  }

  /** Takes a turn, if one can be had without waiting. */
  pass(now: number): boolean {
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
      this.#line.add(waiter);
      if (!this.#timed) this.#timeFirst();
    });
  }

  #leave(waiter: Waiter): void {
    this.#line.delete(waiter);
    if (this.#timed?.waiter !== waiter) return;
    this.#timed.callOff();
    this.#timed = undefined;
    this.#timeFirst();
  }

  #timeFirst(): void {
    const [waiter] = this.#line;
    if (!waiter) return;
    const { clock } = waiter;
    const callOff = after(clock, this.#timeLeft(clock.now()), () => {
      this.#opensAt = clock.now() + this.#every;
      waiter.wake();
    });
    this.#timed = { waiter, callOff };
  }
}
