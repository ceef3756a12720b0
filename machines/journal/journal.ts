import type { RunState } from '../runtime/run-state.js';
import type { Entry, Filed, Move, Unfiled } from './entries.js';
import { Page } from './page.js';
import type { Replay } from './replay.js';

/** What keeps a run in a store. */
export interface Saver {
  put(entry: Entry): void;
  drop(entry: Entry): void;
  /** Starts to write what it has been given. */
  flush(): void;
  /** Calls back once all that it has been given is stored; never, if the store refuses. */
  whenSaved(callback: () => void): void;
  /** The same as a promise, which rejects with the store's refusal. */
  saved(): Promise<void>;
  /** The run has been told to stop: from now on, a write that takes too long counts as refused. */
  limitWaiting(): void;
  /** Throws a `ValidationError` if the value cannot be stored. `what` names it. */
  check(value: unknown, what: string): void;
}

export interface Loaded {
  readonly root: Page;
  readonly seq: number;
}

/** The part of the record from which a run can be restored. It holds only what that would need. */
export class Journal {
  readonly root: Page;
  /** The latest `seq` that was given out. */
  seq: number;
  /** The `seq` of the latest move. */
  lastMove = 0;
  /** Its time. What is decided by this is decided the same in a replay. */
  time = 0;
  /** While it is set, the journal is being read, and nothing is filed, dropped or told. */
  replay: Replay | undefined;
  /** It was loaded, and so may hold summaries and seeds for what lies ahead. */
  readonly loaded: boolean;
  /** A restored run tells and starts nothing until its owner has had the chance to listen. */
  quiet: boolean;
  saver: Saver | undefined;
  readonly #run: RunState;
  #depth = 0;
  #moving = 0;
  #afterwards: (() => void)[] = [];
  #next = 0;

  constructor(run: RunState, loaded?: Loaded) {
    this.#run = run;
    this.root = loaded?.root ?? new Page();
    this.seq = loaded?.seq ?? 0;
    this.loaded = this.quiet = loaded !== undefined;
  }

  file<Of extends Unfiled<Entry>>(page: Page, unfiled: Of): Of & Filed {
    const entry = unfiled as Of & Entry;
    if (this.replay) return entry;
    entry.seq = ++this.seq;
    entry.path = page.path;
    page.entries.push(entry);
    this.saver?.put(entry);
    return entry;
  }

  /** To be called after a change to an entry. */
  touch(entry: Entry): void {
    if (!this.replay) this.saver?.put(entry);
  }

  remove(page: Page, entry: Entry): void {
    const at = this.replay ? -1 : page.entries.lastIndexOf(entry);
    if (at < 0) return;
    page.entries.splice(at, 1);
    this.saver?.drop(entry);
  }

  /** Drops entries from a page and those below it. Pages below that become empty go too. */
  drop(page: Page, test: (entry: Entry) => boolean): void {
    if (this.replay) return;
    const { entries, children } = page;
    let kept = 0;
    for (const entry of entries) {
      if (test(entry)) this.saver?.drop(entry);
      else entries[kept++] = entry;
    }
    while (entries.length > kept) entries.pop();
    if (!children) return;
    for (const child of children.values()) {
      this.drop(child, test);
      if (child.entries.length === 0 && !child.children?.size) children.delete(child.key);
    }
  }

  /** All that happens in one move happens at its time, which also spares most readings of the clock. */
  now(): number {
    return this.#moving > 0 && !this.replay ? this.time : this.#run.clock.now();
  }

  /** Files a move without making it, for one that stands for others. */
  stamp<Of extends Unfiled<Move>>(page: Page, unfiled: Of): Of & Move {
    const move = unfiled as Of & Move;
    move.time = this.time = this.now();
    const idle = this.#run.timers.idleAt(move.time);
    if (idle > 0) move.idle = idle;
    this.file(page, move);
    if (!this.replay) this.lastMove = move.seq;
    return move;
  }

  /** Files a move and makes it. Listeners, loggers and signals hear of it only once it is complete. */
  move(page: Page, move: Unfiled<Move>, effect: () => void): void {
    this.stamp(page, move);
    this.#depth++;
    this.#moving++;
    try {
      effect();
    } finally {
      this.#moving--;
      this.#depth--;
      this.#catchUp();
    }
  }

  /** Calls back now, or else as soon as no move is being made. */
  whenWhole(callback: () => void): void {
    if (this.#depth > 0 || this.replay) this.#afterwards.push(callback);
    else callback();
  }

  /** The same, and not while the run is quiet. */
  afterwards(callback: () => void): void {
    if (this.quiet) this.#afterwards.push(callback);
    else this.whenWhole(callback);
  }

  speak(): void {
    this.quiet = false;
    this.#catchUp();
  }

  /** Takes what `effect` leaves for afterwards, for the caller to run when it likes. */
  capture(effect: () => void): (() => void)[] {
    const from = this.#afterwards.length;
    this.#depth++;
    effect();
    this.#depth--;
    return this.#afterwards.splice(from);
  }

  #catchUp(): void {
    if (this.#depth > 0 || this.quiet) return;
    // A callback may make a move of its own, whose end then goes on with this same list.
    while (this.#next < this.#afterwards.length) this.#afterwards[this.#next++]?.();
    if (this.#next > 0) this.#afterwards = [];
    this.#next = 0;
    this.saver?.flush();
  }
}
