import { onAbort, throwIfAborted, type StepContext } from '../../machines/port.js';

/** One call of a step that several attempts wait for. Its signal aborts once all of theirs have. */
export class SharedCall {
  readonly outcome: Promise<unknown>;
  readonly #controller = new AbortController();
  readonly #onStale: () => void;
  #callers = 0;

  /** `onStale` is called when no further attempt should join. */
  constructor(call: (signal: AbortSignal) => unknown, onStale: () => void) {
    this.#onStale = onStale;
    this.outcome = new Promise((resolve) => resolve(call(this.#controller.signal)));
  }

  /**
   * An attempt that is aborted leaves at once, unless it is the last. That one passes the abort on and
   * stays for the outcome, as it would with no wrapper.
   */
  async join({ signal }: StepContext): Promise<unknown> {
    let forget: (() => void) | undefined;
    this.#callers++;
    const left = new Promise<void>((resolve) => {
      const leave = (): void => {
        const isLast = --this.#callers === 0;
        // Attempts that time out in turn and retry would otherwise keep a hung call alive for ever.
        if (isLast || (signal.reason as Error | undefined)?.name === 'TimeoutError')
          this.#onStale();
        if (isLast) this.#controller.abort(signal.reason);
        else resolve();
      };
      // The step itself may have cancelled its run before it first awaited anything.
      if (signal.aborted) queueMicrotask(leave);
      else forget = onAbort(signal, leave);
    });
    try {
      return await Promise.race([this.outcome, left.then(() => throwIfAborted(signal))]);
    } finally {
      forget?.();
    }
  }
}

/** Not a copy, whose `data` would not show the step its own writes. */
export function withSignal(ctx: StepContext, signal: AbortSignal): StepContext {
  return new Proxy(ctx, {
    get: (target, key) => (key === 'signal' ? signal : target[key as keyof StepContext]),
  });
}
