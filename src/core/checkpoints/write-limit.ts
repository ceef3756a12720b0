import {
  after,
  formatDuration,
  onAbort,
  quote,
  TimeoutError,
  type LiveRun,
} from '../../../machines/port.js';

/** How long a run that is to stop waits for a write. */
const LIMIT_MS = 30_000;

/** A run waits for its store as long as that takes, until it is cancelled, times out or is detached. */
export class WriteLimit {
  readonly #run: LiveRun;
  #short = false;
  /** Starts the limit of the write that is under way. */
  #start: ((ms: number) => void) | undefined;

  constructor(run: LiveRun) {
    this.#run = run;
  }

  shorten(): void {
    if (!this.#short) this.#start?.(LIMIT_MS);
    this.#short = true;
  }

  /** Settles as `write` does, or rejects when its time is up. */
  watch(write: PromiseLike<void>): Promise<void> {
    const { settings, definition, hasBegun, isDecided } = this.#run;
    const { clock, signal } = settings;
    return new Promise((resolve, reject) => {
      let callOff: (() => void) | undefined;
      const start = (ms: number): void => {
        callOff?.();
        callOff = after(clock, ms, () => (end(), reject(this.#error(ms))));
      };
      const end = (): void => {
        this.#start = undefined;
        callOff?.();
        forgetSignal?.();
      };
      // Before its first write and after its last move, the run heeds neither its signal nor its timeout.
      const { timeout } = (!hasBegun || isDecided ? definition.header : undefined) ?? {};
      const forgetSignal = signal && !hasBegun ? onAbort(signal, () => this.shorten()) : undefined;
      this.#start = start;
      if (this.#short || signal?.aborted) start(LIMIT_MS);
      else if (timeout !== undefined) start(timeout + LIMIT_MS);
      Promise.resolve(write).then(
        () => (end(), resolve()),
        (error: Error) => (end(), reject(error)),
      );
    });
  }

  #error(ms: number): TimeoutError {
    const { id, chain } = this.#run.settings;
    return new TimeoutError(
      `The store did not finish a write of the run ${quote(id)} of chain ${quote(chain)} within ${formatDuration(ms)}, so the run was detached. The write may or may not have been kept. Open the run again when the store is back.`,
      ms,
    );
  }
}
