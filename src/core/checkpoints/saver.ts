import {
  isError,
  markBusy,
  messageOf,
  type Entry,
  type LiveRun,
  type Saver,
} from '../../../machines/port.js';
import type { Store } from '../stores/store.js';
import { serializerOf } from '../values/values.js';
import { WriteLimit } from './write-limit.js';
import { toChunk } from './writing.js';

/** A run that takes less room than this is not worth rewriting. */
const SMALL = 32_768;

/** Nor before this many times its size has been added, so that rewrites are a small share of all writes. */
const GROWTH = 3;

/** What a store already holds of the run. */
export interface Stored {
  readonly chunks: readonly string[];
  readonly garbage: number;
  /** The journal no longer follows from the chunks, and has to replace them. */
  readonly stale: boolean;
}

interface Waiter {
  readonly resolve: () => void;
  readonly reject?: (error: Error) => void;
}

/**
 * Appends what has changed in a run's journal to a store, one write at a time. When most of what is stored
 * no longer counts, it writes the whole journal in its place, so the cost per step stays the same.
 */
export class StoreSaver implements Saver {
  readonly #run: LiveRun;
  readonly #store: Store;
  readonly #owner: string;
  readonly #limit: WriteLimit;
  readonly #puts = new Set<Entry>();
  #drops: number[] = [];
  #waiters: Waiter[] = [];
  #next: 'create' | 'replace' | 'append';
  /** Entries up to this `seq` have been sent. */
  #sent: number;
  #live: number;
  #garbage: number;
  #wholeSize: number;
  #addedSize: number;
  #writing = false;
  #refusal: Error | undefined;

  constructor(run: LiveRun, store: Store, owner: string, stored?: Stored) {
    const [whole = '', ...added] = stored?.chunks ?? [];
    this.#run = run;
    this.#store = store;
    this.#owner = owner;
    this.#limit = new WriteLimit(run);
    this.#next = stored ? (stored.stale ? 'replace' : 'append') : 'create';
    this.#sent = run.journal.seq;
    this.#live = run.journal.entries().length;
    this.#garbage = stored?.garbage ?? 0;
    this.#wholeSize = whole.length;
    this.#addedSize = added.reduce((sum, chunk) => sum + chunk.length, 0);
  }

  put(entry: Entry): void {
    if (this.#puts.has(entry)) return;
    this.#puts.add(entry);
    if (entry.seq <= this.#sent || entry.kind === 'write') this.#garbage++;
    else this.#live++;
  }

  drop(entry: Entry): void {
    this.#puts.delete(entry);
    this.#live--;
    if (entry.seq > this.#sent) return;
    this.#drops.push(entry.seq);
    this.#garbage++;
  }

  flush(): void {
    if (this.#writing || this.#refusal || this.#run.journal.isSilent) return;
    this.#writing = true;
    // By then the next block has begun, and one write serves it and the one that has ended.
    this.#run.soon(() => void this.#writeAll());
  }

  whenSaved(resolve: () => void): void {
    this.#waiters.push({ resolve });
    this.flush();
  }

  saved(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#refusal) return reject(this.#refusal);
      this.#waiters.push({ resolve, reject });
      this.flush();
    });
  }

  limitWaiting(): void {
    this.#limit.shorten();
  }

  check(value: unknown, what: string): void {
    serializerOf(this.#run.definition).check(value, what);
  }

  async #writeAll(): Promise<void> {
    const waiters = this.#waiters;
    const done = markBusy(this.#run.settings.clock);
    this.#waiters = [];
    try {
      const write = this.#write();
      await (write && this.#limit.watch(write));
    } catch (thrown) {
      const error = isError(thrown) ? thrown : new Error(messageOf(thrown), { cause: thrown });
      this.#refusal = error;
      this.#run.abandon(error);
      for (const { reject } of [...waiters, ...this.#waiters]) reject?.(error);
      return;
    } finally {
      done?.();
    }
    this.#writing = false;
    for (const { resolve } of waiters) resolve();
    if (this.#waiters.length > 0 || this.#hasChanges()) this.flush();
  }

  #hasChanges(): boolean {
    this.#run.journal.noteState();
    return this.#puts.size > 0 || this.#drops.length > 0 || this.#next !== 'append';
  }

  #write(): Promise<void> | undefined {
    if (!this.#hasChanges()) return undefined;
    const run = this.#run;
    const { id, chain } = run.settings;
    const next = this.#next;
    const wasteful =
      this.#garbage > 2 * this.#live && this.#addedSize > Math.max(SMALL, GROWTH * this.#wholeSize);
    const replace = next !== 'append' || wasteful;
    const chunk = replace
      ? toChunk(run, run.journal.entries())
      : toChunk(run, this.#changes(), this.#drops);
    this.#puts.clear();
    this.#drops = [];
    this.#next = 'append';
    this.#sent = run.journal.seq;
    this.#addedSize += chunk.length;
    if (replace) [this.#garbage, this.#addedSize, this.#wholeSize] = [0, 0, chunk.length];
    const write = { id, owner: this.#owner, status: run.journal.noteState(), chunk };
    return next === 'create'
      ? this.#store.create({ ...write, chain })
      : this.#store.append({ ...write, replace });
  }

  /** Data that is written whole has its writes in it. */
  #changes(): Entry[] {
    const entries = [...this.#puts];
    const whole = new Set(entries.filter(({ kind }) => kind === 'data').map(({ seq }) => seq));
    return entries.filter((entry) => entry.kind !== 'write' || !whole.has(entry.data));
  }
}
