import { chain, fail, LimitError, RouteError, skip } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, contextsOf, double, increment, stepsOf } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();
const flow = (nodes, options?) => chain('c').flow('f', nodes, options);
const upTo = (limit, again) => ({
  route: (n) => (n < limit ? 'more' : 'done'),
  next: { more: again, done: null },
});

describe('flow', () => {
  it('starts at its first node, follows next, and ends where there is none', async () => {
    const c = flow((f) =>
      f.step('a', increment, { next: 'c' }).step('b', String).step('c', double, { next: 'b' }),
    );
    expect(await s.output(c, 1)).toBe('4');
  });

  it('cycles by route, and numbers its visits to all nodes in one row', async () => {
    const c = flow((f) =>
      f.step('a', increment, { next: 'b' }).group('b', (b) => b.step('in', double), upTo(5, 'a')),
    );
    const result = await s.result(c, 0);
    expect(result).toMatchObject({ output: 6 });
    expect(result.steps.map(({ path }) => path)).toEqual([
      'f',
      'f[0]/a',
      'f[1]/b',
      'f[1]/b/in',
      'f[2]/a',
      'f[3]/b',
      'f[3]/b/in',
    ]);
  });

  it('gives each visit its index and key, and the latest output of each node', async () => {
    const step = vi.fn(increment);
    await s.output(
      flow((f) => f.step('a', step, upTo(3, 'a'))),
      0,
    );
    const seen = contextsOf(step);
    expect(seen.map(({ index, results }) => [index, results.a])).toEqual([
      [0, undefined],
      [1, 1],
      [2, 2],
    ]);
    expect(new Set(seen.map(({ key }) => key)).size).toBe(3);
  });

  it('asks an async route once a visit, with the output and the data that the node wrote', async () => {
    const route = vi.fn(async (_, { data }) => data.way);
    const c = chain('c')
      .withData({ way: 'none' })
      .flow('f', (f) =>
        f.step('a', (_, { set }) => (set({ way: 'out' }), 'output'), {
          route,
          next: { out: null },
        }),
      );
    expect(await s.output(c)).toBe('output');
    expect(route).toHaveBeenCalledExactlyOnceWith('output', expect.anything());
  });

  it('routes on from a skipped node with its input', async () => {
    const c = flow((f) =>
      f
        .step('a', () => skip(), { next: 'b' })
        .step('b', double, { when: () => false, ...upTo(5, 'c') })
        .step('c', increment),
    );
    expect(await s.output(c, 3)).toBe(4);
  });

  it.each(['typo', 'toString', '__proto__', undefined, null])(
    'fails on the unlisted route %s',
    async (choice) => {
      const error = await s.error(
        flow((f) => f.step('a', s.pass, { ...upTo(0, 'a'), route: () => choice })),
      );
      expect(error.cause).toBeInstanceOf(RouteError);
      expect(error.message).toMatch(new RegExp(`"f".*${choice}.*"a".*"more" and "done"`));
    },
  );

  it('fails with what a route throws, and undoes the node', async () => {
    const c = flow((f) => f.step('a', s.pass, { ...upTo(0, 'a'), route: broken(), undo: s.undo }));
    expect((await s.error(c)).cause).toBe(boom);
    expect(s.paths('undo')).toEqual(['f[0]/a']);
  });

  it('allows maxVisits visits to each node, 100 by default, and no more', async () => {
    const nodes = (f) => f.step('a', increment, { next: 'b' }).step('b', s.pass, upTo(100, 'a'));
    expect(await s.output(flow(nodes), 0)).toBe(100);
    expect((await s.error(flow(nodes), -1)).cause).toBeInstanceOf(LimitError);
    expect((await s.error(flow(nodes, { maxVisits: 2 }), 0)).message).toMatch(
      /"a" 2 times.*maxVisits/,
    );
  });

  it('unwinds every visit when it fails, last first', async () => {
    await s.error(
      flow((f) => f.step('a', increment, { next: 'a', ...s.hooks }), { maxVisits: 2 }),
      0,
    );
    expect(s.log).toEqual(['undo f[1]/a', 'cleanup f[1]/a', 'undo f[0]/a', 'cleanup f[0]/a']);
  });

  it('cleans up its nodes when the whole flow ends', async () => {
    await s.output(
      flow((f) => f.step('a', s.pass, { next: 'b', ...s.hooks }).step('b', s.pass)).step(
        'next',
        s.pass,
      ),
    );
    expect(s.log).toEqual(['run f[0]/a', 'run f[1]/b', 'cleanup f[0]/a', 'run next']);
  });

  it('can be cancelled while it spins', async () => {
    const run = s.start(
      flow((f) => f.step('a', increment, { next: 'a' }), { maxVisits: Infinity }),
      0,
    );
    setImmediate(() => run.cancel());
    expect(await run.result).toMatchObject({ status: 'cancelled' });
  });
});

describe('catch', () => {
  const caught = (fn, options?) =>
    flow((f) =>
      f
        .step('try', fn, { catch: 'repair', ...options })
        .step('repair', (input, { error }) => ({ input, error })),
    );

  it("gives the failed node's input and error to the node that it names, and lists the error", async () => {
    const result = await s.result(caught(broken()), 5);
    expect(result).toMatchObject({
      output: { input: 5, error: boom },
      errors: [{ path: 'f[0]/try', cause: boom }],
    });
    expect(stepsOf(result)).toEqual(['f completed', 'f[0]/try failed', 'f[1]/repair completed']);
  });

  it('comes after the retries and the fallback of the node', async () => {
    await s.output(caught(s.fails(), { retry: 3 }));
    expect(s.paths('run')).toHaveLength(3);
    expect(await s.output(caught(broken(), { fallback: () => 'instead' }))).toBe('instead');
  });

  it('takes fail() and a timeout of the node', async () => {
    expect((await s.output(caught(() => fail('no')))).error.name).toBe('FatalError');
    expect((await s.output(caught(s.takes(50), { timeout: 10 }))).error.name).toBe('TimeoutError');
  });

  it('takes neither a cancel nor a timeout of the flow', async () => {
    const nodes = (f) => f.step('try', s.takes(50), { catch: 'repair' }).step('repair', s.pass);
    expect(await s.cancel(await s.after(10, flow(nodes)))).toMatchObject({ status: 'cancelled' });
    expect((await s.error(flow(nodes, { timeout: 10 }))).cause.name).toBe('TimeoutError');
    expect(s.log.join()).not.toContain('repair');
  });

  it('shows the error inside a group that it leads to, and to no node after that', async () => {
    const look = vi.fn();
    await s.output(
      flow((f) =>
        f
          .step('try', broken(), { catch: 'repair' })
          .group('repair', (r) => r.step('look', look), { next: 'after' })
          .step('after', look),
      ),
    );
    expect(contextsOf(look).map(({ error }) => error)).toEqual([boom, undefined]);
  });

  it('unwinds the failed node first, and leaves earlier visits standing', async () => {
    await s.output(
      flow((f) =>
        f
          .step('first', s.pass, { next: 'try', undo: s.undo })
          .group('try', (t) => t.step('a', s.pass, { undo: s.undo }).step('b', broken()), {
            catch: 'repair',
          })
          .step('repair', s.pass),
      ),
    );
    expect(s.log.slice(2)).toEqual(['undo f[1]/try/a', 'run f[2]/repair']);
  });

  it('counts failed visits towards maxVisits', async () => {
    const c = flow((f) => f.step('a', s.fails(), { catch: 'a' }), { maxVisits: 3 });
    expect((await s.error(c)).cause).toBeInstanceOf(LimitError);
    expect(s.paths('run')).toHaveLength(3);
  });

  it('keeps the failure from the arms beside the flow', async () => {
    const c = chain('c').parallel('p', {
      a: caught(s.fails(10)),
      b: (b) => b.step('s', s.takes(50)),
    });
    expect(await s.output(c, 1)).toEqual({ a: { input: 1, error: boom }, b: 1 });
  });
});
