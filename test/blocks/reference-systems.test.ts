/** What other workflow libraries do, written as chains. */

import { chain, TimeoutError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, double, increment } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();
const arm = (fn) => (c) => c.step('s', fn);

describe('gsd', () => {
  it('retries pre, exec and post together', async () => {
    const body = (c) =>
      c
        .step('pre', s.pass)
        .step('exec', s.pass)
        .step('post', s.fails(0, boom, 2));
    await s.output(chain('gsd').group('g', body, { retry: 3 }));
    expect(s.paths('run')).toEqual(Array(3).fill(['g/pre', 'g/exec', 'g/post']).flat());
  });

  it('fails and cleans up when the timeout of the chain passes during a sleep', async () => {
    const c = chain('gsd', { timeout: '1s' })
      .step('open', s.pass, { cleanup: s.cleanup })
      .sleep('nap', '1m');
    expect(await s.error(c)).toBeInstanceOf(TimeoutError);
    expect([s.told.open.body, s.clock.now(), s.clock.timers]).toEqual(['failed', 1000, 0]);
  });
});

describe('myntra/pipeline', () => {
  it('reports the earlier of two failures, and cancels and awaits the other arm', async () => {
    const c = chain('pipeline')
      .parallel('p', {
        slow: (a) =>
          a.step('s', s.fails(500, new Error('slow')), { cleanup: () => s.clock.sleep(50) }),
        quick: arm(s.fails(200)),
      })
      .step('next', s.pass);
    expect(await s.result(c)).toMatchObject({
      error: { path: 'p/quick/s', cause: boom },
      durationMs: 250,
    });
    expect(s.log).toEqual(['run p/slow/s', 'run p/quick/s', 'abort p/slow/s']);
  });
});

describe('exegraph', () => {
  const nodes = (g) =>
    g
      .step('a', s.fails())
      .step('b', s.pass, { after: ['a'] })
      .step('c', s.pass, { after: ['b'] })
      .step('d', s.pass);

  it("runs the lone node under 'wait', and blocks the dependents, naming the failed one", async () => {
    const { steps } = await s.result(chain('exegraph').graph('g', nodes, { onError: 'wait' }));
    expect(s.paths('run')).toEqual(['g/a', 'g/d']);
    expect(steps.filter(({ status }) => status === 'blocked')).toMatchObject(
      ['b', 'c'].map((name) => ({ name, error: { blockedBy: 'a' } })),
    );
  });

  it("starts only the failing node under 'cancel' with one lane", async () => {
    await s.error(chain('exegraph').graph('g', nodes, { concurrency: 1 }));
    expect(s.paths('run')).toEqual(['g/a']);
  });
});

describe('ograph', () => {
  it('undoes the step of a group that falls back, and completes', async () => {
    const body = (c) => c.step('a', s.pass, { undo: s.undo }).step('b', broken());
    expect(await s.output(chain('ograph').group('g', body, { fallback: () => 'spare' }))).toBe(
      'spare',
    );
    expect(s.paths('undo')).toEqual(['g/a']);
  });

  it('keeps what the faster racer wrote', async () => {
    const racer = (ms) => arm((_, { set }) => s.clock.sleep(ms).then(() => set({ key: ms })));
    const run = await s.after(
      100,
      chain('ograph')
        .withData({ key: 0 })
        .race('r', { slow: racer(51), fast: racer(5) })
        .waitFor('end'),
    );
    expect(run.getSnapshot().data).toEqual({ key: 5 });
  });

  it('pauses, resumes and cancels three steps of a second each', async () => {
    const second = s.takes(1000);
    const run = await s.after(
      500,
      chain('ograph').step('a', second).step('b', second).step('c', second),
    );
    run.pause();
    await s.clock.advance(1000);
    run.resume();
    await s.clock.advance(500);
    expect(await s.cancel(run)).toMatchObject({ status: 'cancelled' });
    expect(s.startedAt).toEqual({ a: 0, b: 1500 });
  });
});

describe('zkep/flow', () => {
  it('doubles while below 8, then adds 1', async () => {
    expect(
      await chain('zkep')
        .loop('l', arm(double), { while: (n) => n < 8 })
        .step('add', increment)
        .run(1),
    ).toBe(9);
  });

  it('ends quietly after five rounds when until never holds', async () => {
    expect(
      await chain('zkep')
        .loop('l', arm(increment), { until: () => false, times: 5 })
        .run(1),
    ).toBe(6);
  });

  it('runs only the picked blocks', async () => {
    const c = chain('zkep')
      .step('load', () => [1, 2, 3, 4, 5])
      .step('filter', (all) => all.filter((n) => n > 2))
      .forEach('double', arm(double));
    expect(await c.run(0)).toEqual([6, 8, 10]);
    expect(await c.pick('load', 'double').run(0)).toEqual([2, 4, 6, 8, 10]);
  });
});

describe('microbus', () => {
  it('combines the writes of three arms', async () => {
    const write = (sum, seen) => arm((_, { set }) => set({ sum, seen }));
    const c = chain('microbus')
      .withData({ sum: 0, seen: [] }, { sum: 'add', seen: 'union' })
      .parallel('p', { a: write(10, ['x']), b: write(20, ['y', 'x']), c: write(30, ['z']) });
    expect((await s.result(c)).data).toEqual({ sum: 60, seen: ['x', 'y', 'z'] });
  });

  it('keeps the order of items that finish in reverse', async () => {
    const item = (c) => c.sleep('nap', (_, { index }) => 40 - index * 10).step('s', s.pass);
    expect(
      await s.output(chain('microbus').forEach('f', item, { concurrency: 4 }), [...'abcd']),
    ).toEqual([...'abcd']);
    expect(s.paths('run')).toEqual(['f[3]/s', 'f[2]/s', 'f[1]/s', 'f[0]/s']);
  });
});

describe('JSYoo5B/chain', () => {
  it('calls before between three attempts', async () => {
    const before = vi.fn();
    expect(
      await s.error(chain('chain').step('s', broken(), { retry: { attempts: 3, before } })),
    ).toMatchObject({ attempts: 3 });
    expect(before).toHaveBeenCalledTimes(2);
  });

  it('collects four doubles and one error, in order', async () => {
    const c = chain('chain').forEach(
      'f',
      arm((n) => (n < 0 ? Promise.reject(boom) : n * 2)),
      { onError: 'collect' },
    );
    const fulfilled = (value) => ({ status: 'fulfilled', value });
    expect(await c.run([1, 2, -1, 4, 5])).toEqual([
      fulfilled(2),
      fulfilled(4),
      { status: 'rejected', reason: boom },
      fulfilled(8),
      fulfilled(10),
    ]);
  });
});

describe('PocketFlow', () => {
  it('lets the last output of a flow pick the arm of a branch', async () => {
    const sign = (n) => (n < 0 ? 'negative' : 'positive');
    const c = chain('pocket')
      .flow('f', (f) =>
        f
          .step('check', (n) => n, { route: sign, next: { positive: 'subtract', negative: null } })
          .step('subtract', (n) => n - 3, { next: 'check' }),
      )
      .branch('sign', sign, { negative: arm(s.pass), positive: arm(s.pass) });
    expect(await s.output(c, 10)).toBe(-2);
    expect(s.paths('run')).toEqual(['sign/negative/s']);
  });
});
