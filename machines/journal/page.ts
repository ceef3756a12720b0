import { joinKey, keysOf } from '../model/names.js';
import type { RecordPlace } from '../runtime/recorder.js';
import type { Entry, EntryOf } from './entries.js';

/** The number in the key of a round, a visit or an item. */
export const indexIn = (key: string): number => (key.startsWith('[') ? +key.slice(1, -1) : NaN);

/** The entries at one path. Pages form a tree, so that all of a finished block can be dropped at once. */
export class Page implements RecordPlace {
  readonly parent: Page | undefined;
  readonly key: string;
  readonly path: string;
  entries: Entry[] = [];
  children: Map<string, Page> | undefined;

  constructor(parent?: Page, key = '') {
    this.parent = parent;
    this.key = key;
    this.path = joinKey(parent?.path ?? '', key);
  }

  child(key: string): Page {
    let child = this.children?.get(key);
    if (!child) (this.children ??= new Map()).set(key, (child = new Page(this, key)));
    return child;
  }

  at(path: string): Page {
    return keysOf(path).reduce((page: Page, key) => page.child(key), this);
  }

  last<Kind extends Entry['kind']>(kind: Kind): EntryOf<Kind> | undefined {
    return this.entries.findLast((entry) => entry.kind === kind) as EntryOf<Kind> | undefined;
  }

  /** Its own entries and those of the pages below, in the order they were filed. */
  all<Kind extends Entry['kind']>(kind?: Kind): EntryOf<Kind>[] {
    const found: Entry[] = [];
    this.some((entry) => void ((!kind || entry.kind === kind) && found.push(entry)));
    return found.sort((a, b) => a.seq - b.seq) as EntryOf<Kind>[];
  }

  some(test: (entry: Entry) => unknown): boolean {
    if (this.entries.some(test)) return true;
    for (const child of this.children?.values() ?? []) if (child.some(test)) return true;
    return false;
  }
}
