/** The browser holds the latest upload only: its run in IndexedDB, and its files in a cache. */

import { indexedDbStore } from 'stepchart/indexeddb';
import type { FileInfo } from '../upload.js';
import { keepCopies } from './files.js';

export const store = indexedDbStore('stepchart-demo');

export async function savedRunId(): Promise<string | undefined> {
  const { runs } = await store.list();
  return runs.at(-1)?.id;
}

/** Drops the upload before, and keeps the files of the next. */
export async function makeWayFor(files: FileInfo[]): Promise<void> {
  const { runs } = await store.list();
  await Promise.all(runs.map(({ id }) => store.delete(id)));
  await keepCopies(files);
}
