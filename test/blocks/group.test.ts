import { chain, skip, TimeoutError, ValidationError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { boom, contextsOf, double, increment, stepsOf } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();

describe('group', () => {
  it('runs its body as one block, and is listed before what it holds', async () => {
    const c = chain('c')
      .group('g', (g) => g.step('a', increment).step('b', double))
      .step('c', increment);
    const result = await s.result(c, 1);
    expect(result).toMatchObject({ output: 5 });
    expect(stepsOf(result)).toEqual(['g', 'g/a', 'g/b', 'c'].map((path) => `${path} completed`));
  });

  it('gives its input when its body is empty, or all skipped', async () => {
    const c = chain('c')
      .group('empty', (g) => g)
      .group('skipped', (g) => g.step('a', () => skip()));
    expect(await s.output(c, 7)).toBe(7);
  });

  it('shows the results around it to its body, and only its own output to later blocks', async () => {
    const [inside, after] = [vi.fn(() => 'in'), vi.fn()];
    const c = chain('c')
      .step('first', () => 1)
      .group('g', (g) => g.step('a', () => 2).step('b', inside))
      .step('last', after);
    await s.output(c);
    expect({ ...contextsOf(inside)[0].results }).toEqual({ first: 1, a: 2 });
    expect({ ...contextsOf(after)[0].results }).toEqual({ first: 1, g: 'in' });
  });

  it('lets an inner name hide an outer one, inside the body only', async () => {
    const read = (_, { results }) => results.a;
    const c = chain('c')
      .step('a', () => 'outer')
      .group('g', (g) => g.step('a', () => 'inner').step('read', read))
      .step('both', (inner, ctx) => [inner, read(inner, ctx)]);
    expect(await s.output(c)).toEqual(['inner', 'outer']);
  });

  it('shares data and defaults with an inline body', async () => {
    const c = chain('c', { defaults: { retry: 2 } })
      .withData({ n: 1 }, { n: 'add' })
      .group('g', (g) => g.step('a', s.failsOnce()).step('b', (_, { set }) => set({ n: 2 })));
    expect(await s.result(c)).toMatchObject({ status: 'completed', data: { n: 3 } });
  });

  it('does not take the defaults of steps for itself', async () => {
    const c = chain('c', { defaults: { retry: 2, timeout: 100 } }).group('g', (g) =>
      g.step('a', s.takes(80)).step('b', s.takes(80)).step('c', s.fails()),
    );
    expect(await s.error(c)).toMatchObject({ path: 'g/c', attempts: 2, cause: boom });
    expect(s.paths('run')).toEqual(['g/a', 'g/b', 'g/c', 'g/c']);
  });
});

describe.each([
  ['a chain as the body of a group', (c, inner, options?) => c.group('n', inner, options)],
  ['a chain that is built', (c, inner, options?) => c.dynamic('n', () => inner, options)],
])('%s', (_, nest) => {
  it('keeps its own data, results and input, and shares the services and the run id', async () => {
    const look = vi.fn((_, { set }) => set({ own: 2 }));
    const inner = chain('inner').withData({ own: 1 }).step('a', increment).step('look', look);
    const outer = chain('c').withData({ outer: 1 }).step('first', double);
    const services = { db: 'db' };
    const result = await s.end(s.start(nest(outer, inner), 5, { services, id: 'r1' }));
    const [ctx] = contextsOf(look);
    expect(ctx).toMatchObject({ chainInput: 10, path: 'n/look', runId: 'r1', services });
    expect({ ...ctx.results }).toEqual({ a: 11 });
    expect(ctx.data).toEqual({ own: 2 });
    expect(result.data).toEqual({ outer: 1 });
  });

  it('begins each attempt with fresh data', async () => {
    const inner = chain('inner')
      .withData({ n: 0 }, { n: 'add' })
      .step('count', (_, { set }) => set({ n: 1 }))
      .step('flaky', s.failsOnce())
      .step('read', (_, { data }) => data.n);
    expect(await s.output(nest(chain('c'), inner, { retry: 2 }))).toBe(1);
  });

  it('parses its input with its own schema, and is not retried on a mismatch', async () => {
    const inner = chain('inner', { input: z.string().trim() }).step('a', s.pass);
    const c = nest(chain('c'), inner, { retry: 3 });
    expect(await s.output(c, ' x ')).toBe('x');
    const error = await s.error(c, 5);
    expect(error).toMatchObject({ path: 'n', attempts: 1, cause: expect.any(ValidationError) });
    expect(error.message).toContain('"inner"');
  });

  it('applies its own timeout, unwinds, and can then be retried', async () => {
    const inner = chain('inner', { timeout: 100 }).step('a', s.pass, s.hooks).sleep('long', 500);
    const error = await s.error(nest(chain('c'), inner, { retry: 2 }));
    expect(error).toMatchObject({ path: 'n', attempts: 2, cause: expect.any(TimeoutError) });
    expect(s.paths('undo')).toEqual(['n/a', 'n/a']);
    expect(s.told['n/a'].body).toBe('failed');
    expect([s.clock.now(), s.clock.timers]).toEqual([200, 0]);
  });

  it('uses its own defaults, not those of its parent', async () => {
    const outer = chain('c', { defaults: { retry: 5 } });
    const plain = chain('plain').step('a', s.fails());
    const patient = chain('patient', { defaults: { retry: 2 } }).step('a', s.fails());
    expect(await s.error(nest(outer, plain))).toMatchObject({ attempts: 1 });
    expect(await s.error(nest(outer, patient))).toMatchObject({ attempts: 2 });
  });

  it('gives its input when it is empty', async () => {
    expect(await s.output(nest(chain('c'), chain('empty')), 3)).toBe(3);
  });
});

describe('one chain in many places', () => {
  it('serves as several bodies at once, each with its own data', async () => {
    const inner = chain('inner')
      .withData({ sum: 0 }, { sum: 'add' })
      .tap('add', (n, { set }) => set({ sum: n }))
      .sleep('nap', 10)
      .step('read', (_, { data }) => data.sum);
    const c = chain('c').parallel('p', {
      whole: inner,
      each: (arm) => arm.forEach('f', inner, { items: () => [1, 2], concurrency: 2 }),
      twice: (arm) => arm.loop('l', inner, { times: 2 }),
    });
    const runs = [s.start(c, 5), s.start(c, 6)];
    expect(await s.end(runs[0])).toMatchObject({ output: { whole: 5, each: [1, 2], twice: 5 } });
    expect(await s.end(runs[1])).toMatchObject({ output: { whole: 6, each: [1, 2], twice: 6 } });
  });
});

describe('dynamic', () => {
  it('builds its chain once, from the input and the context, and runs it on that input', async () => {
    const build = vi.fn(async (n, { results }) =>
      chain('built').step(`add-${results.first}`, (m) => m + n),
    );
    const result = await s.result(chain('c').step('first', double).dynamic('d', build), 2);
    expect(result).toMatchObject({ output: 8 });
    expect(stepsOf(result).at(-1)).toBe('d/add-4 completed');
    expect(build).toHaveBeenCalledOnce();
  });

  it('fails with what its function throws', async () => {
    expect(await s.error(chain('c').dynamic('d', s.fails()))).toMatchObject({
      path: 'd',
      cause: boom,
    });
  });

  it('builds again for a retry that starts over, and not for one that keeps its work', async () => {
    for (const [from, builds] of [
      ['start', 2],
      ['failed', 1],
    ]) {
      const built = chain('built').step('a', s.failsOnce());
      const build = vi.fn(() => built);
      await s.output(chain('c').dynamic('d', build, { retry: { attempts: 2, from } }));
      expect(build).toHaveBeenCalledTimes(builds);
    }
  });

  it('can recurse', async () => {
    const factorial = chain('factorial').dynamic('next', (n) =>
      n <= 1
        ? chain('one')
        : chain('more')
            .step('less', (m) => m - 1)
            .group('rest', factorial)
            .step('times', (m) => m * n),
    );
    expect(await s.output(factorial, 6)).toBe(720);
  });

  it('aborts a function that is still building on a cancel, and runs nothing', async () => {
    const c = chain('c').dynamic('d', s.takes(100, chain('built').step('a', s.pass)));
    expect(await s.cancel(await s.after(50, c))).toMatchObject({ status: 'cancelled' });
    expect(s.log).toEqual(['run d', 'abort d']);
  });
});
