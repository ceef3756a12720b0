/** Changes to a journal that has been read and is not yet replayed. */

import type { Read } from '../../src/core/checkpoints/reading.js';
import { Counts } from '../runtime/counts.js';
import { UNDOS_PAGE } from '../runtime/failed-undos.js';
import { countName, KEYS_PAGE } from '../runtime/keys.js';
import type { DataEntry, FailedUndo, Write } from './entries.js';
import type { Page } from './page.js';

export function dropWrites(data: DataEntry, test: (write: Write) => boolean): void {
  const firstUnapplied = data.writes.length - (data.unapplied ?? 0);
  const stale = new Set(data.stale);
  data.unapplied = 0;
  data.writes = data.writes.filter((write, at) => {
    if (test(write)) {
      for (const key of Object.keys({ ...write.patch, ...write.raw })) stale.add(key);
      return false;
    }
    if (at >= firstUnapplied) data.unapplied = (data.unapplied ?? 0) + 1;
    return true;
  });
  data.stale = [...stale];
}

/** Counts one more run of a hook of each block, which changes the keys that depend on it. */
export function bumpCounts(read: Read, hook: 'undo' | 'cleanup', paths: Iterable<string>): void {
  const page = read.root.child(KEYS_PAGE);
  const removed = new Set<unknown>();
  const counts = new Counts(page.all('count'), {
    add(count) {
      const entry = { ...count, seq: ++read.seq, path: KEYS_PAGE };
      page.entries.push(entry);
      return entry;
    },
    touch: () => undefined,
    remove: (count) => removed.add(count),
  });
  for (const path of paths) counts.increment(countName(hook, path));
  page.entries = page.entries.filter((entry) => !removed.has(entry));
}

/** Puts these of the failed undos of `from` on the page of `to`, without the moves of their repeats. */
export function carryUndos(from: Page, to: Page, undos: readonly FailedUndo[]): void {
  const values = from.children?.get(UNDOS_PAGE)?.all('value') ?? [];
  to.children?.delete(UNDOS_PAGE);
  if (undos.length === 0) return;
  to.child(UNDOS_PAGE).entries = [...values, ...undos].sort((a, b) => a.seq - b.seq);
}
