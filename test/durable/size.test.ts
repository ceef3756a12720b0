import { chain, pending } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { boom, increment } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { countingStore, storedText } from './wrapped-stores.js';

function* upTo(count: number) {
  for (let n = 0; n < count; n++) yield n;
}

/** Each takes `count` turns, calls `turn` in each, and gives the number that it reached. */
const LONG = {
  'a loop': (c, count, turn) =>
    c.loop('l', (b) => b.step('s', turn), { until: (n) => n >= count, max: Infinity }),
  'a loop that writes data and cleans up': (c, count, turn) =>
    c
      .withData({ sum: 0, last: 0, most: 0 }, { sum: 'add', most: (a, b) => Math.max(a, b) })
      .loop(
        'l',
        (b) =>
          b
            .tap('w', (n, { set }) => set({ sum: 1, last: n, most: n }), { cleanup() {} })
            .step('s', turn),
        { times: count },
      ),
  'a loop in a loop in an arm': (c, count, turn) =>
    c.race('r', {
      arm: (arm) =>
        arm.loop('l', (b) => b.loop('m', (m) => m.step('s', turn), { times: 5 }), {
          times: count / 5,
        }),
    }),
  'a loop whose rounds can be retried': (c, count, turn) =>
    c.loop('l', (b) => b.group('g', (g) => g.step('s', turn, { cleanup() {} }), { retry: 2 }), {
      times: count,
    }),
  'polling that writes data': (c, count, turn) =>
    c
      .withData({ polls: 0 }, { polls: (a, b) => a + b })
      .step(
        's',
        (_, { attempt, set }) => (
          set({ polls: 1 }),
          turn(attempt - 1) < count ? pending('not yet', { after: 0 }) : count
        ),
      ),
  'a flow': (c, count, turn) =>
    c.flow(
      'f',
      (f) =>
        f.step('s', turn, {
          route: (n) => (n < count ? 'on' : 'end'),
          next: { on: 's', end: null },
        }),
      { maxVisits: Infinity },
    ),
  'a discarded stream': (c, count, turn) =>
    c
      .forEach('e', (b) => b.step('s', turn), {
        items: () => upTo(count),
        discard: true,
        concurrency: 4,
      })
      .step('n', () => count),
  polling: (c, count, turn) =>
    c.step('s', (_, { attempt }) =>
      turn(attempt - 1) < count ? pending('not yet', { after: 0 }) : count,
    ),
  'a retried step': (c, count, turn) =>
    c.step('s', (_, { attempt }) => (turn(attempt - 1) < count ? Promise.reject(boom) : count), {
      retry: Infinity,
    }),
};

/** Timers fire at once, so that a thousand polls take no time. */
const clock = {
  now: () => 0,
  setTimeout: (callback) => setImmediate(callback),
  clearTimeout: (handle) => clearImmediate(handle),
};

describe.each(Object.keys(LONG))('%s', { timeout: 60_000 }, (kind) => {
  it('has a checkpoint and a stored size that do not grow, and goes on from both', async () => {
    const { store } = countingStore();
    const texts: string[] = [];
    const sizes: number[] = [];
    const c = LONG[kind](chain('c'), 1500, (n) => {
      if (n % 100 === 50) texts.push(run.checkpoint());
      // Every round, since the size goes up and down as the store is rewritten.
      void storedText(store, 'r').then(({ length }) => sizes.push(length));
      return n + 1;
    });
    const run = c.start(0, { store, id: 'r', clock });
    const { output, data } = await run.result;
    expect([output, texts.length]).toEqual([1500, 15]);
    for (const all of [texts.map(({ length }) => length), sizes]) {
      const third = all.length / 3;
      expect(Math.max(...all.slice(-third))).toBeLessThan(1.5 * Math.max(...all.slice(0, third)));
    }
    const twin = LONG[kind](chain('c'), 1500, increment);
    expect(await twin.restore(texts.at(-1), { clock }).result).toMatchObject({ output, data });
    expect(await (await twin.open('r', { store })).result).toMatchObject({ output, data });
  });
});

describe('what is written per step does not grow with', { timeout: 60_000 }, () => {
  const steps = (c, count, step) => [...upTo(count)].reduce((all, n) => all.step(`s${n}`, step), c);
  const logs = chain('c').withData({ log: [] }, { log: 'append' });
  const append = (n, { set }) => (set({ log: [`line ${n} of a log that only grows`] }), n + 1);

  it.each([
    ['the steps before it', (count) => steps(chain('c'), count, increment)],
    [
      'the items before it',
      (count) =>
        chain('c').forEach('e', (b) => b.step('s', increment), { items: () => [...upTo(count)] }),
    ],
    [
      'the undos that are armed',
      (count) =>
        chain('c').loop('l', (b) => b.step('s', increment, { undo() {} }), { times: count }),
    ],
    ['an appended list', (count) => steps(logs, count, append)],
    [
      'a list appended to in a loop',
      (count) => logs.loop('l', (b) => b.step('s', append), { times: count }),
    ],
  ])('%s', async (_, make) => {
    const perStep = async (count: number): Promise<number> => {
      const { store, written } = countingStore();
      expect((await make(count).start(0, { store }).result).status).toBe('completed');
      return written() / count;
    };
    // Both are long enough for the store's rewrites to count.
    expect(await perStep(2400)).toBeLessThan(1.25 * (await perStep(600)));
  });
});

it('a value that many steps pass on is in a checkpoint once, also after a restore', async () => {
  const rows = Array.from({ length: 2000 }, (_, id) => ({ id }));
  const sizesWith = async (taps: number): Promise<number[]> => {
    const load = chain('c').step('load', () => rows);
    const c = [...upTo(taps)].reduce((all, n) => all.tap(`t${n}`, () => 0), load).waitFor('ok');
    const run = c.start();
    await idle();
    return [run, c.restore(run.checkpoint())].map(({ checkpoint }) => checkpoint().length);
  };
  const [alone] = await sizesWith(0);
  expect(Math.max(...(await sizesWith(20)))).toBeLessThan(1.5 * alone);
});
