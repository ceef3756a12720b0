import { SmallSet } from './small-set.js';
import type { BlockView } from './views.js';

export type LifecycleState = 'running' | 'pausing' | 'paused' | 'cancelling';

export type LifecycleEvent =
  | { readonly type: 'pause'; readonly interrupt: boolean }
  | { readonly type: 'resume' | 'cancel' | 'step' | 'stepTaken' }
  /** No work is running. */
  | { readonly type: 'idle'; readonly workIsComing: boolean };

/**
 * What a piece of work is to a pause. New attempts wait from the moment that one is asked for. A decision
 * that rounds off finished work waits only once the run is paused, so that a run with nothing left to start
 * still ends. Unwinding never waits.
 */
export type WorkKind = 'attempt' | 'decision' | 'unwinding';

/** The chart of charts/lifecycle.ts. */
export interface Lifecycle {
  readonly state: LifecycleState;
  /** A debugger's step is under way. */
  readonly isStepping: boolean;
  starts(work: WorkKind): boolean;
  can(event: LifecycleEvent): boolean;
  send(event: LifecycleEvent): void;
  stop(): void;
}

export interface Work {
  readonly kind: WorkKind;
  readonly frame: BlockView | undefined;
  /** It is one step's worth of work, for a run that is stepped through. */
  readonly isOneStep: boolean;
  /** The block whose attempt it would start, which a debugger may edit or skip. */
  readonly block?: BlockView | undefined;
  /** Asks to start again. */
  release(): void;
  skip?(): void;
  editInput?(input: unknown): void;
}

export interface Interruptible {
  interrupt(): void;
}

/** Where work asks the lifecycle whether it may start, and waits if it may not. */
export class Gate {
  readonly lifecycle: Lifecycle;
  readonly #held = new SmallSet<Work>();
  readonly #running = new SmallSet<Interruptible>();
  /** The block that the latest step of a debugger was taken in. */
  #stepped: BlockView | undefined;

  constructor(makeLifecycle: (gate: Gate) => Lifecycle) {
    this.lifecycle = makeLifecycle(this);
  }

  get held(): Work[] {
    return [...this.#held];
  }

  get holdsWork(): boolean {
    return this.#held.size > 0;
  }

  /** Work that is not admitted is held until it is released, or withdraws. */
  admits(work: Work): boolean {
    const { lifecycle } = this;
    if (lifecycle.starts(work.kind)) return true;
    if (lifecycle.isStepping && (!this.#stepped || work.frame?.isWithin(this.#stepped))) {
      if (work.isOneStep) lifecycle.send({ type: 'stepTaken' });
      return true;
    }
    this.#held.add(work);
    return false;
  }

  withdraw(work: Work): void {
    this.#held.delete(work);
  }

  addRunning(attempt: Interruptible): void {
    this.#running.add(attempt);
  }

  removeRunning(attempt: Interruptible): void {
    this.#running.delete(attempt);
  }

  /** Lets held work through, and what follows within its block up to one step. */
  step(work: Work): void {
    this.#stepped = work.frame;
    this.lifecycle.send({ type: 'step' });
    work.release();
  }

  /** The lifecycle calls this one and the next. */
  releaseHeld(): void {
    for (const work of this.held) work.release();
  }

  interruptRunning(): void {
    for (const attempt of [...this.#running]) attempt.interrupt();
  }
}
