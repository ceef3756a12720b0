import { runInNewContext as foreign } from 'node:vm';
import { chain, memoryStore } from 'stepchart';
import { loadChain } from 'stepchart/documents';
import { fromSteps, markStateError } from 'stepchart/gosteps';
import { cached, throttled } from 'stepchart/wrappers';
import { afterEach, describe, expect, it, vi } from 'vitest';

afterEach(() => void vi.unstubAllGlobals());

describe('a value from another realm', () => {
  const double = (b) => b.step('double', (n) => n * 2);

  it.each([
    ['Error', Error, 'new TypeError("t")', 3],
    ['TypeError', TypeError, 'new (class extends TypeError {})("t")', 3],
    ['another class', RangeError, 'new TypeError("t")', 1],
    ['a class of the same name', class TypeError extends Error {}, 'new TypeError("t")', 1],
    ['a member', RangeError, 'new AggregateError([new RangeError("r")])', 3],
    ['its own class', foreign('Error'), 'new Error("e")', 3],
    ['its own pattern', foreign('/busy/'), 'new Error("busy")', 3],
    [
      'anything, if fatal',
      Error,
      'Object.assign(new Error(), { name: "FatalError", code: "FATAL" })',
      1,
    ],
  ])('is matched by retry.on against %s', async (_, on, source, attempts) => {
    const step = vi.fn(() => Promise.reject(foreign(source)));
    await chain('c')
      .step('a', step, { retry: { attempts: 3, on } })
      .start().result;
    expect(step).toHaveBeenCalledTimes(attempts);
  });

  it('is an error or a pattern that go-steps retries', async () => {
    for (const listed of [
      '{ errorsToRetry: [new Error("busy")] }',
      '{ errorPatternsToRetry: [/busy/] }',
    ]) {
      const step = vi.fn(() => markStateError().withError(foreign('new Error("busy")')));
      const stepOpts = { ...foreign(`(${listed})`), maxRunAttempts: 2 };
      await fromSteps([{ function: step, stepOpts }]).start({}).result;
      expect(step).toHaveBeenCalledTimes(2);
    }
  });

  it('is gone through as a Map or a Set', async () => {
    const items = () => foreign('new Map([["a", 1]])');
    expect(await chain('c').forEach('f', double, { items }).run()).toEqual(new Map([['a', 2]]));
    expect(await chain('c').forEach('f', double).run(foreign('new Set([1, 2])'))).toEqual([2, 4]);
  });

  it('is a Date to sleep until, or to prune before', async () => {
    const past = foreign('new Date(1)');
    const c = chain('c')
      .sleep('given', past)
      .sleep('computed', () => past);
    expect(await c.run(1)).toBe(1);
    await memoryStore().prune({ before: past });
  });

  it('is a Set to the reducer "union", and a promise to set()', async () => {
    const c = chain('c').withData({ seen: new Set([1]) }, { seen: 'union' });
    const { data } = await c
      .tap('a', (_, { set }) => set({ seen: foreign('new Set([2])') }))
      .start().result;
    expect(data.seen).toEqual(new Set([1, 2]));
    const promised = c.tap('a', (_, { set }) => set(foreign('Promise.resolve({})')));
    await expect(promised.run()).rejects.toThrow('called set() with a Promise');
  });

  it('is read by an expression', async () => {
    const $cel = '[input.map.a, size(input.set), input.at.getFullYear(), size(input.bytes)]';
    const echo =
      ({ value }) =>
      () =>
        value;
    const steps = [{ name: 'read', use: 'echo', with: { value: { $cel } } }];
    const input = foreign(
      '({ map: new Map([["a", 7]]), set: new Set([1]), at: new Date(0), bytes: new Uint8Array(2) })',
    );
    expect(await loadChain({ name: 'c', steps }, { echo }).run(input)).toEqual([7, 1, 1970, 2]);
  });
});

describe.each([
  ['is missing', undefined],
  ["gives another realm's objects", () => foreign('({})')],
])('where structuredClone %s', (_, stub) => {
  it('each run gets a copy of its initial data', async () => {
    const make = () => {
      const bytes = new Uint16Array([1, 2, 3]).subarray(1);
      const all = { map: new Map([[{}, new Set([1n])]]), at: new Date(1), pattern: /a/g, bytes };
      const more = [new TypeError('t', { cause: 1 }), JSON.parse('{"__proto__":1}'), Object(1)];
      return Object.assign(all, { more, self: all });
    };
    const initial = make();
    vi.stubGlobal('structuredClone', stub);
    const { data } = await chain('c').withData({ initial }).start().result;
    expect(data.initial).toEqual(make());
    expect([data.initial.self === data.initial, data.initial.map === initial.map]).toEqual([
      true,
      false,
    ]);
    expect(() => chain('c').withData({ f: () => 1 })).toThrow('services');
  });
});

it('runs without crypto and signal.throwIfAborted', async () => {
  vi.stubGlobal('crypto', undefined);
  const spy = vi.spyOn(AbortSignal.prototype, 'throwIfAborted');
  const wrap = [cached({ key: () => 1 }), throttled({ every: 1, mode: 'wait' })];
  const c = chain('c').step('a', (_, { key }) => key, { wrap });
  expect(await c.run()).toMatch(/^[\da-f]{32}:/);
  expect(spy).not.toHaveBeenCalled();
  spy.mockRestore();
});
