/** The roster of a block whose members are bodies: the arms of a `parallel`, or items. */

import { bodyStates, hasStartState } from '../body.js';
import type { Outcome } from '../model/outcome.js';
import { andThen, type MaybePromise } from '../model/thenable.js';
import type { Body } from '../model/tree.js';
import type { BlockFrame, Progress } from '../record/block-frame.js';
import { BodyFrame } from '../record/body-frame.js';
import { Lane } from '../record/lane.js';
import { entryOf, type Member, type PoolBlock, type Roster, type Seat } from './roster.js';
import type { Ticket } from './roster.js';

/** Where the members come from, and how their entries make the block's output. */
export interface Source {
  /** `Infinity` if it is not known. Only such a source is user code. */
  readonly size: number;
  readonly discards?: boolean;
  next(): MaybePromise<IteratorResult<unknown>>;
  place(ticket: Ticket): Placed;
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
  readonly unfinished: Map<number, Ticket>;
  readonly entries: unknown[];
}

export class Bodies implements Roster {
  readonly #frame: BlockFrame;
  readonly #source: Source;
  readonly #progress: Taken;
  /** What an earlier attempt left unfinished, last first. */
  readonly #again: Ticket[];
  #read = 0;
  #aborted = false;

  constructor(frame: BlockFrame, source: Source) {
    this.#frame = frame;
    this.#source = source;
    const fresh = { done: 0, total: source.size, taken: 0, unfinished: new Map(), entries: [] };
    this.#progress = (frame.progress ??= fresh) as Taken;
    this.#again = [...this.#progress.unfinished.values()].reverse();
  }

  get #exhausted(): boolean {
    return this.#progress.taken >= this.#progress.total;
  }

  get pulls(): boolean {
    return this.#source.size === Infinity && !this.#exhausted;
  }

  get discards(): boolean {
    return this.#source.discards === true;
  }

  take(): ReturnType<Roster['take']> {
    if (this.#again.length > 0 || this.#exhausted) return this.#again.pop();
    const progress = this.#progress;
    return andThen(this.#source.next(), ({ done, value: item }) => {
      // A stream that ends because its signal aborted has not given all that it has.
      if (this.#aborted) return undefined;
      if (done) return void (progress.total = progress.taken);
      const index = this.#read++;
      return index < progress.taken ? null : { index, item };
    }) as ReturnType<Roster['take']>;
  }

  open(ticket: Ticket, seat: Seat): Member {
    const owner = this.#frame;
    const progress = this.#progress;
    progress.taken = Math.max(progress.taken, ticket.index + 1);
    progress.unfinished.set(ticket.index, ticket);
    const { body, name, path, input, index } = this.#source.place(ticket);
    const { scope, alone, onDoom } = seat;
    const lane = new Lane(
      BodyFrame.open(body, { owner, path, input, index, scope, alone, onDoom }),
    );
    // XState starts what a first state invokes before it runs that state's entry actions.
    if (!hasStartState(body)) lane.current = lane.body.openBlock();
    const chart = owner.run.settings.childChart(body, name, (child, at) => {
      const { initial, states } = bodyStates(child, at, body, [{ target: `${at}.$done` }]);
      return { initial, states: { ...states, $done: { type: 'final' } } };
    });
    return { path, lane, chart };
  }

  ended({ index }: Ticket, outcome: Outcome): void {
    const progress = this.#progress;
    const entry = entryOf(this.#frame.block as PoolBlock, outcome);
    if (!entry) return;
    progress.done++;
    progress.unfinished.delete(index);
    if (!this.discards) progress.entries[index] = entry.value;
  }

  output(): unknown {
    return this.#source.assemble(this.#progress.entries);
  }

  abort(reason: Error): void {
    this.#aborted = true;
    this.#source.abort?.(reason);
  }

  close(): unknown {
    return this.#source.close?.();
  }
}

/** The `size` and `next` of a source that is a list. */
export function listed(items: readonly unknown[]): Pick<Source, 'size' | 'next'> {
  const iterator = items.values();
  return { size: items.length, next: () => iterator.next() };
}
