import { readdirSync, readFileSync } from 'node:fs';
import { chain, memoryStore, StepError } from 'stepchart';
import { beforeEach, describe, expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { chainsOn, VALUES } from './version-1-chains.js';

const folder = new URL('../fixtures/checkpoints/version-1/', import.meta.url);
const read = (name: string): string => readFileSync(new URL(`${name}.txt`, folder), 'utf8');

let clock: FakeClock;
let keys: string[];
let chains: ReturnType<typeof chainsOn>;

beforeEach(() => {
  [clock, keys] = [new FakeClock(25), []];
  chains = chainsOn(clock, keys);
});

describe('format version 1', () => {
  it('has a fixture for every kind of entry that its page lists', () => {
    const page = readFileSync(new URL('../../docs/format.md', import.meta.url), 'utf8');
    const listed = [
      ...page
        .slice(page.indexOf('## Entries'), page.indexOf('### Only in version 2'))
        .matchAll(/^\| `(\w+)` /gm),
    ];
    const held = readdirSync(folder)
      .flatMap((file) => read(file.replace('.txt', '')).trim().split('\n'))
      .map((text) => JSON.parse(text).entries)
      .flatMap((table) => table[0].map((at) => table[table[at].kind]));
    expect(new Set(held)).toEqual(new Set(listed.map(([, kind]) => kind)));
  });

  it.each([
    ['busy', 'running'],
    ['interrupted', 'paused'],
  ])('goes on in every arm of the %s run', async (name, status) => {
    const run = chains.busy.restore(read(name), { clock });
    await clock.advance(0);
    expect(run.getSnapshot()).toMatchObject({ status, waiting: [{ prompt: 'Sure?' }] });
    run.resume();
    await run.answer('all/asks/ok', 'yes');
    const stream = ['a', 'b', 'c'];
    expect(await clock.runUntil(run.result)).toMatchObject({
      output: { backoff: 0, rounds: 4, stream, visits: 4, slow: 0, asks: 'yes', early: 'soon' },
      data: { total: 8 },
      errors: [{ path: 'absorbed' }],
      durationMs: 200,
    });
    const paths = [
      'backoff',
      'rounds/l[2]',
      'rounds/l[3]',
      'slow',
      'stream/e[2]',
      'visits/f[2]',
      'visits/f[3]',
    ];
    expect(keys.sort()).toEqual(paths.map((path) => `r:all/${path}/s:0`));
  });

  it('goes on unwinding a timeout, a broken stream and a cancel', async () => {
    const result = await clock.runUntil(
      chains.unwinding.restore(read('unwinding'), { clock }).result,
    );
    expect(result).toMatchObject({ status: 'cancelled', reason: 'enough' });
    expect(keys.sort()).toEqual(['r:all/broken/e[0]/s:undo-0-0', 'r:all/late/g/s:undo-0-0']);
  });

  it('gives the result of the failed run', async () => {
    const { error, data } = await chains.order.restore(read('failed')).result;
    expect([error.constructor, error.cause.constructor]).toEqual([StepError, RangeError]);
    expect([error.path, data, keys]).toEqual(['route/post/ship', { total: 2 }, []]);
  });

  it.each([
    ['failed', { retry: true }],
    ['retried', {}],
  ])('runs the %s run from what was undone, under %o', async (name, options) => {
    const { result } = chains.order.restore(read(name), { clock, ...options });
    const { output, data } = await clock.runUntil(result);
    expect([output, data]).toStrictEqual([VALUES, { total: 2 }]);
    expect(keys).toEqual(['r:route/post/reserve:1', 'r:route/post/ship:0']);
  });

  it('does not retry a run whose undo failed, which it cannot run again, and goes on by "from"', async () => {
    const c = chain('refund')
      .step('charge', (_, { key }) => keys.push(key), { undo() {} })
      .step('ship', () => 'sent');
    expect(() => c.restore(read('undo-failed'), { retry: true })).toThrow(
      /undo of "charge" failed.*"from"/,
    );
    const result = await c.restore(read('undo-failed'), { from: 'charge' }).result;
    expect([result.output, keys]).toEqual(['sent', ['r:charge:2']]);
  });

  it('keeps the edits of a debugger', async () => {
    const run = chains.order.restore(read('edited'), { clock });
    run.resume();
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ output: 'edited', data: { total: 10 } });
  });

  it('opens the chunks of a stored run', async () => {
    const store = memoryStore();
    const [first, ...rest] = read('chunks').trim().split('\n');
    const write = { id: 'r', owner: 'earlier', status: 'running' };
    await store.create({ ...write, chain: 'order', chunk: first });
    for (const chunk of rest) await store.append({ ...write, chunk });
    const run = await chains.order.open('r', { store, clock });
    const { output, data } = await clock.runUntil(run.result);
    expect([output, data, keys]).toStrictEqual([VALUES, { total: 2 }, ['r:route/post/ship:0']]);
  });
});
