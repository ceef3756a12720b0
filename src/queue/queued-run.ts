import { onAbort } from '../../machines/port.js';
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

/**
 * A submitted run. Its actor is not started before its turn, so no timeout runs. Such an actor only
 * stores events, and until then the commands therefore go straight to the run's state.
 */
export class QueuedRun implements Ranked {
  readonly priority: number;
  readonly arrival: number;
  readonly run: Run;
  readonly #prepared: Prepared;
  readonly #listener: QueueListener;
  readonly #forgetSignal: (() => void) | undefined;
  #started = false;

  constructor(prepared: Prepared, rank: Ranked, listener: QueueListener) {
    const { state, actor } = prepared;
    const { signal } = state.settings;
    const handle = createHandle(state, actor);
    this.priority = rank.priority;
    this.arrival = rank.arrival;
    this.#prepared = prepared;
    this.#listener = listener;
    this.run = {
      ...handle,
      pause: (options) => (this.#queued ? this.#pause() : handle.pause(options)),
      resume: () => (this.#queued ? this.#resume() : handle.resume()),
      cancel: (reason) => (this.#queued ? this.#cancel(reason) : handle.cancel(reason)),
      answer: (path, value) =>
        this.#started ? handle.answer(path, value) : state.waits.answer(path, value),
    };
    this.#forgetSignal = signal && onAbort(signal, () => this.run.cancel(signal.reason));
    if (signal) void handle.result.then(() => this.#started || this.#forgetSignal?.());
    // The wait for a turn is a wait like any other, and gives the status `waiting`.
    state.gate.waits++;
    state.rest();
  }

  get #queued(): boolean {
    return !this.#started && !this.#prepared.state.result;
  }

  start(): void {
    const { state, actor } = this.#prepared;
    if (state.result) return;
    this.#started = true;
    this.#forgetSignal?.();
    state.gate.waits--;
    actor.start();
    state.rest();
  }

  /** Cancels it if it is queued or in a retry delay, and otherwise as soon as it comes to one. */
  cancelWhenReplaceable(reason: string): void {
    const { open } = this.#prepared.state.record;
    const cancel = (): void => this.run.cancel(reason);
    if (!this.#started || [...open].some(({ entry }) => entry?.status === 'retrying')) cancel();
    else this.run.on('step.retrying', cancel);
  }

  #pause(): void {
    const { state } = this.#prepared;
    state.gate.pause(false);
    this.#listener.onPaused(this);
    state.rest();
  }

  #resume(): void {
    const { state } = this.#prepared;
    state.gate.resume();
    this.#listener.onResumed(this);
    state.rest();
  }

  /** The statechart still has to reach its end. It runs nothing on the way, so it takes no slot. */
  #cancel(reason: unknown): void {
    this.#prepared.state.cancel(reason);
    this.#listener.dequeue(this);
    this.start();
  }
}
