import { setMaxListeners } from 'node:events';
import { FakeClock } from '../../support/clock.js';

/** Notices when two timers fall due together, in which case the design does not say which is first. */
export class TieClock extends FakeClock {
  tied = false;
  readonly #due = new Map<unknown, number>();

  override setTimeout(callback: () => void, ms: number): unknown {
    const timer = super.setTimeout(() => {
      this.#due.delete(timer);
      for (const due of this.#due.values()) this.tied ||= due === this.now();
      callback();
    }, ms);
    this.#due.set(timer, this.now() + ms);
    return timer;
  }

  override clearTimeout(timer: unknown): void {
    this.#due.delete(timer);
    super.clearTimeout(timer);
  }
}

export type Cause = 'timeout' | 'lost race' | 'grace over';

/** Work that is stopped as one. `stopped` asks it to end; `abandoned` no longer waits for it. */
export class Scope {
  readonly #parent: Scope | undefined;
  readonly #children: Scope[] = [];
  readonly #stop = new AbortController();
  readonly #abandon = new AbortController();
  /** A timeout, its own or one around it, was the first thing to stop it. */
  timedOut = false;
  /** It was abandoned because a race around it was won. */
  lost = false;
  /** When something in it last made a move. */
  activeAt = -1;

  /** A `shielded` scope is part of its parent, but is not stopped with it. */
  constructor(parent?: Scope, shielded = false) {
    this.#parent = parent;
    setMaxListeners(Infinity, this.stopped);
    if (!parent || shielded) return;
    parent.#children.push(this);
    if (parent.stopped.aborted) this.#stop.abort();
    if (parent.abandoned.aborted) this.#abandon.abort();
  }

  get stopped(): AbortSignal {
    return this.#stop.signal;
  }

  get abandoned(): AbortSignal {
    return this.#abandon.signal;
  }

  touch(now: number): void {
    this.activeAt = now;
    this.#parent?.touch(now);
  }

  stop(): void {
    this.#stop.abort('stopped');
    for (const child of this.#children) child.stop();
  }

  abandon(cause: Cause): void {
    this.timedOut ||= cause === 'timeout' && !this.stopped.aborted;
    this.lost ||= cause === 'lost race';
    this.#abandon.abort('abandoned');
    this.#stop.abort('abandoned');
    for (const child of this.#children) child.abandon(cause);
  }
}
