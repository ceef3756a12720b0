import { chain, pending, skip, ValidationError, type StepContext } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { boom, broken, causeOf, contextsOf, hang } from './probes.js';

type Ctx = StepContext<{ data: { seen: unknown[] } }>;

const seeing = chain('c').withData({ seen: [] as unknown[] }, { seen: 'append' });

/** A step that writes its attempt's number and then does `next`. */
const writeThen =
  (next: (ctx: Ctx) => unknown) =>
  (_: unknown, ctx: Ctx): unknown => {
    ctx.set({ seen: [ctx.attempt] });
    return next(ctx);
  };

describe('shared data', () => {
  it('is cloned deeply for each run, from what it was when declared', async () => {
    const initial = { list: [1], when: new Date(5) };
    const reading = chain('c')
      .withData(initial)
      .step('read', (_, { data }) => data);
    initial.list.push(2);
    const [first, second] = await Promise.all([reading.run(), reading.run()]);
    expect(first).toEqual({ list: [1], when: new Date(5) });
    expect(first.list).not.toBe(second.list);
  });

  it('takes keys from the run\'s "data" in place of the initial ones', async () => {
    const given = Object.freeze({ a: 10 });
    const counting = chain('c')
      .withData({ a: 1, b: 2 }, { a: 'add' })
      .step('write', (_, { set }) => set({ a: 5 }));
    expect((await counting.start(0, { data: given }).result).data).toEqual({ a: 15, b: 2 });
  });

  it('replaces a key without a reducer, and takes keys that were not declared', async () => {
    const writing = chain('c')
      .withData<{ a: object; b: number; c?: number }>({ a: { x: 1 }, b: 2 })
      .step('write', (_, { set }) => set({ a: { y: 1 }, c: 3 }));
    expect((await writing.start().result).data).toEqual({ a: { y: 1 }, b: 2, c: 3 });
  });

  it('shows a write at once to its attempt, and to others when that ends', async () => {
    const middle = gate();
    const run = seeing
      .step(
        'write',
        writeThen((ctx) => middle.wait(ctx.data.seen)),
      )
      .step('read', (_, { data }) => data.seen)
      .start();
    await middle.reached;
    const before = run.getSnapshot().data;
    expect(middle.calls[0]?.input).toEqual([1]);
    middle.open();
    expect(await run.result).toMatchObject({ output: [1] });
    expect(before).toEqual({ seen: [] });
  });

  it('drops a write made after its attempt has ended', async () => {
    const late = seeing
      .step('leak', (_, { set }) => ({ set }))
      .step('use', ({ set }) => set({ seen: ['late'] }));
    expect((await late.start().result).data).toEqual({ seen: [] });
  });

  it('drops the writes of attempts that threw and are retried, and keeps the last', async () => {
    const failing = seeing.step('a', writeThen(broken()), { retry: 3 });
    expect(await failing.start().result).toMatchObject({ status: 'failed', data: { seen: [3] } });
  });

  it('keeps the writes of pending and skipped attempts', async () => {
    const step = writeThen(({ attempt }) => (attempt < 3 ? pending() : skip()));
    expect((await seeing.step('a', step, { retry: 3 }).start().result).data.seen).toEqual([
      1, 2, 3,
    ]);
  });

  it('drops the writes of an attempt that timed out and is retried, early or late', async () => {
    const clock = new FakeClock();
    const step = vi.fn(writeThen(({ attempt }) => (attempt === 1 ? hang() : clock.sleep(5))));
    const run = seeing.step('a', step, { retry: 2, timeout: 10 }).start(0, { clock });
    await clock.advance(12);
    (contextsOf(step)[0] as Ctx).set({ seen: ['late'] });
    expect((await clock.runUntil(run.result)).data.seen).toEqual([2]);
  });

  it('drops the writes of an interrupted attempt, which starts again', async () => {
    const work = gate();
    const run = seeing.step('a', writeThen(work.wait)).start();
    await work.reached;
    run.pause({ interrupt: true });
    run.resume();
    work.open();
    expect((await run.result).data.seen).toEqual([1]);
  });

  it('may be written by when, a resolver, retry.before, a fallback and the hooks', async () => {
    const note = (word: string, { set }: Ctx) => (set({ seen: [word] }), 'arm' as const);
    const { data } = await seeing
      .branch('route', (_, ctx) => note('resolver', ctx), { arm: (c) => c })
      .step('a', broken(), {
        when: (_, ctx) => note('when', ctx),
        retry: { attempts: 2, before: (_, __, ctx) => note('before', ctx) },
        fallback: (_, __, ctx) => note('fallback', ctx),
        undo: (_, ctx) => note('undo', ctx),
        cleanup: (_, ctx) => note('cleanup', ctx),
      })
      .step('b', broken())
      .start().result;
    expect(data.seen).toEqual(['resolver', 'when', 'before', 'fallback', 'undo', 'cleanup']);
  });

  it.each([[null], ['key'], [[1]], [new Map([['a', 1]])]])('refuses set(%o)', async (patch) => {
    const writing = seeing.step('write', (_, { set }) => set(patch as never));
    await expect(writing.run()).rejects.toThrow(/"write".*set\(\).*object/);
  });
});

describe('a reducer', () => {
  /** Writes each value in one step, and then each again in a second. */
  function writing(reducer: unknown, initial: unknown, ...values: unknown[]) {
    const write = (_: unknown, { set }: StepContext<{ data: { key: unknown } }>) =>
      values.forEach((key) => set({ key }));
    return chain('c', { defaults: { retry: 3 } })
      .withData({ key: initial }, { key: reducer as never })
      .step('first', write)
      .step('second', write)
      .step('read', (_, { data }) => data.key);
  }

  it.each([
    ['add', 1, [10, 100], 221],
    ['min', 5, [7, -2, 3], -2],
    ['max', 5, [7, -2, 3], 7],
    ['append', [0], [[1], [[2]]], [0, 1, [2], 1, [2]]],
    ['union', ['x'], [['y', 'x'], ['z']], ['x', 'y', 'z']],
    ['union', new Set([1]), [new Set([2]), [3]], new Set([1, 2, 3])],
    ['merge', { a: 1, deep: { x: 1 } }, [{ b: 2 }, { deep: {} }], { a: 1, b: 2, deep: {} }],
    ['add', undefined, [4], 8],
    ['min', undefined, [4], 4],
    [(held: string, written: string) => `${held}>${written}`, 'a', ['b', 'c'], 'a>b>c>b>c'],
  ])('%s combines %o with every write', async (reducer, initial, values, expected) => {
    expect(await writing(reducer, initial, ...values).run()).toEqual(expected);
  });

  it.each([
    ['add', 0, '1', 'a number'],
    ['add', 0, NaN, 'a number'],
    ['max', 0, undefined, 'a number'],
    ['append', [], 'x', 'an array'],
    ['union', [], 'x', 'an array or a Set'],
    ['merge', {}, [1], 'a plain object'],
  ])('%s on %o refuses %o, with no retry', async (reducer, initial, value, wanted) => {
    const result = await writing(reducer, initial, value).start().result;
    expect(result).toMatchObject({ data: { key: initial }, error: { attempts: 1 } });
    expect(result).toHaveProperty('error.cause', expect.any(ValidationError));
    const message = new RegExp(`"first".*"key".*"${reducer}".*${wanted}`);
    expect(result).toHaveProperty('error.message', expect.stringMatching(message));
  });

  it('fails the step that wrote when it throws', async () => {
    expect(await causeOf(writing(broken(), 0, 1).run())).toBe(boom);
  });

  it('applies none of a write that it refuses in part', async () => {
    const partly = chain('c')
      .withData({ good: 0, bad: 0 }, { bad: 'add' })
      .step('write', (_, { set }) => set({ good: 1, bad: 'x' as never }));
    expect((await partly.start().result).data).toEqual({ good: 0, bad: 0 });
  });
});
