/** Memory stores that are slow, refuse a write, or count what they are given. */

import { memoryStore, type Store, type StoreWrite } from 'stepchart';
import { idle } from '../support/clock.js';

/** `before` is awaited ahead of each write to `inner`. */
function wrapped(before: (write: StoreWrite) => unknown, inner = memoryStore()): Store {
  return {
    ...inner,
    create: async (write) => (await before(write), inner.create(write)),
    append: async (write) => (await before(write), inner.append(write)),
  };
}

/** Each write stands still until the test lets it through. */
export function slowStore(inner = memoryStore()) {
  const held: (() => void)[] = [];
  const store = wrapped(() => new Promise<void>((resolve) => held.push(resolve)), inner);
  const letOne = async (): Promise<void> => {
    await idle();
    held.shift()?.();
    await idle();
  };
  const letAll = async (): Promise<void> => {
    do await letOne();
    while (held.length > 0);
  };
  return { store, inner, held, letOne, letAll };
}

export const diskFull = new Error('disk full');

/** Refuses the writes that `refuses` picks by their number, from 1. */
export function refusingStore(refuses: (count: number) => boolean, thrown: unknown = diskFull) {
  const inner = memoryStore();
  let count = 0;
  const store = wrapped(() => {
    if (refuses(++count)) throw thrown;
  }, inner);
  return { store, inner };
}

export function countingStore() {
  const sizes: number[] = [];
  const store = wrapped(({ chunk }) => sizes.push(chunk.length));
  return { store, sizes, written: () => sizes.reduce((sum, size) => sum + size, 0) };
}

export const storedText = async (store: Store, id: string): Promise<string> =>
  (await store.read(id))!.chunks.join('');

/** What another process would find if this one died now. */
export async function copyOf(store: Store, id: string): Promise<Store> {
  const copy = memoryStore();
  const { chain, status, chunks } = (await store.read(id))!;
  const write = { id, owner: 'the dead process', status };
  await copy.create({ ...write, chain, chunk: chunks[0] });
  for (const chunk of chunks.slice(1)) await copy.append({ ...write, chunk });
  return copy;
}
