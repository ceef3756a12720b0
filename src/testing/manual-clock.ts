import { afterMacrotask, MARK_BUSY, type Clock } from '../../machines/port.js';

interface Timer {
  readonly at: number;
  readonly callback: () => void;
}

/** A clock that moves only when it is told to. Timers that are due together fire in the order they were set. */
export class ManualClock implements Clock {
  /** The next to fire is the last. */
  readonly #timers: Timer[] = [];
  #now: number;
  #busy = 0;
  #onIdle: (() => void)[] = [];

  constructor(start: number) {
    this.#now = start;
  }

  get nextAt(): number | undefined {
    return this.#timers.at(-1)?.at;
  }

  now(): number {
    return this.#now;
  }

  setTimeout(callback: () => void, ms: number): unknown {
    const timer = { at: this.#now + (ms > 0 ? ms : 0), callback };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return timer;
  }

  clearTimeout(handle: unknown): void {
    const position = this.#timers.indexOf(handle as Timer);
    if (position >= 0) this.#timers.splice(position, 1);
  }

  isSet(handle: unknown): boolean {
    return this.#timers.includes(handle as Timer);
  }

  [MARK_BUSY](): () => void {
    this.#busy++;
    return () => {
      if (--this.#busy === 0) for (const wake of this.#onIdle.splice(0)) wake();
    };
  }

  /** Resolves once runs and their stores have done all that they can without a timer or a call's own I/O. */
  async settle(): Promise<void> {
    for (;;) {
      await new Promise<void>((resolve) => afterMacrotask(resolve));
      if (this.#busy === 0) return;
      await new Promise<void>((resolve) => this.#onIdle.push(resolve));
    }
  }

  fireNext(): void {
    const timer = this.#timers.pop();
    if (!timer) return;
    this.#now = timer.at;
    timer.callback();
  }

  moveTo(time: number): void {
    this.#now = time;
  }
}
