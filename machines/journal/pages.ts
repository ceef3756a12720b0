import type { Head } from '../runtime/facts.js';
import type { Saving } from '../runtime/recorder.js';
import type { Entry, Filed, Unfiled } from './entries.js';
import { Page } from './page.js';

/** What keeps a journal in a store. It is told of each change. */
export interface Saver extends Saving {
  put(entry: Entry): void;
  drop(entry: Entry): void;
}

/** A journal that has been read, and is not yet replayed. */
export interface Loaded {
  root: Page;
  /** The latest `seq` that was given out. */
  seq: number;
  readonly head: Head;
}

/** The entries of one run, on their pages. During a replay they are only read. */
export class Pages {
  readonly root: Page;
  /** The latest `seq` that was given out, and that of the latest move. */
  seq: number;
  lastMove = 0;
  isReadOnly: boolean;
  saver: Saver | undefined;

  constructor(loaded?: Loaded) {
    this.root = loaded?.root ?? new Page();
    this.seq = loaded?.seq ?? 0;
    this.isReadOnly = loaded !== undefined;
  }

  saveTo(saver: Saver | undefined): void {
    this.saver = saver;
  }

  allowWrites(): void {
    this.isReadOnly = false;
  }

  /** A move has been made, or is being made again. */
  moveTo(seq: number): void {
    this.lastMove = seq;
  }

  nextSeq(): number {
    return ++this.seq;
  }

  file<Of extends Unfiled<Entry>>(page: Page, unfiled: Of): Of & Filed {
    const entry = unfiled as Of & Entry;
    if (this.isReadOnly) return entry;
    entry.seq = ++this.seq;
    entry.path = page.path;
    page.entries.push(entry);
    this.saver?.put(entry);
    return entry;
  }

  /** To be called after a change to an entry. */
  touch(entry: Entry): void {
    if (!this.isReadOnly) this.saver?.put(entry);
  }

  remove(page: Page, entry: Entry): void {
    const at = this.isReadOnly ? -1 : page.entries.lastIndexOf(entry);
    if (at < 0) return;
    page.entries.splice(at, 1);
    this.saver?.drop(entry);
  }

  /** Drops entries from a page and those below it. Pages below that become empty go too. */
  drop(page: Page, test: (entry: Entry) => boolean): void {
    if (this.isReadOnly) return;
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

  dropPage(page: Page): void {
    if (this.isReadOnly) return;
    this.drop(page, () => true);
    page.parent?.children?.delete(page.key);
  }
}
