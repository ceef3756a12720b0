/** The members of a block whose members are bodies: the arms of a `parallel`, or items. */

import { bodyStates, hasStartState } from '../charts/body.js';
import { childChart } from '../charts/compile.js';
import type { Outcome } from '../model/outcome.js';
import { andThen, type MaybePromise } from '../model/thenable.js';
import type { Body } from '../model/tree.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import { BodyFrame } from '../runtime/body-frame.js';
import { Cursor } from '../runtime/cursor.js';
import type { PoolSummary } from '../runtime/recorder.js';
import type { RunState } from '../runtime/run-state.js';
import type { Progress } from '../runtime/views.js';
import {
  entryOf,
  type Member,
  type MemberOptions,
  type Members,
  type PoolBlock,
  type ReadyMember,
} from './members.js';

export interface Reader extends Pick<Members, 'stored' | 'recall'> {
  /** `Infinity` if it is not known. Only such a source is user code. */
  readonly size: number;
  next(): MaybePromise<IteratorResult<unknown>>;
}

/** Where the members come from, and how their entries make the block's output. */
export interface Source extends Reader {
  readonly discards?: boolean;
  place(ready: ReadyMember): Placed;
  assemble(entries: unknown[]): unknown;
  abort?(reason: Error): void;
  close?(): unknown;
}

export interface Placed {
  readonly body: Body;
  /** Of the child chart. */
  readonly name: string;
  readonly path: string;
  readonly input: unknown;
  readonly index?: number;
}

/** It outlasts an attempt whose work is kept, and stays small however many members have ended. */
interface Taken extends Progress {
  taken: number;
  readonly unfinished: Map<number, ReadyMember>;
  /** Members before `taken` that have yet to start, and whose items the source has to give again. */
  readonly owed: Set<number>;
  readonly entries: unknown[];
}

export class Bodies implements Members {
  readonly #run: RunState;
  readonly #frame: BlockFrame;
  readonly #source: Source;
  readonly #progress: Taken;
  /** What an earlier attempt left unfinished. */
  readonly #again: Map<number, ReadyMember>;
  #read = 0;
  #aborted = false;

  constructor({ run, frame }: Cursor, source: Source) {
    this.#run = run;
    this.#frame = frame;
    this.#source = source;
    const fresh = { done: 0, total: source.size, taken: 0, entries: [] };
    const progress = frame.work.track<Taken>(() => ({
      ...fresh,
      unfinished: new Map(),
      owed: new Set(),
    }));
    this.#progress = progress;
    this.#again = new Map(progress.unfinished);
    const summary = frame.work.takeSummary(0);
    if (!summary) return;
    const { owed, drained } = summary.state as PoolSummary;
    progress.taken = Math.max(progress.taken, summary.to);
    progress.owed.clear();
    for (const index of owed) progress.owed.add(index);
    if (drained) progress.total = progress.taken;
  }

  get #exhausted(): boolean {
    return this.#progress.taken >= this.#progress.total && this.#progress.owed.size === 0;
  }

  get pulls(): boolean {
    return this.#source.size === Infinity && !this.#exhausted;
  }

  get discards(): boolean {
    return this.#source.discards === true;
  }

  take(): ReturnType<Members['take']> {
    if (this.#again.size > 0 || this.#exhausted) return this.#again.values().next().value;
    const frame = this.#frame;
    const progress = this.#progress;
    return andThen(this.#source.next(), ({ done, value: item }) => {
      // A stream that ends because its signal aborted has not given all that it has.
      if (this.#aborted) return undefined;
      if (done) {
        progress.total = progress.taken;
        progress.owed.clear();
        return void this.#summarise();
      }
      const index = this.#read++;
      if (index < progress.taken && !progress.owed.has(index)) return null;
      if (this.pulls) frame.run.recorder.saver?.check(item, `item ${index} of ${frame.subject}`);
      return { index, item };
    }) as ReturnType<Members['take']>;
  }

  stored(ready: ReadyMember): ReadyMember {
    return this.#source.stored(ready);
  }

  recall(stored: ReadyMember): ReadyMember {
    const ready = this.#source.recall(stored);
    // A chain that has changed may have new arms before this one.
    const { taken, owed } = this.#progress;
    if (!this.discards) for (let index = taken; index < ready.index; index++) owed.add(index);
    return ready;
  }

  open(ready: ReadyMember, options: MemberOptions): Member {
    const owner = this.#frame;
    const progress = this.#progress;
    progress.taken = Math.max(progress.taken, ready.index + 1);
    progress.unfinished.set(ready.index, ready);
    progress.owed.delete(ready.index);
    this.#again.delete(ready.index);
    const { body, name, path, input, index } = this.#source.place(ready);
    const placed = { owner, path, input, index, isFleeting: this.discards };
    const cursor = new Cursor(this.#run, BodyFrame.open(body, { ...placed, ...options }));
    if (!hasStartState(body)) cursor.openBlock();
    const armOf = owner.block.inner.length > 1 ? owner.block : undefined;
    const chart = childChart(body, name, (child, at) => bodyStates(child, at, body), armOf);
    return { path, cursor, chart };
  }

  ended({ index }: ReadyMember, outcome: Outcome): boolean {
    const frame = this.#frame;
    const progress = this.#progress;
    const entry = entryOf(frame.block as PoolBlock, outcome);
    if (!entry) return false;
    progress.unfinished.delete(index);
    progress.done = progress.taken - progress.unfinished.size - progress.owed.size;
    if (!this.discards) progress.entries[index] = entry.value;
    if (!this.discards || frame.work.justArmed || !frame.work.forgetBody(index)) return false;
    this.#summarise();
    return true;
  }

  #summarise(): void {
    const { taken, total, owed } = this.#progress;
    this.#frame.log.summarise(0, taken, {
      owed: [...owed],
      drained: taken >= total,
      discards: this.discards,
    });
  }

  output(): unknown {
    return this.#source.assemble(this.#progress.entries);
  }

  abort(reason: Error): void {
    this.#aborted = true;
    this.#frame.run.moves.afterwards(() => this.#source.abort?.(reason));
  }

  close(): unknown {
    return this.#source.close?.();
  }
}

/** The reading half of a source that is a list. */
export function listed(items: readonly unknown[]): Reader {
  const iterator = items.values();
  return {
    size: items.length,
    next: () => iterator.next(),
    stored: ({ index }) => ({ index }),
    recall: ({ index }) => ({ index, item: items[index] }),
  };
}
