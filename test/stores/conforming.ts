import { DefinitionError, type Store } from 'stepchart';
import { storeChecks } from 'stepchart/conformance';
import { expect, it } from 'vitest';

export const SLOW = { timeout: 60_000 };

export const WRITE = {
  id: 'a',
  chain: 'orders',
  owner: 'first',
  status: 'running',
  chunk: '0',
} as const;

/** Declares what all built-in stores do. `open` gives an empty store, and may give a second on its data. */
export function itConforms(open: () => Promise<[Store, Store?]> | [Store, Store?]) {
  for (const { name, run } of storeChecks) {
    it(name, SLOW, async () => {
      await expect(run(...(await open()))).resolves.toBeUndefined();
    });
  }

  it('refuses bad options by name, and takes a time that is not whole', SLOW, async () => {
    const [store] = await open();
    await store.create({ ...WRITE, status: 'completed' });
    for (const [call, words] of [
      [() => store.list({ limit: 0 }), 'has 0 as "limit"'],
      [() => store.list({ status: 'done' as never }), 'has "done" as "status"'],
      [() => store.list({ cursor: '1 OR 1' }), 'the cursor of the page before'],
      [() => store.prune({} as never), '"before"'],
      [() => store.prune({ before: new Date('never') }), '"before"'],
      [() => store.prune({ before: 1e300, chains: 'x' } as never), 'unknown option "chains"'],
    ] as const) {
      await expect(call()).rejects.toThrow(DefinitionError);
      await expect(call()).rejects.toThrow(words);
    }
    expect(await store.prune({ before: 0.5 })).toBe(0);
    expect(await store.prune({ before: 1e300 })).toBe(1);
  });
}
