import type { Entry } from '../protocol/messages.js';
import { Moment } from './moment.js';

/** The most that all the recordings of one inspector hold, roughly in characters. */
export const MAX_SIZE = 32_000_000;

const MILESTONE = 4000;

export function sizeOf(entry: Entry): number {
  let size = 100;
  for (const value of Object.values(entry)) {
    if (typeof value === 'string') size += value.length;
    else if (typeof value === 'object') size += JSON.stringify(value).length;
  }
  return size;
}

/** The latest entries of a run. Older ones are folded into `base`, the moment before the first. */
export class Recording {
  readonly history: number;
  readonly base: Moment;
  entries: Entry[] = [];
  size = 0;
  /** Moments that `seek` has passed, so that going back does not mean starting from the base. */
  #milestones: Moment[] = [];

  constructor(history: number, base = new Moment()) {
    this.history = history;
    this.base = base;
  }

  /** The number of the oldest entry that it holds, counting from 0. */
  get first(): number {
    return this.base.whole.at;
  }

  get end(): number {
    return this.first + this.entries.length;
  }

  add(entry: Entry): void {
    this.entries.push(entry);
    this.size += sizeOf(entry);
    if (this.entries.length > this.history || this.size > MAX_SIZE) this.shorten();
  }

  /** Folds the oldest quarter away at once, so that the cost for each entry stays flat. */
  shorten(): void {
    for (const entry of this.entries.splice(0, Math.ceil(this.entries.length / 4))) {
      this.base.apply(entry);
      this.size -= sizeOf(entry);
    }
    this.base.forget();
    this.#milestones = [];
  }

  /** The moment after `at` entries. `from` is used up if it is on the way there. */
  seek(at: number, from?: Moment): Moment {
    const milestone = this.#milestones.findLast(({ whole }) => whole.at <= at);
    const nearest = (milestone ?? this.base).whole.at;
    const onTheWay = from && from.whole.at >= nearest && from.whole.at <= at;
    let moment = onTheWay ? from : (milestone?.fork() ?? new Moment(this.base.toText()));
    for (const entry of this.entries.slice(moment.whole.at - this.first, at - this.first)) {
      moment.apply(entry);
      if (moment.whole.at < (this.#milestones.at(-1) ?? this.base).whole.at + MILESTONE) continue;
      this.#milestones.push(moment);
      moment = moment.fork();
    }
    return moment;
  }
}
