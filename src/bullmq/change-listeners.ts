import { onAbort } from '../../machines/port.js';

/** Lets loops that watch a run sleep until it may have changed. A lost notification costs only time. */
export class ChangeListeners {
  readonly #byRun = new Map<string, Set<() => void>>();

  notify(id: string): void {
    for (const listener of this.#byRun.get(id) ?? []) listener();
  }

  /** Returns how to stop listening. */
  listen(id: string, listener: () => void): () => void {
    const listeners = this.#byRun.get(id) ?? new Set();
    this.#byRun.set(id, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.#byRun.delete(id);
    };
  }

  /**
   * Calls `check` now, after each notification and every `interval` ms, one call at a time, until it gives something.
   * Rejects as soon as one of `signals` aborts, even while `check` hangs.
   */
  async watch<Found>(
    id: string,
    interval: number,
    signals: readonly AbortSignal[],
    check: () => Promise<Found | undefined>,
  ): Promise<Found> {
    let notified: boolean;
    let wake: (() => void) | undefined;
    let timer: NodeJS.Timeout | undefined;
    const forget = this.listen(id, () => ((notified = true), wake?.()));
    try {
      for (;;) {
        notified = false;
        const found = await unlessAborted(signals, check);
        if (found !== undefined) return found;
        if (notified) continue;
        await unlessAborted(
          signals,
          () => new Promise<void>((resolve) => (timer = setTimeout((wake = resolve), interval))),
        );
        clearTimeout(timer);
      }
    } finally {
      clearTimeout(timer);
      forget();
    }
  }
}

export function unlessAborted<Value>(
  signals: readonly AbortSignal[],
  work: () => Promise<Value>,
): Promise<Value> {
  let forget: (() => void)[] = [];
  return new Promise<Value>((resolve, reject) => {
    for (const signal of signals) signal.throwIfAborted();
    forget = signals.map((signal) => onAbort(signal, () => reject(signal.reason as Error)));
    work().then(resolve, reject);
  }).finally(() => forget.forEach((each) => each()));
}
