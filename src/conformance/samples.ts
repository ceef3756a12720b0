/** Writes and reads with defaults, so that a check names only what it is about. */

import type { ListOptions, Store, StoredRunInfo, StoreWrite } from '../core/index.js';

type Changes = Partial<StoreWrite> & { readonly chain?: string; readonly replace?: boolean };

export const create = (store: Store, id: string, changes?: Changes): Promise<void> =>
  store.create({ id, chain: 'orders', owner: 'first', status: 'running', chunk: '0', ...changes });

export const append = (store: Store, id: string, chunk: string, changes?: Changes): Promise<void> =>
  store.append({ id, owner: 'first', status: 'running', chunk, ...changes });

export const chunksOf = async (store: Store, id: string): Promise<readonly string[] | undefined> =>
  (await store.read(id))?.chunks;

export const idsOf = async (store: Store, options?: ListOptions): Promise<string[]> =>
  (await store.list(options)).runs.map(({ id }) => id);

/** In a fixed order, to compare. */
export const infoOf = (run: StoredRunInfo | undefined): unknown =>
  run && [run.id, run.chain, run.status, run.createdAt, run.updatedAt];

export const numbers = (count: number, first = 0): string[] =>
  Array.from({ length: count }, (_, index) => String(first + index));

/** Appends until the run's `updatedAt` has moved on, which allows for a clock that counts seconds. */
export async function touch(store: Store, id: string, changes?: Changes): Promise<number> {
  const before = (await store.read(id))?.updatedAt ?? NaN;
  for (let pause = 2; pause <= 1024; pause *= 2) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    await append(store, id, 'later', changes);
    const after = (await store.read(id))?.updatedAt ?? NaN;
    if (after > before) return after;
  }
  throw new Error('updatedAt stayed the same over two seconds of appends. Set it on every append.');
}
