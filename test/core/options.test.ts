import { chain, fail, skip, TimeoutError, ValidationError, type AnyWrapper } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { FakeClock } from '../support/clock.js';
import { boom, broken, causeOf, double, flaky, hang, inputsOf, stepsOf } from './probes.js';

describe('into', () => {
  const order = chain<object>('c');

  it('puts the output into a copy of the input', async () => {
    const input = Object.freeze({ id: 1, price: 0 });
    const pricing = order.step('price', () => 5, { into: 'price' });
    expect(await pricing.run(input)).toEqual({ id: 1, price: 5 });
  });

  it('shows the merged output to results, to undo and in the record', async () => {
    const [undo, merged] = [vi.fn(), { id: 1, price: 5 }];
    const result = await order
      .step('price', () => 5, { into: 'price', undo })
      .step('look', (_, { results }) => fail('stop', { cause: results.price }))
      .start({ id: 1 }).result;
    expect(result).toHaveProperty('error.cause.cause', merged);
    expect(inputsOf(undo)).toEqual([merged]);
    expect(result.steps[0]?.output).toEqual(merged);
  });

  it('adds no key for a skipped block', async () => {
    const skipping = order
      .step('a', () => skip(), { into: 'a' })
      .step('b', () => 1, { into: 'b', when: () => false })
      .step('c', broken(), { into: 'c', fallback: () => skip() })
      .branch('d', () => undefined, { arm: (c) => c }, { into: 'd' });
    expect(await skipping.run({ id: 1 })).toStrictEqual({ id: 1 });
  });

  it('begins an object when the run has no input', async () => {
    const first = chain('c').step('a', () => 1, { into: 'a' });
    expect(await first.run()).toEqual({ a: 1 });
  });

  it.each([[5], ['text'], [[1]], [new Map()]])(
    'refuses the input %o before the step',
    async (input) => {
      const step = vi.fn();
      const cause = await causeOf(chain('c').step('a', step, { into: 'k', retry: 3 }).run(input));
      expect(cause).toBeInstanceOf(ValidationError);
      expect(cause).toHaveProperty('message', expect.stringMatching(/"a".*"k".*"into"/));
      expect(step).not.toHaveBeenCalled();
    },
  );

  it('does not let a fallback spread an input that it has refused', async () => {
    const saving = chain('c').step('a', () => 1, { into: 'k', fallback: () => 2 });
    expect(await causeOf(saving.run('text'))).toBeInstanceOf(ValidationError);
  });
});

describe('when', () => {
  it.each<[string, () => unknown, number]>([
    ['true', () => true, 8],
    ['false', () => false, 4],
    ['a promise of true', () => Promise.resolve(true), 8],
    ['a promise of false', () => Promise.resolve(false), 4],
  ])('runs or skips the block for %s', async (_, when, output) => {
    expect(await chain<number>('c').step('a', double, { when }).run(4)).toBe(output);
  });

  it('is asked once, with the input and ctx, however many attempts follow', async () => {
    const when = vi.fn(() => true);
    await chain('c').step('a', flaky(boom, boom), { when, retry: 3 }).run('input');
    expect(when).toHaveBeenCalledExactlyOnceWith('input', expect.objectContaining({ path: 'a' }));
  });

  it('records a skipped block with no attempt', async () => {
    const unwanted = chain('c').step('a', broken(), { when: () => false });
    const { steps } = await unwanted.start().result;
    expect(steps).toMatchObject([{ status: 'skipped', attempts: 0 }]);
  });
});

describe('schemas', () => {
  it('hand on what they parsed', async () => {
    const options = { input: z.coerce.number(), output: z.number().transform(String) };
    expect(await chain('c').step('a', double, options).run('21')).toBe('42');
  });

  it.each([
    ['input', 0],
    ['output', 1],
  ])('fail on a wrong %s, which is retried at no level', async (side, calls) => {
    const step = vi.fn(() => ({ id: 1 }));
    const options = { [side]: z.object({ id: z.string() }), retry: 3 };
    const arm = chain('c').step('a', step, options);
    const outer = chain('c').branch('route', () => 'arm', { arm }, { retry: 3 });
    const cause = await causeOf(outer.run({ id: 1 }));
    expect(cause).toBeInstanceOf(ValidationError);
    expect(cause).toMatchObject({
      issues: [{ path: ['id'] }],
      message: expect.stringContaining(`${side} of step "route/arm/a"`),
    });
    expect(step).toHaveBeenCalledTimes(calls);
  });

  it('may be async', async () => {
    const even = z.number().refine((n) => Promise.resolve(n % 2 === 0));
    const halving = chain('c').step('half', (n) => n / 2, { input: even, output: even });
    expect(await halving.run(4)).toBe(2);
    await expect(halving.run(3)).rejects.toThrow('input of');
    await expect(halving.run(2)).rejects.toThrow('output of');
  });

  it('do not check a skip', async () => {
    const skipping = chain('c').step('a', () => skip(), { output: z.string() });
    expect(await skipping.run(1)).toBe(1);
  });

  it('parse the original input again for each attempt', async () => {
    const step = flaky(boom);
    const input = z.number().transform(double);
    await chain('c').step('a', step, { input, retry: 2 }).run(1);
    expect(inputsOf(step)).toEqual([2, 2]);
  });
});

describe('wrap', () => {
  const bracket =
    (mark: string) =>
    <Ctx>(next: (input: string, ctx: Ctx) => unknown) =>
    (input: string, ctx: Ctx) =>
      `${String(next(`${input}${mark}`, ctx))}/${mark}`;

  it('puts the first of a list outermost', async () => {
    const wrap = [bracket('a'), bracket('b')];
    const wrapped = chain<string>('c').step('s', (text) => `${text}!`, { wrap });
    expect(await wrapped.run('')).toBe('ab!/b/a');
  });

  it('may answer in place of the step, also with a directive', async () => {
    const wrap: AnyWrapper = () => () => skip();
    expect(await chain('c').step('a', broken(), { wrap }).run('input')).toBe('input');
  });

  it('may hand the step a changed ctx', async () => {
    const { signal } = new AbortController();
    const wrap: AnyWrapper = (next) => (input, ctx) => next(input, { ...ctx, signal });
    const wrapped = chain('c').step('a', (_, ctx) => [ctx.signal === signal, ctx.path], { wrap });
    expect(await wrapped.run()).toEqual([true, 'a']);
  });
});

describe('the order of options', () => {
  it('is into, when, fallback, retry, timeout, schemas, wrap', async () => {
    const clock = new FakeClock();
    const calls: string[] = [];
    const noting = (word: string) => z.unknown().refine(() => calls.push(word));
    const wrap: AnyWrapper = (next) => (input, ctx) => (calls.push('wrap'), next(input, ctx));
    const step = vi.fn(() => (calls.push('step') < 5 ? hang() : 'wrong'));
    const layered = chain<object>('c').step('a', step, {
      wrap,
      output: noting('output').pipe(z.number()),
      input: noting('input'),
      timeout: 10,
      retry: { attempts: 5, before: (error) => calls.push((error as Error).name) },
      fallback: (error) => (calls.push('fallback'), (error as Error).name),
      when: () => calls.push('when'),
      into: 'key',
    });
    const output = await clock.runUntil(layered.run({ id: 1 }, { clock }));
    expect(output).toEqual({ id: 1, key: 'ValidationError' });
    expect(calls.join(' ')).toBe(
      'when input wrap step TimeoutError input wrap step output fallback',
    );
  });

  it('leaves a throwing when outside retry and fallback', async () => {
    const [when, fallback] = [broken(), vi.fn()];
    const result = await chain('c').step('a', vi.fn(), { when, retry: 3, fallback }).start().result;
    expect(result).toMatchObject({ status: 'failed', error: { path: 'a', cause: boom } });
    expect(stepsOf(result)).toEqual(['a failed']);
    expect(when).toHaveBeenCalledOnce();
    expect(fallback).not.toHaveBeenCalled();
  });

  it('leaves when and fallback outside the timeout, and the fallback outside schemas', async () => {
    const clock = new FakeClock();
    const slow = () => clock.sleep(100).then(() => 'slow');
    const options = { when: slow, fallback: slow, timeout: 10, output: z.number() };
    const run = chain('c').step('a', hang, options).start(0, { clock });
    expect(await clock.runUntil(run.result)).toMatchObject({ output: 'slow', durationMs: 210 });
  });

  it('puts a slow schema inside the timeout, and never starts the step after it', async () => {
    const clock = new FakeClock();
    const step = vi.fn();
    const input = z.unknown().refine(() => clock.sleep(100).then(() => true));
    const cause = causeOf(chain('c').step('a', step, { input, timeout: 10 }).run(0, { clock }));
    await clock.advance(1000);
    expect(await cause).toBeInstanceOf(TimeoutError);
    expect(step).not.toHaveBeenCalled();
  });

  it('merges into the input as it came, not as the schema stripped it', async () => {
    const options = { input: z.object({ n: z.number() }), into: 'twice' } as const;
    const doubling = chain<object>('c').step('a', ({ n }) => n * 2, options);
    expect(await doubling.run({ n: 2, extra: true })).toEqual({ n: 2, extra: true, twice: 4 });
  });
});

describe('tags and description', () => {
  it('show in the record', async () => {
    const labels = { tags: ['io', 'slow'], description: 'Uploads the archive' };
    expect((await chain('c').step('a', vi.fn(), labels).start().result).steps).toMatchObject([
      labels,
    ]);
  });
});
