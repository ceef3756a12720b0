import { onAbort, type LiveRun } from '../../machines/port.js';
import { createHandle, type Prepared, type Run } from '../core/index.js';
import type { Ranked } from './priority-heap.js';

/** What a queue has to know of a run that has not started. */
export interface QueueListener {
  /** It is paused, and is to be passed over. */
  onPaused(entry: QueuedRun): void;
  onResumed(entry: QueuedRun): void;
  /** It was cancelled, and needs no turn. */
  dequeue(entry: QueuedRun): void;
}

/** A submitted run, which is held back until its turn. */
export class QueuedRun implements Ranked {
  readonly priority: number;
  readonly arrival: number;
  readonly run: Run;
  readonly #live: LiveRun;
  readonly #forgetSignal: (() => void) | undefined;
  /** Absent once it has been called. */
  #start: (() => void) | undefined;

  constructor(prepared: Prepared, rank: Ranked, listener: QueueListener) {
    const { live } = prepared;
    const { signal } = live.settings;
    const handle = createHandle(prepared);
    this.priority = rank.priority;
    this.arrival = rank.arrival;
    this.#live = live;
    this.run = {
      ...handle,
      pause: (options) => {
        if (this.#isQueued) listener.onPaused(this);
        handle.pause(options);
      },
      resume: () => {
        if (this.#isQueued) listener.onResumed(this);
        handle.resume();
      },
      cancel: (reason) => {
        const wasQueued = this.#isQueued;
        handle.cancel(reason);
        if (!wasQueued) return;
        // The statechart still has to reach its end. It runs nothing on the way, so it takes no slot.
        listener.dequeue(this);
        this.start();
      },
    };
    this.#forgetSignal = signal && onAbort(signal, () => this.run.cancel(signal.reason));
    if (signal) void handle.result.then(() => this.#start && this.#forgetSignal?.());
    this.#start = live.holdBack();
  }

  get #isQueued(): boolean {
    return this.#start !== undefined && !this.#live.result;
  }

  start(): void {
    if (!this.#isQueued) return;
    const start = this.#start;
    this.#start = undefined;
    this.#forgetSignal?.();
    start?.();
  }

  /** Cancels it if it is queued or in a retry delay, and otherwise as soon as it comes to one. */
  cancelWhenReplaceable(reason: string): void {
    const { open } = this.#live.record;
    const cancel = (): void => this.run.cancel(reason);
    if (this.#start || [...open].some(({ report }) => report.record?.status === 'retrying'))
      cancel();
    else this.run.on('step.retrying', cancel);
  }
}
