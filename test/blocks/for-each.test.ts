import { chain, skip } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, contextsOf, double, stepsOf } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();
const each = (fn, options?, stepOptions?) =>
  chain('c').forEach('f', (item) => item.step('s', fn, stepOptions), options);
const positive = (n) => {
  if (n < 0) throw new RangeError(`${n} is negative`);
  return n;
};

describe('forEach', () => {
  it.each([
    ['an array', [1, 2], [2, 4]],
    ['a Set', new Set([1, 2]), [2, 4]],
    [
      'a Map',
      new Map([
        [{ id: 1 }, 1],
        ['b', 2],
      ]),
      new Map([
        [{ id: 1 }, 2],
        ['b', 4],
      ]),
    ],
    ['a plain object', { a: 1, b: 2 }, { a: 2, b: 4 }],
    ['an object without a prototype', Object.assign(Object.create(null), { a: 1 }), { a: 2 }],
    ['an empty array', [], []],
    ['an empty Map', new Map(), new Map()],
    ['an empty object', {}, {}],
  ])('goes through %s, as its input or from items', async (_, input, output) => {
    expect(await s.output(each(double), input)).toStrictEqual(output);
    expect(await s.output(each(double, { items: async () => input }))).toStrictEqual(output);
  });

  it('keeps a key named __proto__ as a key', async () => {
    const output = await s.output(
      each((n) => ({ n })),
      JSON.parse('{"__proto__":1}'),
    );
    expect(Object.entries(output)).toEqual([['__proto__', { n: 1 }]]);
  });

  it('takes undefined, null and other falsy items like any other', async () => {
    const items = [undefined, null, 0, '', false];
    expect(
      await s.output(
        each((item) => [item]),
        items,
      ),
    ).toEqual(items.map((item) => [item]));
  });

  it('takes one item at a time by default', async () => {
    await s.output(each(s.takes(10)), ['a', 'b', 'c']);
    expect(s.startedAt).toEqual({ 'f[0]/s': 0, 'f[1]/s': 10, 'f[2]/s': 20 });
  });

  it('fills a lane as soon as it is free, and keeps the order of the items', async () => {
    const c = each((ms, ctx) => s.takes(ms)(ms, ctx), { concurrency: 2 });
    expect(await s.output(c, [100, 10, 20, 5])).toEqual([100, 10, 20, 5]);
    expect(Object.values(s.startedAt)).toEqual([0, 0, 10, 30]);
  });

  it('starts every item at once under a concurrency of Infinity', async () => {
    const items = Array.from({ length: 600 }, (_, index) => index);
    const run = await s.after(
      0,
      chain('c').forEach('f', (i) => i.waitFor('w'), { concurrency: Infinity }),
      items,
    );
    expect(run.getSnapshot().waiting).toHaveLength(600);
    await Promise.all(items.map((n) => run.answer(`f[${n}]/w`, n)));
    expect(await s.end(run)).toMatchObject({ output: items });
  });

  it('gives each item its nearest index, and a path and key of its own', async () => {
    const look = vi.fn();
    const c = chain('c').forEach('rows', (row) =>
      row
        .forEach('cells', (cell) => cell.group('g', chain('inner').step('s', look)))
        .step('end', look),
    );
    await s.output(c, [['a', 'b'], ['c']]);
    expect(contextsOf(look).map(({ path, index }) => `${path} ${index}`)).toEqual([
      'rows[0]/cells[0]/g/s 0',
      'rows[0]/cells[1]/g/s 1',
      'rows[0]/end 0',
      'rows[1]/cells[0]/g/s 0',
      'rows[1]/end 1',
    ]);
    expect(new Set(contextsOf(look).map(({ key }) => key)).size).toBe(5);
  });

  it("keeps one item's results from the next", async () => {
    const c = chain('c').forEach('f', (item) =>
      item.step('a', (n) => (n === 2 ? skip() : n)).step('b', (_, { results }) => 'a' in results),
    );
    expect(await s.output(c, [1, 2])).toEqual([true, false]);
  });

  it('gives items the input and the context', async () => {
    const c = chain('c')
      .step('size', () => 2)
      .forEach('f', (item) => item, {
        items: (input, { results, path }) => [input, results.size, path],
      });
    expect(await s.output(c)).toEqual([2, 2, 'f']);
  });

  it('gives its input under discard', async () => {
    const input = [1, 2];
    expect(await s.output(each(s.takes(0, 'x'), { discard: true }), input)).toBe(input);
    expect(s.paths('run')).toEqual(['f[0]/s', 'f[1]/s']);
  });

  it('counts the attempts of each item apart', async () => {
    const c = each((_, { attempt }) => positive(attempt - 2), { concurrency: 2 }, { retry: 2 });
    expect(await s.output(c, ['a', 'b', 'c'])).toEqual([0, 0, 0]);
  });

  it('shows progress that grows with each item', async () => {
    const run = await s.after(25, each(s.takes(10)), [1, 2, 3, 4]);
    expect(run.getSnapshot()).toMatchObject({ progress: 0.5, active: ['f[2]/s'] });
  });
});

describe('an item that fails', () => {
  it('ends the block by default, under its own path', async () => {
    const result = await s.result(each(positive), [1, -2, 3]);
    expect(result).toMatchObject({ error: { path: 'f[1]/s', cause: expect.any(RangeError) } });
    expect(stepsOf(result)).toEqual(['f failed', 'f[0]/s completed', 'f[1]/s failed']);
  });

  it('has the completed items undone, latest first, also under discard', async () => {
    const c = each(
      (ms) => s.clock.sleep(Math.abs(ms)).then(() => positive(ms)),
      { concurrency: 4, discard: true },
      { undo: s.undo },
    );
    await s.error(c, [20, 30, 10, -40]);
    expect(s.paths('undo')).toEqual(['f[1]/s', 'f[0]/s', 'f[2]/s']);
  });

  it("lets the rest run under 'wait'", async () => {
    const error = await s.error(
      each(positive, { onError: 'wait' }, { undo: s.undo }),
      [-1, 2, -3, 4],
    );
    expect(error.cause.errors.map(({ message }) => message)).toEqual([
      '-1 is negative',
      '-3 is negative',
    ]);
    expect(s.paths('undo')).toEqual(['f[3]/s', 'f[1]/s']);
  });

  it("is an entry in the input's shape under 'collect'", async () => {
    expect(await s.output(each(positive, { onError: 'collect' }), { a: 1, b: -1 })).toEqual({
      a: { status: 'fulfilled', value: 1 },
      b: { status: 'rejected', reason: expect.any(RangeError) },
    });
  });

  it("goes to errors under 'collect' with discard", async () => {
    const result = await s.result(
      each(s.failsOnce(), { onError: 'collect', discard: true }),
      [1, 2],
    );
    expect(result).toMatchObject({ output: [1, 2], errors: [{ path: 'f[0]/s', cause: boom }] });
  });

  it('is named when it is its own chain that timed out', async () => {
    const item = chain('item', { timeout: 50 }).sleep('nap', (ms) => ms);
    expect(await s.error(chain('c').forEach('f', item), [40, 40, 60])).toMatchObject({
      path: 'f[2]',
      cause: { name: 'TimeoutError' },
    });
  });
});
