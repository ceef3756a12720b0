import { check } from './check.js';
import { expectConflict, expectSame } from './expectations.js';
import { append, chunksOf, create, idsOf, touch } from './samples.js';

const GOING = ['running', 'waiting', 'pausing', 'paused', 'cancelling'] as const;
const ENDED = ['completed', 'failed', 'cancelled'] as const;
const tomorrow = (): number => Date.now() + 86_400_000;

export const REMOVING = [
  check('deletes one run, and says whether there was one', async (store, second) => {
    for (const id of ['a', 'ab']) await create(store, id);
    expectSame('delete', await second.delete('a'), true);
    expectSame('delete again', await second.delete('a'), false);
    await expectConflict('An append to a deleted run', append(store, 'a', '1'));
    expectSame('A read of a deleted run', await store.read('a'), undefined);
    expectSame('The runs', await idsOf(store), ['ab']);
    expectSame('The chunks of another run', await chunksOf(store, 'ab'), ['0']);
  }),

  check('keeps nothing of a deleted or pruned run for the next with its id', async (store) => {
    for (const remove of [() => store.delete('a'), () => store.prune({ before: tomorrow() })]) {
      await create(store, 'a');
      await append(store, 'a', '1', { status: 'completed' });
      await remove();
      await create(store, 'a', { owner: 'second', chunk: 'new' });
      await expectConflict('An append by the owner of the old run', append(store, 'a', '2'));
      expectSame('The chunks', await chunksOf(store, 'a'), ['new']);
      await store.delete('a');
    }
  }),

  check('prunes only runs that have ended, and counts them', async (store, second) => {
    for (const status of [...GOING, ...ENDED]) {
      await create(store, status, { status: 'failed' });
      await append(store, status, '1', { status });
    }
    expectSame('prune', await second.prune({ before: new Date(tomorrow()) }), ENDED.length);
    expectSame('The runs', await idsOf(store), GOING);
    expectSame('The chunks of a run that stays', await chunksOf(store, 'paused'), ['0', '1']);
  }),

  check('prunes by the time a run ended, and by chain', async (store) => {
    const status = 'completed';
    await create(store, 'late');
    await create(store, 'early', { status });
    await create(store, 'other', { status, chain: 'other' });
    await append(store, 'late', '1');
    const before = await touch(store, 'late', { status });
    expectSame('prune before 1970', await store.prune({ before: 0 }), 0);
    expectSame('prune of one chain', await store.prune({ before, chain: 'orders' }), 1);
    expectSame('The runs', await idsOf(store), ['late', 'other']);
    expectSame('prune of all chains', await store.prune({ before: before + 1 }), 2);
  }),
];
