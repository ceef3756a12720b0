import { chain, pending, skip } from 'stepchart';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { boom, broken, flaky, hang, increment, nothing } from './probes.js';

afterEach(() => vi.useRealTimers());

describe('start', () => {
  it('returns a handle before any step has run', async () => {
    const step = vi.fn();
    const run = chain('c').step('a', step).start();
    expect(step).not.toHaveBeenCalled();
    expect(run.getSnapshot()).toEqual({
      status: 'running',
      active: [],
      waiting: [],
      progress: 0,
      steps: [],
      data: {},
    });
    await run.result;
    expect(step).toHaveBeenCalledOnce();
  });

  it('gives each run an id of its own, unless one is given', () => {
    const empty = chain('c');
    expect(new Set(Array.from({ length: 20 }, () => empty.start().id)).size).toBe(20);
    expect(empty.start(0, { id: 'order-7' }).id).toBe('order-7');
  });

  it('uses the host clock by default, also when that is faked', async () => {
    vi.useFakeTimers({ now: 1000 });
    const retry = { attempts: 2, delay: '1h' };
    const run = chain('c').step('a', flaky(boom), { retry, timeout: '2h' }).start();
    await vi.waitUntil(() => run.getSnapshot().status === 'waiting', { interval: 0 });
    await vi.advanceTimersByTimeAsync(3_600_000);
    expect(await run.result).toMatchObject({ output: 'ok', steps: [{ startedAt: 1000 }] });
    expect(vi.getTimerCount()).toBe(0);
  });
});

describe('a result', () => {
  it('has the data, the steps in start order, the errors and the duration', async () => {
    const clock = new FakeClock(1000);
    const run = chain('c')
      .withData({ n: 1 })
      .step('slow', () => clock.sleep(10).then(() => 'a'))
      .branch('route', () => 'x', {
        x: (c) => c.step('flaky', flaky(boom), { retry: { attempts: 2, delay: 5 } }),
      })
      .step('optional', () => skip('why'))
      .start(0, { clock });
    const ok = { status: 'completed', output: 'ok', startedAt: 1010, endedAt: 1015 };
    const skipped = { status: 'skipped', message: 'why', startedAt: 1015, endedAt: 1015 };
    const slow = { status: 'completed', output: 'a', startedAt: 1000, endedAt: 1010 };
    expect(await clock.runUntil(run.result)).toEqual({
      status: 'completed',
      output: 'ok',
      data: { n: 1 },
      errors: [],
      durationMs: 15,
      steps: [
        { path: 'slow', name: 'slow', attempts: 1, ...slow },
        { path: 'route', name: 'route', attempts: 1, ...ok },
        { path: 'route/x/flaky', name: 'flaky', attempts: 2, ...ok },
        { path: 'optional', name: 'optional', attempts: 1, ...skipped },
      ],
    });
  });

  it('does not show the message of an earlier attempt on a step that then completed', async () => {
    const poll = vi.fn<() => unknown>(() => 'ready').mockReturnValueOnce(pending('not ready yet'));
    const { steps } = await chain('c').step('poll', poll, { retry: 2 }).start().result;
    expect(steps[0]).toMatchObject({ status: 'completed', output: 'ready' });
    expect(steps[0]).not.toHaveProperty('message');
  });

  it.each([
    ['completed', nothing],
    ['failed', broken()],
    ['cancelled', hang],
  ])('of a run that ends as %s leaves no timer and no child actor', async (status, step) => {
    const clock = new FakeClock();
    const x = chain('x', { timeout: '1h' }).step('a', step, { timeout: '1h' });
    const run = chain('c', { timeout: '1h' })
      .branch('b', () => 'x', { x }, { timeout: '1h' })
      .start(0, { clock, grace: 1 });
    await clock.advance(1);
    run.cancel();
    expect((await clock.runUntil(run.result)).status).toBe(status);
    expect(clock.timers).toBe(0);
    expect(run.actor.getSnapshot().status).toBe('done');
    expect(Object.values(run.actor.getSnapshot().children).filter(Boolean)).toEqual([]);
  });
});

describe('history', () => {
  let long = chain<number>('long');
  for (let n = 0; n < 300; n++) long = long.step(`s${n}`, increment) as never;

  it.each([0, 1, 127, 128, 129, 300, Infinity])('of %d keeps the latest steps', async (history) => {
    const { steps } = await long.start(0, { history }).result;
    const all = Array.from({ length: 300 }, (_, n) => n + 1);
    expect(steps.map(({ output }) => output)).toEqual(all.slice(Math.max(0, 300 - history)));
  });

  it('does not limit results or unwinding', async () => {
    const undo = vi.fn();
    const result = await chain<number>('c')
      .step('first', increment, { undo })
      .branch('b', () => 'long', { long })
      .step('last', (_, { results }) => broken(results.first)())
      .start(0, { history: 1 }).result;
    expect(result).toMatchObject({ error: { cause: 1 }, steps: [{ path: 'last' }] });
    expect(undo).toHaveBeenCalledOnce();
  });

  it('is 10,000 by default', async () => {
    const x = long.step('fails', broken());
    const busy = chain<number>('c').branch('b', () => 'x', { x }, { retry: 34 });
    expect((await busy.start(0).result).steps).toHaveLength(10_000);
  }, 60_000);
});

describe('a tight loop', () => {
  // A run that never yielded would use up its attempts and fail, where Infinity would hang the test.
  const retry = 200_000;
  const x = chain('x').step('a', () => Promise.reject(boom));

  it.each([
    ['a pending step', chain('c').step('a', () => pending(), { retry })],
    ['a branch that is retried', chain('c').branch('b', () => 'x', { x }, { retry })],
  ])('of %s yields, so that a timer can cancel it', async (_, spinning) => {
    const run = spinning.start(0, { clock: new FakeClock() });
    setTimeout(run.cancel, 0);
    expect((await run.result).status).toBe('cancelled');
  });

  it('lets other runs take turns with it', async () => {
    const spinning = chain('c').step('a', () => pending(), { retry });
    const run = spinning.start();
    expect(await chain<number>('other').step('a', increment).step('b', increment).run(0)).toBe(2);
    run.cancel();
    expect((await run.result).status).toBe('cancelled');
  });
});
