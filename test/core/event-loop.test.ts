import { chain, memoryStore } from 'stepchart';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { busyFor, increment } from './probes.js';

const endless = (step: (n: number) => number) =>
  chain<number>('c').loop('l', (b) => b.step('s', step), { max: 1_000_000 });

describe('busy runs', { timeout: 60_000 }, () => {
  it('give the event loop a turn long before each of thousands has had its step', async () => {
    let [sinceTurn, most] = [0, 0];
    const c = endless((n) => (busyFor(0.5), (most = Math.max(most, ++sinceTurn)), n));
    const runs = Array.from({ length: 2000 }, () => c.start(0));
    for (let turn = 0; turn < 20; turn++) {
      await new Promise((resolve) => setTimeout(resolve));
      sinceTurn = 0;
    }
    for (const run of runs) run.cancel();
    const results = await Promise.all(runs.map(({ result }) => result));
    expect(new Set(results.map(({ status }) => status))).toEqual(new Set(['cancelled']));
    // A slower machine only makes fewer calls in a slice.
    expect(most).toBeLessThan(500);
  });

  it('take turns, so that the last is served and can be cancelled while the others go on', async () => {
    const c = endless((n) => (busyFor(0.2), n + 1));
    const others = Array.from({ length: 300 }, () => c.start(0));
    const last = endless((n) => (n === 3 && last.cancel(), n + 1)).start(0);
    expect((await last.result).status).toBe('cancelled');
    expect(others.filter((run) => run.getSnapshot().status === 'running')).toHaveLength(300);
    for (const run of others) run.cancel();
    await Promise.all(others.map(({ result }) => result));
  });
});

it('short runs, one after another, give the event loop a turn too', async () => {
  const c = chain<number>('c').step('a', increment);
  let fired = false;
  setTimeout(() => (fired = true));
  for (let n = 0; n < 1_000_000 && !fired; n++) await c.run(n);
  expect(fired).toBe(true);
}, 60_000);

describe('a test does not depend on the speed of the CPU', () => {
  const c = chain<number>('c')
    .step('busy', (n) => (busyFor(40), n))
    .sleep('nap', '1s')
    .step('again', (n) => (busyFor(40), n))
    .sleep('doze', '1s')
    .step('add', increment);

  afterEach(() => void vi.useRealTimers());

  it.each([1, 2, 3])('under fake timers, test %i', async () => {
    vi.useFakeTimers();
    const runs = [c.start(0), c.start(0)];
    await vi.advanceTimersByTimeAsync(2000);
    expect(runs.map((run) => run.getSnapshot().status)).toEqual(['completed', 'completed']);
    expect(vi.getTimerCount()).toBe(0);
  });

  it('on a clock of its own, where microtasks are enough to reach a sleep', async () => {
    const clock = new FakeClock();
    const run = c.start(0, { clock });
    for (let tick = 0; tick < 200; tick++) await Promise.resolve();
    expect(run.getSnapshot().active).toEqual(['nap']);
    await run.detach();
  });

  it('and a tight loop can still be cancelled by a fake timer', { timeout: 60_000 }, async () => {
    vi.useFakeTimers();
    const run = endless(increment).start(0);
    setTimeout(run.cancel, 10);
    await vi.advanceTimersByTimeAsync(10);
    expect((await run.result).status).toBe('cancelled');
  });
});

it.each([0, 40, 1000])('pauses an opened run first, behind %i async wrappers', async (wrappers) => {
  const [store, step] = [memoryStore(), vi.fn()];
  const c = chain('c').step('a', step);
  await c.start(0, { store, id: 'r' }).detach();
  const wrapped = async (left: number) =>
    left === 0 ? c.open('r', { store }) : await wrapped(left - 1);
  const run = await wrapped(wrappers);
  run.pause();
  await new Promise((resolve) => run.on('run.paused', resolve));
  expect(step).not.toHaveBeenCalled();
  run.resume();
  expect((await run.result).status).toBe('completed');
});
