import { SmallSet } from './small-set.js';

/** More statuses may be added. */
export type StepStatus =
  | 'running'
  | 'retrying'
  | 'waiting'
  | 'completed'
  | 'skipped'
  | 'blocked'
  | 'failed'
  | 'cancelled'
  | 'undone';

/** What is known of one block in one run. */
export interface StepRecord {
  readonly path: string;
  readonly name: string;
  readonly status: StepStatus;
  readonly attempts: number;
  readonly startedAt: number;
  readonly endedAt?: number;
  readonly output?: unknown;
  /** The value that was thrown. */
  readonly error?: unknown;
  /** What its `undo` or its `cleanup` threw, once that has failed for good. */
  readonly hookErrors?: { readonly undo?: unknown; readonly cleanup?: unknown };
  readonly message?: string;
  /** The fraction done that the step last reported. */
  readonly progress?: number;
  readonly tags?: readonly string[];
  readonly description?: string;
}

const CHUNK = 128;

/** The latest step records. They lie in chunks that are copied on write, so that a view is cheap. */
export class StepList {
  readonly #limit: number;
  #chunks: StepRecord[][] = [];
  /** The chunks that no view has seen. */
  readonly #unshared = new SmallSet<StepRecord[]>();
  #dropped = 0;
  #added = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Returns the slot to give to `replace`. */
  add(record: StepRecord): number {
    const slot = this.#added++;
    if (slot % CHUNK === 0) {
      while (slot - this.#dropped >= this.#limit + CHUNK) {
        this.#unshared.delete(this.#chunks.shift() ?? []);
        this.#dropped += CHUNK;
      }
      const chunk = [record];
      this.#chunks = this.#chunks.concat([chunk]);
      this.#unshared.add(chunk);
    }
    this.replace(slot, record);
    return slot;
  }

  /** Does nothing once the slot has left the history. */
  replace(slot: number, record: StepRecord): void {
    if (slot < this.#dropped) return;
    const index = Math.floor((slot - this.#dropped) / CHUNK);
    let chunk = this.#chunks[index] ?? [];
    if (!this.#unshared.has(chunk)) {
      this.#unshared.add((this.#chunks[index] = chunk = chunk.slice()));
    }
    chunk[slot % CHUNK] = record;
  }

  /** The list as it is now, put together on the first call. */
  view(): () => StepRecord[] {
    const chunks = this.#chunks.slice();
    const surplus = Math.max(0, this.#added - this.#dropped - this.#limit);
    this.#unshared.clear();
    let records: StepRecord[] | undefined;
    return () => (records ??= chunks.flat().slice(surplus));
  }
}
