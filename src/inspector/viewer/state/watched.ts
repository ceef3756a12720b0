import type { BodyOutline } from '../../../outline/outline.js';
import type { Breakpoint, Opening, Update } from '../../protocol/messages.js';
import { hasEnded, Moment } from '../../recording/moment.js';
import { patternOf, prefixesOf } from '../../recording/paths.js';
import { Recording } from '../../recording/recording.js';

/** What the person has chosen to look at in one run. It outlasts a lost connection. */
export class Choices {
  /** The path of the chosen block. */
  selected: string | undefined;
  /** The item, round or visit to show, by the path of its block. Others follow the run. */
  readonly picks = new Map<string, number>();
  /** Paths without indexes. */
  readonly folds = new Set<string>();
  /** The number of entries at the slider; `undefined` for all of them. */
  at: number | undefined;
  /** Goes up when the chart is to bring the chosen block into view. */
  reveals = 0;

  select(path: string | undefined): void {
    this.selected = path;
    for (const prefix of prefixesOf(path ?? '')) {
      this.folds.delete(patternOf(prefix.path));
      if (prefix.index !== undefined) this.picks.set(prefix.path, prefix.index);
    }
  }

  reveal(path: string): void {
    this.select(path);
    this.reveals++;
  }

  fold(id: string, folded: boolean): void {
    if (folded) this.folds.add(id);
    else this.folds.delete(id);
  }
}

/** The viewer's copy of one run. */
export class Watched {
  readonly key: number;
  readonly outline: BodyOutline;
  readonly joinedLate: boolean;
  readonly recording: Recording;
  readonly choices: Choices;
  head: Moment;
  breakpoints: readonly Breakpoint[] = [];
  /** The latest time on the run's clock. */
  latest = 0;
  #past: Moment | undefined;

  constructor(key: number, { outline, base, history, joinedLate }: Opening, choices: Choices) {
    this.key = key;
    this.outline = outline;
    this.joinedLate = joinedLate;
    this.choices = choices;
    this.recording = new Recording(history, new Moment(base));
    this.head = new Moment(base);
  }

  take({ entries, now, breakpoints }: NonNullable<Update['watched']>): void {
    const { recording } = this;
    const { first } = recording;
    for (const entry of entries) recording.add(entry);
    // Starting again from the base lets go of the blocks that it has forgotten.
    this.head = recording.seek(recording.end, first === recording.first ? this.head : undefined);
    this.latest = now;
    this.breakpoints = breakpoints;
  }

  get isPast(): boolean {
    return this.choices.at !== undefined;
  }

  get hasEnded(): boolean {
    return hasEnded(this.head.whole.run.status);
  }

  /** The moment on show. */
  get moment(): Moment {
    const { at } = this.choices;
    if (at === undefined) return this.head;
    return (this.#past = this.recording.seek(Math.max(at, this.recording.first), this.#past));
  }

  /** The time of the moment on show. */
  get now(): number {
    return this.isPast ? this.moment.whole.time : this.latest;
  }

  breakpointsAt(id: string, at: Breakpoint['at']): Breakpoint[] {
    return this.breakpoints.filter((each) => each.at === at && patternOf(each.path) === id);
  }
}
