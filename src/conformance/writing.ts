import type { RunStatus } from '../../machines/port.js';
import { check } from './check.js';
import { expectConflict, expectSame } from './expectations.js';
import { append, chunksOf, create, idsOf, infoOf, numbers, touch } from './samples.js';

/** Long, and without the repeats that would let a database compress it. */
const LONG = numbers(2500)
  .map((n) => (Math.imul(Number(n) ** 2, 2654435761) >>> 0).toString(36))
  .join('');

/** Each must stay apart from all the others. */
const HOSTILE = [
  ...[
    "'; DROP TABLE runs; --",
    '"',
    '\\',
    '%',
    '_',
    '*',
    '?',
    '$1',
    '{a,b}',
    '../up',
    'a/b',
    'a:b',
  ],
  ...['__proto__', 'constructor', 'null', '7', '007', '7.0', '7e0', 'a', 'A', 'a ', ' a', 'a\n'],
  ...[
    'a\0',
    'a\0b',
    'a\x010000',
    '\ufeffa',
    '\u00e9',
    'e\u0301',
    '😀',
    '\ud83d',
    '\ude00',
    '\ufffd',
  ],
];

const STATUSES: readonly RunStatus[] = [
  'waiting',
  'pausing',
  'paused',
  'cancelling',
  'cancelled',
  'failed',
  'running',
  'completed',
];

const HOUR = 3_600_000;

export const WRITING = [
  check('reads back a run that was created', async (store, second) => {
    await create(store, 'a', { status: 'paused' });
    const run = await second.read('a');
    const found = [run?.id, run?.chain, run?.status, run?.chunks];
    expectSame('The id, chain, status and chunks', found, ['a', 'orders', 'paused', ['0']]);
    for (const time of [run?.createdAt, run?.updatedAt]) {
      const isNow = typeof time === 'number' && Math.abs(time - Date.now()) < HOUR;
      expectSame(`Whether the time ${time} is now, as a number of milliseconds`, isNow, true);
    }
  }),

  check('has nothing under an unknown id', async (store) => {
    expectSame('read', await store.read('a'), undefined);
    expectSame('claim', await store.claim('a', 'first'), undefined);
    await expectConflict('An append to an unknown run', append(store, 'a', '1'));
    expectSame('The runs after that', await idsOf(store), []);
  }),

  check('refuses an id that is in use, and changes nothing', async (store, second) => {
    await create(store, 'a');
    const before = infoOf(await store.read('a'));
    const other = { chain: 'other', owner: 'second', status: 'failed', chunk: 'x' } as const;
    await expectConflict('A create with a used id', create(second, 'a', other));
    await expectConflict('The same create again', create(store, 'a'));
    expectSame('The run', infoOf(await store.read('a')), before);
    await append(store, 'a', '1');
    expectSame('The chunks', await chunksOf(store, 'a'), ['0', '1']);
  }),

  check('keeps the chunks of each run in the order they were written', async (store, second) => {
    const chunks = [...numbers(120, 1), 'same', 'same'];
    for (const id of ['a', 'b']) await create(store, id);
    for (const chunk of chunks)
      await Promise.all([append(store, 'a', chunk), append(store, 'b', `b${chunk}`)]);
    expectSame('The chunks', await chunksOf(second, 'a'), ['0', ...chunks]);
  }),

  check('replaces all chunks of one run, and appends after that', async (store, second) => {
    for (const id of ['a', 'b']) await create(store, id);
    await append(store, 'a', '1');
    await append(store, 'a', 'whole', { replace: true, status: 'paused' });
    expectSame('The status after a replace', (await second.read('a'))?.status, 'paused');
    await append(store, 'a', '2', { replace: false });
    expectSame('The chunks', await chunksOf(second, 'a'), ['whole', '2']);
    expectSame('The chunks of another run', await chunksOf(second, 'b'), ['0']);
  }),

  check('takes the status of the latest write, also after an ending', async (store, second) => {
    await create(store, 'a');
    for (const status of STATUSES) {
      await append(store, 'a', status, { status });
      expectSame('The status', (await second.read('a'))?.status, status);
    }
  }),

  check('moves updatedAt on an append, and keeps createdAt', async (store) => {
    await create(store, 'a');
    const createdAt = (await store.read('a'))?.createdAt;
    await touch(store, 'a');
    await touch(store, 'a', { replace: true });
    expectSame('createdAt', (await store.read('a'))?.createdAt, createdAt);
  }),

  check('gives out chunks that later writes leave as they are', async (store) => {
    await create(store, 'a');
    const given = [await store.read('a'), await store.claim('a', 'first')];
    await append(store, 'a', '1');
    for (const run of given) expectSame('Chunks from before an append', run?.chunks, ['0']);
  }),

  check('takes any text as an id, a chain and an owner', async (store, second) => {
    const ids = [...HOSTILE, `${LONG}a`, `${LONG}b`];
    const chainOf = (id: string): string => (id.startsWith(LONG) ? id.slice(-200) : id);
    for (const id of ids) await create(store, id, { chain: chainOf(id), owner: id });
    expectSame('The ids', await idsOf(second), ids);
    for (const [index, id] of ids.entries()) {
      const chain = chainOf(id);
      const run = await second.claim(id, chain);
      expectSame('The id and chain', [run?.id, run?.chain], [id, chain]);
      await append(second, id, String(index), { owner: chain });
      expectSame('The chunks', await chunksOf(store, id), ['0', String(index)]);
      expectSame('The runs of a chain', await idsOf(store, { chain }), [id]);
    }
    for (const id of ids) expectSame('delete', [id, await store.delete(id)], [id, true]);
  }),

  check('takes any text as a chunk, also of megabytes', async (store, second) => {
    const chunks = [...HOSTILE, '{ "b": 1.0, "a": "\\u0000" }', `${LONG}😀`.repeat(150)];
    await create(store, 'a', { chunk: HOSTILE.join() });
    for (const chunk of chunks) await append(store, 'a', chunk);
    expectSame('The chunks', await chunksOf(second, 'a'), [HOSTILE.join(), ...chunks]);
  }),
];
