import { check } from './check.js';
import { expectConflict, expectSame } from './expectations.js';
import { append, chunksOf, create, infoOf } from './samples.js';

export const OWNING = [
  check('gives a claimer all that was written, and lets it append', async (store, second) => {
    await create(store, 'a');
    await append(store, 'a', '1', { status: 'failed' });
    const run = await second.claim('a', 'second');
    const found = [run?.id, run?.chain, run?.status, run?.chunks];
    expectSame('What claim gave', found, ['a', 'orders', 'failed', ['0', '1']]);
    await append(second, 'a', '2', { owner: 'second' });
    expectSame('The chunks', await chunksOf(store, 'a'), ['0', '1', '2']);
  }),

  check('refuses every write of an earlier owner, and changes nothing', async (store, second) => {
    await create(store, 'a');
    await second.claim('a', 'second');
    await second.claim('a', 'third');
    const before = infoOf(await second.read('a'));
    for (const owner of ['first', 'second', 'stranger']) {
      for (const replace of [false, true]) {
        const write = append(store, 'a', 'late', { owner, replace, status: 'failed' });
        await expectConflict(`${replace ? 'A replace' : 'An append'} by "${owner}"`, write);
      }
    }
    expectSame('The run', infoOf(await second.read('a')), before);
    expectSame('The chunks', await chunksOf(second, 'a'), ['0']);
  }),

  check(
    'leaves the owner alone on a read, a list and a claim of another run',
    async (store, second) => {
      for (const id of ['a', 'b']) await create(store, id);
      await second.read('a');
      await second.list();
      await second.claim('b', 'second');
      await append(store, 'a', '1');
      await expectConflict(
        'An append by the owner of another run',
        append(second, 'a', 'x', { owner: 'second' }),
      );
    },
  ),
];
