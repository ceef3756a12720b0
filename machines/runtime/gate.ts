import type { BlockFrame } from './block-frame.js';
import type { LiveStatus } from './result.js';
import { SmallSet } from './small-set.js';

/**
 * When a pause holds work back. New attempts wait from the moment that a pause is asked for. A
 * decision that rounds off finished work waits only once the run is paused, so that a run with nothing
 * left to start still ends. Unwinding never waits.
 */
export type Hold = 'pausing' | 'paused' | 'never';

export interface Gated {
  readonly hold: Hold;
  readonly frame: BlockFrame | undefined;
  /** It is one step's worth of work, for a run that is stepped through. */
  readonly leaf: boolean;
  /** The block whose attempt it would start, which a debugger may edit or skip. */
  readonly block?: BlockFrame | undefined;
  /** Asks to be let through again. */
  release(): void;
  skip?(): void;
}

export interface Interruptible {
  interrupt(): void;
}

type Mode = 'open' | 'pausing' | 'paused' | 'cancelling';

/** The one place that decides whether work may start, and so the source of a live run's status. */
export class Gate {
  /** Work that a pause has to wait for. */
  busy = 0;
  /** Work that is about to ask the gate. */
  queued = 0;
  /** Streams that have been asked for an item. */
  pulling = 0;
  /** Sleeps, retry delays and open waits. */
  waits = 0;
  /** Those of the waits that show only once a store has them. */
  opening = 0;
  readonly held = new SmallSet<Gated>();
  readonly running = new SmallSet<Interruptible>();
  #mode: Mode = 'open';
  /** While stepping: the block whose work may pass, or `true` for any. */
  #stepping: BlockFrame | boolean = false;

  get paused(): boolean {
    return this.#mode === 'paused';
  }

  get open(): boolean {
    return this.#mode === 'open';
  }

  get cancelling(): boolean {
    return this.#mode === 'cancelling';
  }

  /** Call only between pieces of work, when the counts are whole. */
  settle(): LiveStatus {
    const coming = this.queued + this.pulling;
    if (this.#mode === 'pausing' && this.busy === 0 && !(this.#stepping && coming > 0)) {
      this.#mode = 'paused';
      this.#stepping = false;
    }
    if (this.#mode !== 'open') return this.#mode;
    return this.onlyWaits && this.opening === 0 ? 'waiting' : 'running';
  }

  get onlyWaits(): boolean {
    return this.busy + this.queued + this.pulling === 0 && this.waits > 0;
  }

  admits(work: Gated): boolean {
    if (this.#mode === 'open' || this.#mode === 'cancelling' || work.hold === 'never') return true;
    if (this.#stepping === true || (this.#stepping && work.frame?.isWithin(this.#stepping))) {
      if (work.leaf) this.#stepping = false;
      return true;
    }
    return work.hold === 'paused' && this.#mode === 'pausing';
  }

  pause(interrupt: boolean): void {
    if (this.#mode === 'open') this.#mode = 'pausing';
    if (this.#mode !== 'pausing') return;
    this.#stepping = false;
    if (interrupt) for (const attempt of [...this.running]) attempt.interrupt();
  }

  resume(): void {
    if (this.#mode !== 'cancelling') this.#reopen('open');
  }

  cancel(): void {
    this.#reopen('cancelling');
  }

  /** Lets held work through, and what follows within its block up to one step. */
  step(work: Gated): void {
    this.#mode = 'pausing';
    this.#stepping = work.frame ?? true;
    work.release();
  }

  #reopen(mode: Mode): void {
    this.#mode = mode;
    this.#stepping = false;
    for (const work of [...this.held]) work.release();
  }
}
