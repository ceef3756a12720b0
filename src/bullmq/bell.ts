import { onAbort } from '../../machines/port.js';

/** Lets loops that watch a run sleep until there may be news of it. A lost ring costs only time. */
export class Bell {
  readonly #ears = new Map<string, Set<() => void>>();

  ring(id: string): void {
    for (const ear of this.#ears.get(id) ?? []) ear();
  }

  /** Returns how to stop listening. */
  listen(id: string, ear: () => void): () => void {
    const ears = this.#ears.get(id) ?? new Set();
    this.#ears.set(id, ears.add(ear));
    return () => {
      if (ears.delete(ear) && ears.size === 0) this.#ears.delete(id);
    };
  }

  /**
   * Calls `look` now, after each ring and every `interval` ms, one call at a time, until it gives something.
   * Rejects as soon as one of `signals` aborts, even while `look` hangs.
   */
  async watch<Found>(
    id: string,
    interval: number,
    signals: readonly AbortSignal[],
    look: () => Promise<Found | undefined>,
  ): Promise<Found> {
    let rung: boolean;
    let wake: (() => void) | undefined;
    let timer: NodeJS.Timeout | undefined;
    const forget = this.listen(id, () => ((rung = true), wake?.()));
    try {
      for (;;) {
        rung = false;
        const found = await unlessAborted(signals, look);
        if (found !== undefined) return found;
        if (rung) continue;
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
