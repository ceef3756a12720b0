import { chain, RouteError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import {
  boom,
  broken,
  causeOf,
  double,
  eventsOf,
  flaky,
  increment,
  inputsOf,
  journal,
  outline,
  stepsOf,
} from './probes.js';

type Arm = 'ship' | 'review';

const routed = (resolver: (n: number) => unknown) =>
  chain<number>('checkout')
    .branch('route', resolver as (n: number) => Arm | undefined, {
      ship: (c) => c.step('pack', increment),
      review: (c) => c.step('look', double).step('pack', double),
    })
    .step('negate', (n) => -n);

describe('a branch', () => {
  it('runs only the arm that is named, and the chain goes on with its output', async () => {
    const checkout = routed((n) => (n > 5 ? 'review' : 'ship'));
    const result = await checkout.start(10).result;
    expect(result).toMatchObject({ output: -40 });
    expect(stepsOf(result)).toEqual([
      'route completed',
      'route/review/look completed',
      'route/review/pack completed',
      'negate completed',
    ]);
    expect(await checkout.run(1)).toBe(-2);
  });

  it('calls an async resolver once, with the input and ctx', async () => {
    const resolver = vi.fn(() => Promise.resolve('review'));
    expect(await routed(resolver).run(1)).toBe(-4);
    expect(resolver).toHaveBeenCalledExactlyOnceWith(1, expect.objectContaining({ path: 'route' }));
  });

  it('announces its choice before the arm starts', async () => {
    const run = routed(() => 'ship').start(1);
    const events = eventsOf(run);
    await run.result;
    expect(outline(events).slice(1, 6)).toEqual([
      'step.started route',
      'branch.chosen route',
      'step.started route/ship/pack',
      'step.completed route/ship/pack',
      'step.completed route',
    ]);
    expect(events[2]).toMatchObject({ arm: 'ship' });
  });

  it('takes no arm for undefined: its input passes on, and it has no result', async () => {
    const none = routed(() => undefined).step('keys', (n, { results }) => [n, results]);
    expect(await none.run(3)).toStrictEqual([-3, { negate: -3 }]);
  });

  it.each(['reveiw', '', null, false, 0, {}, 'constructor', '__proto__', Symbol('ship')])(
    'fails for the choice %o, and lists its arms',
    async (choice) => {
      const cause = await causeOf(routed(() => choice).run(1));
      expect(cause).toBeInstanceOf(RouteError);
      const message = /^Branch "route" in chain "checkout" chose .+"ship" and "review"/;
      expect(cause).toHaveProperty('message', expect.stringMatching(message));
    },
  );

  it('fails with its own path if the resolver throws', async () => {
    await expect(routed(broken()).run(1)).rejects.toMatchObject({ path: 'route', cause: boom });
  });

  it('passes its input through an empty arm', async () => {
    const empty = chain('c').branch('b', () => 'none', { none: (c) => c });
    expect(await empty.run('input')).toBe('input');
  });

  it('takes arms that are named by numbers', async () => {
    const arms = { 200: chain('a').step('s', () => 'ok'), 0: chain('b').step('s', () => 'down') };
    const byStatus = chain<200 | 0>('c').branch('status', (status) => status, arms);
    expect([await byStatus.run(200), await byStatus.run(0)]).toEqual(['ok', 'down']);
  });

  it('fails the run from any depth, with the innermost path', async () => {
    const inner = chain('inner').branch('b', () => 'y', { y: (c) => c.step('deep', broken()) });
    const outer = chain('c').branch('a', () => 'x', { x: inner });
    const result = await outer.step('never', vi.fn()).start().result;
    expect(result).toMatchObject({ error: { path: 'a/x/b/y/deep', cause: boom } });
    expect(stepsOf(result)).toEqual(['a failed', 'a/x/b failed', 'a/x/b/y/deep failed']);
  });

  it('builds an inline arm once, however often it runs', async () => {
    const build = vi.fn();
    const once = chain('c').branch('b', () => 'x', { x: (c) => (build(), c) });
    await Promise.all([once.run(), once.run()]);
    expect(build).toHaveBeenCalledOnce();
  });
});

describe('options on a branch', () => {
  const arms = { x: chain<number>('x').step('double', double) };
  const numbers = chain<number>('c');

  it('when keeps the resolver from being asked', async () => {
    const unwanted = numbers.branch('b', broken() as () => 'x', arms, { when: () => false });
    expect(await unwanted.run(3)).toBe(3);
  });

  it('schemas parse what the resolver and the arm get, and what the arm gives', async () => {
    const resolver = vi.fn(() => 'x' as const);
    const options = { input: z.coerce.number(), output: z.number().max(10).transform(String) };
    const checked = chain('c').branch('b', resolver, arms, options);
    expect(await checked.run('3')).toBe('6');
    expect(inputsOf(resolver)).toEqual([3]);
    await expect(checked.run('x')).rejects.toThrow('input of branch "b"');
    await expect(checked.run('6')).rejects.toThrow('output of branch "b"');
  });

  it('a refused output unwinds the arm', async () => {
    const { undo, lines } = journal();
    const x = chain('x').step('a', () => 1, { undo });
    await numbers.branch('b', () => 'x', { x }, { output: z.string() }).start(1).result;
    expect(lines).toEqual(['undo b/x/a']);
  });

  it('retry asks the resolver again, which may choose another arm', async () => {
    const mirrors = { first: chain('first').step('get', broken()), ...arms };
    const failover = numbers.branch('b', (_, ctx) => (ctx.attempt > 1 ? 'x' : 'first'), mirrors, {
      retry: 2,
    });
    expect(await failover.run(3)).toBe(6);
  });

  it('retry.on, retry.before and fallback get what the inner step threw', async () => {
    const [on, before, fallback] = [vi.fn(() => true), vi.fn(), vi.fn()];
    const x = chain('x').step('a', flaky('first', 'second'));
    await numbers
      .branch('b', () => 'x', { x }, { retry: { attempts: 2, on, before }, fallback })
      .run(1);
    expect([on, before, fallback].map(inputsOf)).toEqual([['first'], ['first'], ['second']]);
  });
});

describe('the body of an arm', () => {
  const outer = chain<number>('outer')
    .withData({ owner: 'outer' })
    .withServices<string>()
    .step('first', increment);

  it('shares data, results and chainInput when it is inline', async () => {
    const inline = outer.branch('b', () => 'x', {
      x: (c) =>
        c.step('look', (_, { data, results, chainInput, set }) => {
          set({ owner: 'arm' });
          return [data, results, chainInput];
        }),
    });
    expect(await inline.start(1, { services: 'db' }).result).toMatchObject({
      output: [{ owner: 'outer' }, { first: 2 }, 1],
      data: { owner: 'arm' },
    });
  });

  it('keeps its own when it is a chain, and shares only the services', async () => {
    const x = chain<number>('x')
      .withData({ visits: 0 }, { visits: 'add' })
      .tap('visit', (_, { set }) => set({ visits: 1 }))
      .step('look', (_, ctx) => [ctx.data, ctx.results, ctx.chainInput, ctx.services]);
    const result = await outer.branch('b', () => 'x', { x }).start(1, { services: 'db' }).result;
    expect(result).toHaveProperty('output', [{ visits: 1 }, { visit: 2 }, 2, 'db']);
    expect(result.data).toEqual({ owner: 'outer' });
  });

  it('may be one chain in several places, with fresh data in each', async () => {
    const x = chain<number>('x')
      .withData({ n: 0 }, { n: 'add' })
      .step('add', (n, ctx) => (ctx.set({ n: n + 1 }), ctx.data.n));
    const twice = chain<number>('c')
      .branch('first', () => 'x', { x })
      .branch('second', () => 'x', { x });
    expect(await twice.run(0)).toBe(2);
  });

  it("is held to its own chain's input schema", async () => {
    const x = chain('strict', { input: z.number().positive() });
    const resolver = vi.fn(() => 'x' as const);
    const nested = chain<number>('c').branch('b', resolver, { x }, { retry: 3 });
    await expect(nested.run(-1)).rejects.toThrow(/"b".*input of chain "strict"/);
    expect(resolver).toHaveBeenCalledOnce();
  });
});
