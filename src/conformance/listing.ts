import type { ListOptions, Store } from '../core/index.js';
import { check } from './check.js';
import { expectSame } from './expectations.js';
import { append, create, idsOf, infoOf, numbers } from './samples.js';

/** The ids of every page. It gives up on a store that never gives a last one. */
async function pagesOf(store: Store, options: ListOptions): Promise<string[][]> {
  const pages: string[][] = [];
  let { cursor } = options;
  do {
    const page = await store.list({ ...options, cursor });
    pages.push(page.runs.map(({ id }) => id));
    cursor = page.cursor;
  } while (cursor !== undefined && pages.length < 20);
  return pages;
}

export const LISTING = [
  check(
    'lists runs in the order they were created, without their chunks',
    async (store, second) => {
      for (const id of ['b', 'c', 'a']) await create(store, id);
      await append(store, 'b', '1', { status: 'waiting', replace: true });
      await store.claim('c', 'second');
      expectSame('The ids', await idsOf(second), ['b', 'c', 'a']);
      for (const run of (await second.list()).runs) {
        expectSame('A listed run, against its read', infoOf(run), infoOf(await store.read(run.id)));
        expectSame('Whether a listed run has chunks', 'chunks' in run, false);
      }
    },
  ),

  check('lists by chain, by the latest status and by both, in pages', async (store, second) => {
    for (const id of numbers(12)) {
      await create(store, id, { chain: Number(id) % 2 ? 'odd' : 'even' });
      if (Number(id) % 3 === 0) await append(store, id, '1', { status: 'waiting' });
    }
    const cases: [ListOptions, string][] = [
      [{ limit: 5 }, '0,1,2,3,4 | 5,6,7,8,9 | 10,11'],
      [{ chain: 'odd', limit: 4 }, '1,3,5,7 | 9,11'],
      [{ status: 'waiting', limit: 2 }, '0,3 | 6,9'],
      [{ chain: 'even', status: 'running', limit: 1 }, '2 | 4 | 8 | 10'],
      [{ chain: 'od' }, ''],
      [{ status: 'failed' }, ''],
    ];
    for (const [options, pages] of cases) {
      const found = (await pagesOf(second, options)).join(' | ');
      expectSame(`The pages of ${JSON.stringify(options)}`, found, pages);
    }
  }),

  check('lists 100 runs a page by default, and up to 1,000', async (store) => {
    for (const id of numbers(101)) await create(store, id);
    expectSame('The pages', await pagesOf(store, {}), [numbers(100), ['100']]);
    expectSame('The pages of 1,000', await pagesOf(store, { limit: 1000 }), [numbers(101)]);
  }),

  check('goes on from a cursor although runs have come and gone', async (store, second) => {
    for (const id of ['a', 'b', 'c', 'd']) await create(store, id);
    const { cursor } = await store.list({ limit: 2 });
    for (const id of ['a', 'b']) await store.delete(id);
    expectSame('The next page', await idsOf(second, { cursor }), ['c', 'd']);
    for (const id of ['c', 'd']) await store.delete(id);
    await create(store, 'e');
    expectSame('The next page, with a new run', await idsOf(second, { cursor }), ['e']);
  }),
];
