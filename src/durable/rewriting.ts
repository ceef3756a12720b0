/** Changes to a journal that has been read and is not yet replayed. */

import type { DataEntry, Write } from '../../machines/journal/entries.js';
import { countName, KEYS_PAGE } from '../../machines/record/keys.js';
import type { Read } from './reading.js';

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

/** Counts one more run of a hook, which changes the keys that depend on it. */
export function bumpCount(read: Read, hook: 'undo' | 'cleanup', path: string): void {
  const { entries } = read.root.child(KEYS_PAGE);
  const name = countName(hook, path);
  const known = entries.find((entry) => entry.kind === 'count' && entry.name === name);
  if (known?.kind === 'count') known.count++;
  else entries.push({ kind: 'count', seq: ++read.seq, path: KEYS_PAGE, name, count: 1 });
}
