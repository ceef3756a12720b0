/** Changes to a journal that has been read and is not yet replayed. */

import { countName, Counts } from '../runtime/counts.js';
import type { Write } from '../runtime/running-chain.js';
import { FACT_PAGES, type DataEntry, type EntryOf } from './entries.js';
import type { Page } from './page.js';
import type { Loaded } from './pages.js';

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
export function bumpCounts(
  loaded: Loaded,
  hook: 'undo' | 'cleanup',
  paths: Iterable<string>,
): void {
  const page = loaded.root.child(FACT_PAGES.count);
  const removed = new Set<unknown>();
  const counts = new Counts(page.all('count'), {
    addFact(count) {
      const entry = { ...count, seq: ++loaded.seq, path: page.path };
      page.entries.push(entry);
      return entry;
    },
    updateFact: (count, changes) => void Object.assign(count, changes),
    removeFact: (count) => void removed.add(count),
  });
  for (const path of paths) counts.increment(countName(hook, path));
  page.entries = page.entries.filter((entry) => !removed.has(entry));
}

/** Puts these of the failed undos of `from` on the page of `to`, without the moves of their repeats. */
export function carryUndos(from: Page, to: Page, undos: readonly EntryOf<'failedUndo'>[]): void {
  const values = from.children?.get(FACT_PAGES.failedUndo)?.all('value') ?? [];
  to.children?.delete(FACT_PAGES.failedUndo);
  if (undos.length === 0) return;
  to.child(FACT_PAGES.failedUndo).entries = [...values, ...undos].sort((a, b) => a.seq - b.seq);
}
