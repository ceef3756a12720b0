import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, contextsOf, double, flaky, increment, inputsOf } from '../core/probes.js';
import { except, nestings } from './containers.js';
import { useScene, waitsOf } from './scene.js';

const s = useScene();
const retry = { attempts: 2, from: 'failed' };
const failingOnceAt = (value) => {
  const once = flaky(boom);
  return vi.fn((n) => (n === value && once(), n + 1));
};

describe.each(nestings(except('race')))(
  "a retry from 'failed' of $kind",
  ({ add, inside, shape }) => {
    const [a, b] = [`${inside}a`, `${inside}b`];
    const two = (second, options?) =>
      add(chain('c'), (c) => c.step('a', s.takes(0, 'kept'), s.hooks).step('b', second), {
        retry,
        ...options,
      });

    it('runs only the rest, with the same input, results and key', async () => {
      const second = vi.fn(s.failsOnce());
      expect(await s.output(two(second))).toEqual(shape('kept'));
      expect(s.log).toEqual([`run ${a}`, `run ${b}`, `run ${b}`, `cleanup ${a}`]);
      expect([s.keys[2], contextsOf(second)[1].results.a]).toEqual([s.keys[1], 'kept']);
    });

    it('unwinds once, after the last attempt and before the fallback', async () => {
      await s.output(two(s.fails(), { fallback: () => s.log.push('fallback') }));
      expect(s.log.slice(1)).toEqual([
        `run ${b}`,
        `run ${b}`,
        `undo ${a}`,
        `cleanup ${a}`,
        'fallback',
      ]);
    });

    it('unwinds what it kept when it is cancelled between attempts', async () => {
      await s.cancel(await s.after(5, two(s.fails(), { retry: { ...retry, delay: 10 } })));
      expect(s.log.slice(2)).toEqual([`undo ${a}`, `cleanup ${a}`]);
    });

    it('keeps its work through a timeout, and has it undone by a later failure', async () => {
      const slowOnce = vi.fn(s.pass).mockImplementationOnce(s.takes(50));
      expect(await s.error(two(slowOnce, { timeout: 10 }).step('later', broken()))).toMatchObject({
        path: 'later',
      });
      expect(s.log.slice(1)).toEqual([
        `run ${b}`,
        `abort ${b}`,
        `run ${b}`,
        `cleanup ${a}`,
        `undo ${a}`,
      ]);
    });
  },
);

describe("a retry from 'failed'", () => {
  it('keeps the completed arms, and takes up a cancelled one where it stood', async () => {
    const c = chain('c').parallel(
      'p',
      {
        done: (arm) => arm.step('s', s.takes(1, 'done')),
        cut: (arm) => arm.step('a', s.pass, { undo: s.undo }).step('b', s.takes(50)),
        bad: (arm) => arm.step('s', s.failsOnce(10)),
      },
      { retry },
    );
    expect(await s.output(c, 1)).toEqual({ done: 'done', cut: 1, bad: 1 });
    expect(s.log.slice(4).sort()).toEqual(['abort p/cut/b', 'run p/bad/s', 'run p/cut/b']);
  });

  it.each([
    ['cancel', [0, 1, 1, 2]],
    ['wait', [0, 1, 2, 1]],
  ])("runs only the items that did not complete, under '%s'", async (onError, calls) => {
    const step = failingOnceAt(1);
    expect(
      await s.output(
        chain('c').forEach('f', (i) => i.step('s', step), { retry, onError }),
        [0, 1, 2],
      ),
    ).toEqual([1, 2, 3]);
    expect(inputsOf(step)).toEqual(calls);
  });

  it('runs the failed node of a graph and those that it blocked', async () => {
    const c = chain('c').graph(
      'g',
      (g) =>
        g
          .step('a', s.takes(0, 'kept'))
          .step('b', s.failsOnce(), { after: ['a'] })
          .step('c', (_, { results }) => results.a, { after: ['b'] }),
      { retry, onError: 'wait' },
    );
    expect(await s.output(c, 1)).toEqual({ a: 'kept', b: 1, c: 'kept' });
    expect(s.paths('run')).toEqual(['g/a', 'g/b', 'g/b']);
  });

  it('goes on in the round of a loop that failed, and does not ask while again', async () => {
    const [step, more] = [failingOnceAt(1), vi.fn((n) => n < 3)];
    expect(
      await s.output(
        chain('c').loop('l', (r) => r.step('s', step), { while: more, retry }),
        0,
      ),
    ).toBe(3);
    expect([inputsOf(step), inputsOf(more)]).toEqual([
      [0, 1, 1, 2],
      [0, 1, 2, 3],
    ]);
  });

  it('asks again only the until or the route that threw', async () => {
    const step = vi.fn(increment);
    const c = chain('c')
      .loop('l', (r) => r.step('s', step), { until: flaky(boom), retry })
      .flow('f', (f) => f.step('a', step, { route: flaky(boom), next: { ok: null } }), { retry });
    expect(await s.output(c, 0)).toBe(2);
    expect(step).toHaveBeenCalledTimes(2);
  });

  it('goes on at the visit of a flow that failed', async () => {
    const step = failingOnceAt(3);
    const c = chain('c').flow(
      'f',
      (f) =>
        f
          .step('a', increment, { next: 'b' })
          .step('b', step, { route: (n) => String(n < 4), next: { true: 'a', false: null } }),
      { retry },
    );
    expect(await s.output(c, 0)).toBe(4);
    expect(contextsOf(step).map(({ path }) => path)).toEqual(['f[1]/b', 'f[3]/b', 'f[3]/b']);
  });

  it('starts the arms of a race afresh, since they unwound when they failed', async () => {
    const arm = (c) => c.step('a', s.pass, { undo: s.undo }).step('b', s.failsOnce());
    await s.output(chain('c').race('r', { arm }, { retry }));
    expect(s.log.slice(2)).toEqual(['undo r/arm/a', 'run r/arm/a', 'run r/arm/b']);
  });

  it('asks neither a resolver, a when nor an answered wait again', async () => {
    const [resolver, when] = [vi.fn(() => 'arm'), vi.fn(() => true)];
    const arm = (c) => c.waitFor('ask').step('s', s.failsOnce(), { when });
    const run = await s.after(
      0,
      chain('c').group('g', (g) => g.branch('b', resolver, { arm }), { retry }),
    );
    await run.answer(waitsOf(run)[0], 'yes');
    expect(await s.end(run)).toMatchObject({ output: 'yes' });
    expect([resolver.mock.calls.length, when.mock.calls.length]).toEqual([1, 1]);
  });

  it('keeps the data of a nested chain', async () => {
    const inner = chain('inner')
      .withData({ n: 0 })
      .step('a', (_, { set }) => set({ n: 5 }))
      .step('b', s.failsOnce())
      .step('c', (_, { data }) => double(data.n));
    expect(await s.output(chain('c').group('g', inner, { retry }))).toBe(10);
  });

  it('cleans up a step that failed and then completed once, as completed', async () => {
    await s.output(chain('c').group('g', (g) => g.step('a', s.failsOnce(), s.hooks), { retry }));
    expect([s.paths('cleanup'), s.told['g/a'].status]).toEqual([['g/a'], 'completed']);
  });

  it('unwinds at once for an error that it will not retry', async () => {
    const body = (g) => g.step('a', s.pass, { undo: s.undo }).step('b', broken());
    await s.error(chain('c').group('g', body, { retry: { ...retry, on: RangeError } }));
    expect(s.log).toEqual(['run g/a', 'undo g/a']);
  });

  it('starts from nothing when a retry around it starts over', async () => {
    const body = (g) => g.step('a', s.pass, { undo: s.undo }).step('b', flaky(boom, boom));
    await s.output(chain('c').group('o', (o) => o.group('g', body, { retry }), { retry: 2 }));
    expect(s.log).toEqual(['run o/g/a', 'undo o/g/a', 'run o/g/a']);
  });

  it('runs no cleanup twice when it was a cleanup that failed the body', async () => {
    const body = (g) =>
      g.step('lock', s.pass, { cleanup: flaky(boom) }).step('use', s.pass, s.hooks);
    const result = await s.result(chain('c').group('g', body, { retry }));
    expect(result).toMatchObject({
      status: 'completed',
      errors: [{ path: 'g/lock', cause: boom }],
    });
    expect(s.log).toEqual(['run g/lock', 'run g/use', 'cleanup g/use']);
  });
});
