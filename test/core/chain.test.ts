import { chain, DefinitionError, ValidationError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { gate } from '../support/gate.js';
import { broken, contextsOf, double, increment, rejectionOf, stepsOf } from './probes.js';

describe('a chain', () => {
  it('hands each output to the next step, sync or async', async () => {
    const sums = chain<number>('sums')
      .step('increment', increment)
      .step('double', (n) => Promise.resolve(n * 2))
      .step('print', (n) => `n=${n}`);
    expect(await sums.run(2)).toBe('n=6');
  });

  it('returns its input when it is empty', async () => {
    const input = { id: 1 };
    expect(await chain('empty').run(input)).toBe(input);
  });

  it.each([undefined, null, false, 0, '', NaN])('hands on %s like any other value', async (v) => {
    const next = vi.fn((input: unknown) => input);
    const passing = chain('c')
      .step('give', () => v)
      .step('next', next);
    expect(await passing.run('input')).toBe(v);
    expect(next).toHaveBeenCalledExactlyOnceWith(v, expect.anything());
  });

  it.each([{ status: 'skipped' }, { '~stepchart': 'skip' }, new Error('returned')])(
    'does not mistake the returned value %o for an outcome',
    async (value) => {
      const giving = chain('c').step('give', () => value);
      expect(await giving.run()).toBe(value);
    },
  );

  it('awaits a thenable that is not a promise', async () => {
    const thenable = { then: (resolve: (n: number) => void) => resolve(7) };
    const lazy = chain('c').step('give', () => thenable);
    expect(await lazy.run()).toBe(7);
  });

  it('passes the input of a tap on, once the tap has ended', async () => {
    const audit = gate<string>();
    const next = vi.fn(double);
    const output = chain<number>('c').tap('audit', audit.wait).step('double', next).run(4);
    await audit.reached;
    expect(next).not.toHaveBeenCalled();
    audit.open('ignored');
    expect(await output).toBe(8);
  });

  it('fails when a tap throws', async () => {
    await expect(chain('c').tap('audit', broken()).run()).rejects.toMatchObject({ path: 'audit' });
  });

  it('is not changed by the chains that are made from it', async () => {
    const base = chain<number>('base').step('increment', increment);
    const doubled = base.step('then', double);
    const raised = base.step('then', increment).step('more', increment);
    const longer = doubled.step('more', double);
    const outputs = await Promise.all([base, doubled, raised, longer].map((each) => each.run(10)));
    expect(outputs).toEqual([11, 22, 13, 44]);
  });

  it('can be extended after it has run', async () => {
    const base = chain<number>('base').step('increment', increment);
    expect(await base.run(1)).toBe(2);
    expect(await base.step('double', double).run(1)).toBe(4);
  });

  it('is not affected by later changes to an options object', async () => {
    const call = broken();
    const options = { retry: { attempts: 2 }, tags: ['a'] };
    const defined = chain('c').step('call', call, options);
    options.retry.attempts = 5;
    options.tags.push('b');
    expect((await defined.start().result).steps).toMatchObject([{ attempts: 2, tags: ['a'] }]);
  });

  it('is not thenable, so an async function can return it unrun', async () => {
    const step = vi.fn();
    const built = chain('c').step('then', step);
    expect(await Promise.resolve(built)).toBe(built);
    expect(step).not.toHaveBeenCalled();
  });

  it('serves many runs at once, each with its own state', async () => {
    const all = gate();
    const shared = chain<number>('shared')
      .withData({ sum: 0 }, { sum: 'add' })
      .tap('write', (n, { set }) => set({ sum: n }))
      .tap('meet', all.wait)
      .step('read', (n, ctx) => [n, ctx.data.sum, ctx.results.write, ctx.chainInput]);
    const inputs = Array.from({ length: 50 }, (_, n) => n);
    const outputs = Promise.all(inputs.map((n) => shared.run(n)));
    await all.reached;
    all.open();
    expect(await outputs).toEqual(inputs.map((n) => [n, n, n, n]));
  });

  it('can be run from inside one of its own steps', async () => {
    const factorial = chain<number>('factorial').step('multiply', async (n): Promise<number> =>
      n === 0 ? 1 : n * (await factorial.run(n - 1)),
    );
    expect(await factorial.run(5)).toBe(120);
  });

  it('runs thousands of synchronous steps without overflowing the stack', async () => {
    let long = chain<number>('long');
    for (let n = 0; n < 3000; n++) long = long.step(`s${n}`, increment) as never;
    expect(await long.run(0)).toBe(3000);
  }, 30_000);
});

describe("a chain's input schema", () => {
  const order = z.object({ id: z.string(), quantity: z.coerce.number().default(1) });

  it('gives the parsed value to the first step and to chainInput', async () => {
    const reading = chain('c', { input: order }).step('read', (v, ctx) => [v, ctx.chainInput]);
    const parsed = { id: 'A', quantity: 1 };
    expect(await reading.run({ id: 'A' })).toEqual([parsed, parsed]);
  });

  it('fails the run with a ValidationError before any step', async () => {
    const first = vi.fn();
    const checkout = chain('checkout', { input: order, defaults: { retry: 3 } }).step('a', first);
    const result = await checkout.start({ id: 7 } as never).result;
    expect(result).toMatchObject({ status: 'failed', steps: [] });
    expect(result).toHaveProperty('error', expect.any(ValidationError));
    expect(result).toHaveProperty('error.issues', [expect.objectContaining({ path: ['id'] })]);
    expect(result).toHaveProperty('error.message', expect.stringMatching(/"checkout".*id: /));
    expect(first).not.toHaveBeenCalled();
  });

  it('may be any Standard Schema, and may be async', async () => {
    const validate = (value: unknown) =>
      Promise.resolve(
        value === 'yes' ? { value: true } : { issues: [{ message: 'no', path: [{ key: 'k' }] }] },
      );
    const input = { '~standard': { version: 1, vendor: 'test', validate } } as const;
    const strict = chain('c', { input });
    expect(await strict.run('yes')).toBe(true);
    await expect(strict.run('no')).rejects.toMatchObject({ issues: [{ path: ['k'] }] });
  });

  it('names the chain when the schema itself throws', async () => {
    const input = z.string().transform((text) => JSON.parse(text) as unknown);
    const error = await rejectionOf(chain('importer', { input }).run('{'));
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.message).toContain('"importer"');
    expect(error.cause).toBeInstanceOf(SyntaxError);
  });
});

describe('pick', () => {
  const sums = chain<number>('sums')
    .step('increment', increment)
    .step('double', double)
    .branch('sign', () => 'flip', { flip: (c) => c.step('negate', (n) => -n) });

  it("keeps the named blocks in the chain's order, and leaves the chain as it was", async () => {
    const result = await sums.pick('sign', 'increment').start(1).result;
    expect(result).toMatchObject({ output: -2 });
    expect(result.steps.map(({ name }) => name)).toEqual(['increment', 'sign', 'negate']);
    expect(await sums.run(1)).toBe(-4);
  });

  it('keeps the data, its reducers and the defaults', async () => {
    const counting = chain('c', { defaults: { retry: 2 } })
      .withData({ n: 1 }, { n: 'add' })
      .step('dropped', (_, { set }) => set({ n: 10 }))
      .step('kept', (_, { set }) => set({ n: 100 }))
      .step('fails', broken());
    const result = await counting.pick('kept', 'fails').start().result;
    expect(result).toMatchObject({ data: { n: 101 }, error: { attempts: 2 } });
  });

  it.each(['missing', 'negate'])('refuses %j, and lists the top-level blocks', (name) => {
    expect(() => sums.pick(name)).toThrow(DefinitionError);
    expect(() => sums.pick(name)).toThrow(/"increment", "double" and "sign"/);
  });
});

describe('startAt', () => {
  const last = vi.fn(double);
  const staged = chain('staged', { input: z.string() })
    .step('parse', Number, { cleanup: broken(), fallback: () => 0 })
    .branch('route', () => 'only', { only: (c) => c.step('inner', increment) })
    .step('double', last);

  it("gives the run's input to that block, unchecked, and touches none before it", async () => {
    const result = await staged.start(5 as never, { startAt: 'double' }).result;
    expect(result).toMatchObject({ status: 'completed', output: 10, errors: [] });
    expect(stepsOf(result)).toEqual(['double completed']);
    expect(contextsOf(last).at(-1)?.results).toEqual({});
  });

  it('does not ask the when of a block before it', async () => {
    const guarded = chain<number>('c').step('a', increment, { when: broken() }).step('b', double);
    expect(await guarded.run(5, { startAt: 'b' })).toBe(10);
  });

  it('may name a block with a body', async () => {
    expect(await staged.run(5 as never, { startAt: 'route' })).toBe(12);
  });

  it.each(['missing', 'inner', 'route/only/inner'])('refuses %j at the call', (startAt) => {
    expect(() => staged.start('1', { startAt })).toThrow(/"parse", "route" or "double"/);
  });
});
