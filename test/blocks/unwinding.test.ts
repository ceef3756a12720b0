import { chain, skip } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import {
  boom,
  broken,
  contextsOf,
  eventsOf,
  flaky,
  hang,
  outline,
  stepsOf,
} from '../core/probes.js';
import { containers } from './containers.js';
import { causesOf, useScene } from './scene.js';

const s = useScene();
const stuck = new Error('stuck');
const three = (middle, last = broken()) =>
  chain('c').step('a', s.pass, s.hooks).step('b', s.pass, middle).step('c', last);
const keysOf = (spy) => contextsOf(spy).map(({ key }) => key);

describe('unwinding', () => {
  it('goes back through what started, last first: undo if it completed, then cleanup', async () => {
    const c = chain('c')
      .step('a', () => 1, s.hooks)
      .step('b', () => skip(), s.hooks)
      .step('c', broken(), s.hooks)
      .step('d', s.pass, s.hooks);
    const run = s.start(c);
    const events = eventsOf(run);
    expect(stepsOf(await s.end(run))).toEqual(['a undone', 'b skipped', 'c failed']);
    expect(s.log).toEqual(['cleanup c', 'cleanup b', 'undo a', 'cleanup a']);
    expect(outline(events).slice(-2)).toEqual(['step.undone a', 'run.finished']);
    const told = { body: 'failed', uncertain: false };
    expect(s.told).toEqual({
      a: { status: 'completed', output: 1, ...told },
      b: { status: 'skipped', ...told },
      c: { status: 'failed', error: boom, ...told },
    });
  });

  it('runs one hook at a time, and ends before the result', async () => {
    const slow = { undo: s.takes(10), cleanup: s.takes(10) };
    const c = chain('c').forEach('f', (i) => i.step('s', () => 1, { undo: slow.undo }), {
      concurrency: 3,
      cleanup: slow.cleanup,
    });
    expect(await s.result(c.step('later', broken()), [1, 2, 3])).toMatchObject({ durationMs: 40 });
    expect(s.startedAt).toEqual({ 'f[2]/s': 0, 'f[1]/s': 10, 'f[0]/s': 20, f: 30 });
  });

  it('undoes the steps of concurrent arms in the reverse of the order they completed in', async () => {
    const arm = (first, second) => (c) =>
      c.step('1', s.takes(first), { undo: s.undo }).step('2', s.takes(second), { undo: s.undo });
    await s.error(
      chain('c')
        .parallel('p', { a: arm(10, 30), b: arm(20, 10) })
        .step('later', broken()),
    );
    expect(s.paths('undo')).toEqual(['p/a/2', 'p/b/2', 'p/b/1', 'p/a/1']);
  });

  it('gives an undo the output, index, results and data of its own item', async () => {
    const seen = [];
    const undo = (output, { index, results, data }) =>
      seen.push([output, index, results.id, data.own]);
    const item = chain('item')
      .withData({ own: '' })
      .step('id', (id, { set }) => (set({ own: id }), id))
      .step('s', (id) => id.toUpperCase(), { undo });
    await s.error(chain('c').forEach('f', item).step('later', broken()), ['a', 'b']);
    expect(seen).toEqual([
      ['B', 1, 'b', 'b'],
      ['A', 0, 'a', 'a'],
    ]);
  });

  it('undoes a block that its fallback completed, or else the steps of that fallback', async () => {
    const fallback = chain('instead').step('s', s.takes(0, 'spare'), { undo: s.undo });
    const undo = vi.fn();
    await s.error(
      chain('c')
        .step('a', broken(), { fallback, undo })
        .step('b', broken(), { fallback })
        .step('c', broken()),
    );
    expect(s.paths('undo')).toEqual(['b/fallback/s']);
    expect(undo).toHaveBeenCalledExactlyOnceWith('spare', expect.anything());
  });

  it('cleans up a retried step once, as uncertain if any attempt was abandoned', async () => {
    const step = vi.fn(() => 'ok').mockImplementationOnce(hang);
    await s.output(chain('c').step('a', step, { retry: 2, timeout: 10, ...s.hooks }));
    expect(s.log).toEqual(['cleanup a']);
    expect(s.told.a).toMatchObject({ status: 'completed', uncertain: true });
  });

  it('keeps the key of an abandoned attempt, though its step has since been undone', async () => {
    const charge = vi.fn(s.pass).mockImplementationOnce(hang);
    const body = (g) =>
      g
        .step('charge', charge, { timeout: 10, retry: 2, undo: s.undo })
        .step('confirm', flaky(boom));
    await s.output(chain('c').group('g', body, { retry: 2 }));
    expect(s.keys[1]).not.toBe(s.keys[0]);
    expect(contextsOf(charge)[0].key).toBe(s.keys[0]);
  });

  it('keeps what a hook writes', async () => {
    expect((await s.result(three({ undo: (_, { set }) => set({ refunded: true }) }))).data).toEqual(
      { refunded: true },
    );
  });
});

describe.each(['undo', 'cleanup'])('%s', (hook) => {
  it('that throws stops no other hook, and does not hide the first error', async () => {
    const result = await s.result(three({ [hook]: broken(stuck) }));
    expect(result).toMatchObject({
      error: { path: 'c', cause: boom },
      errors: [{ path: 'b', hook, cause: stuck }],
    });
    expect(stepsOf(result)).toEqual(['a undone', 'b completed', 'c failed']);
  });

  it('that throws leaves a cancelled run cancelled', async () => {
    const result = await s.cancel(await s.after(5, three({ [hook]: broken(stuck) }, s.takes(10))));
    expect([result.status, causesOf(result)]).toEqual(['cancelled', [stuck]]);
  });

  it('has a retry and a timeout of its own, and one key for its attempts', async () => {
    const run = vi.fn(flaky(stuck)).mockImplementationOnce(hang);
    const result = await s.result(
      three({ [hook]: { run, timeout: 10, retry: { attempts: 3, delay: 5 } } }),
    );
    expect(result).toMatchObject({ errors: [], durationMs: 20 });
    expect(contextsOf(run).map(({ attempt }) => attempt)).toEqual([1, 2, 3]);
    expect(new Set(keysOf(run)).size).toBe(1);
  });

  it('takes neither the retry of its block nor the defaults of the chain', async () => {
    const run = broken(stuck);
    await s.error(
      chain('c', { defaults: { retry: 3 } })
        .step('a', s.pass, { retry: 2, [hook]: run })
        .step('b', broken()),
    );
    expect(run).toHaveBeenCalledOnce();
  });

  it('gets a fresh signal, which no second cancel, pause or grace aborts', async () => {
    const run = await s.after(5, three({ [hook]: s.takes(60_000) }, s.takes(10)));
    run.cancel();
    await s.clock.advance(10);
    run.cancel();
    run.pause({ interrupt: true });
    expect(await s.end(run)).toMatchObject({ status: 'cancelled', durationMs: 60_005, errors: [] });
    expect(s.paths('abort')).toEqual(['c']);
  });

  it.each([
    ['a pause', (run) => run.pause({ interrupt: true })],
    ['a cancel', (run) => run.cancel()],
  ])('of a run that is failing goes on through %s, retries included', async (_, command) => {
    const slow = { run: s.failsOnce(10), retry: { attempts: 2, delay: 10 } };
    const run = await s.after(5, three({ [hook]: slow }));
    command(run);
    expect(await s.end(run)).toMatchObject({ error: { cause: boom }, durationMs: 30, errors: [] });
    expect(s.paths('undo')).toEqual(['a']);
  });

  it('is not cut short by a timeout around it', async () => {
    const result = await s.result(
      chain('outer', { timeout: 20 }).group('g', three({ [hook]: s.takes(50) }), { timeout: 10 }),
    );
    expect(result).toMatchObject({ error: { cause: boom }, durationMs: 50 });
    expect([s.paths('abort'), s.paths('undo')]).toEqual([[], ['g/a']]);
  });
});

describe('a cleanup that throws in a body that succeeded', () => {
  it('fails it, so that its blocks are undone and each is cleaned up once', async () => {
    const result = await s.result(three({ cleanup: broken(stuck), undo: s.undo }, s.pass));
    expect(result).toMatchObject({ error: { path: 'b', hook: 'cleanup', cause: stuck } });
    expect(s.log.slice(3)).toEqual(['undo b', 'undo a', 'cleanup a']);
  });

  it.each(containers)('is a failure that the retry of $kind can take', async ({ add, inside }) => {
    await s.output(
      add(chain('c'), (b) => b.step('s', s.pass, { undo: s.undo, cleanup: flaky(stuck) }), {
        retry: 2,
      }),
    );
    expect(s.log).toEqual([`run ${inside}s`, `undo ${inside}s`, `run ${inside}s`]);
  });
});

describe('a cancel during the unwinding of a failure that could be absorbed', () => {
  it.each([{ retry: 3 }, { fallback: () => s.log.push('fallback') }])(
    'ends the run once that is over (%#)',
    async (options) => {
      const run = await s.after(
        5,
        chain('outer').group('g', three({ undo: () => s.clock.sleep(10) }), options),
      );
      expect(await s.cancel(run)).toMatchObject({ status: 'cancelled', durationMs: 10 });
      expect(s.log.slice(2)).toEqual(['undo g/a', 'cleanup g/a']);
    },
  );
});

describe.each(containers)('keys in a retried $kind', ({ add }) => {
  const twice = (body) =>
    s.error(add(chain('c'), (b) => body(b).step('bad', broken()), { retry: 2 }));

  it('differ for each run of a step that was undone, of its undo and of its cleanup', async () => {
    const spy = vi.fn();
    await twice((b) => b.step('charge', spy, { undo: spy, cleanup: spy }));
    expect(new Set(keysOf(spy)).size).toBe(6);
  });

  it('stay the same for a step that was not undone', async () => {
    await twice((b) => b.step('notify', s.pass));
    expect(s.keys).toEqual([expect.any(String), s.keys[0]]);
  });

  it('differ for a step that the undo of a block around it took back', async () => {
    const spy = vi.fn();
    await twice((b) => b.group('order', (g) => g.step('charge', spy), { undo: s.undo }));
    expect(new Set(keysOf(spy)).size).toBe(2);
  });
});
