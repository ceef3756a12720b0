import { setTimeout as sleep } from 'node:timers/promises';
import { chain, memoryStore } from 'stepchart';
import { testClock } from 'stepchart/testing';
import { describe, expect, it } from 'vitest';
import { gate } from '../support/gate.js';

describe('testClock', () => {
  it('lets a month pass, and fires each timer at its time', async () => {
    const clock = testClock(new Date(1000));
    const times = [];
    const run = chain('c')
      .loop('l', (c) => c.sleep('nap', '10d').step('note', async () => times.push(clock.now())), {
        times: 4,
      })
      .start(0, { clock });
    await clock.advance('30d');
    expect(times).toEqual([1, 2, 3].map((n) => 1000 + n * 864_000_000));
    expect(run.getSnapshot().active).toEqual(['l[3]/nap']);
  });

  it('waits for a store with I/O of its own, and for a run that was opened', async () => {
    const [clock, inner] = [testClock(), memoryStore()];
    const store = { ...inner, append: (write) => sleep(5).then(() => inner.append(write)) };
    const c = chain('c')
      .sleep('a', '1h')
      .step('b', () => 1)
      .sleep('c', '1h');
    const first = c.start(0, { clock, store, id: 'r' });
    await clock.advance('30m');
    await first.detach();
    const second = await c.open('r', { clock, store });
    await clock.advance('90m');
    expect(second.getSnapshot().status).toBe('completed');
  });

  it('waits for a run that yields to the event loop', async () => {
    const clock = testClock();
    const run = chain('c')
      .loop('l', (c) => c.step('s', () => 1), { times: 16_000 })
      .sleep('nap', 5)
      .start(0, { clock, history: 1 });
    await clock.advance(5);
    expect(run.getSnapshot().status).toBe('completed');
  }, 60_000);

  it('does not wait for a call, so that its timeout can pass', async () => {
    const clock = testClock();
    const run = chain('c').step('a', gate().wait, { timeout: '1m' }).start(0, { clock });
    await clock.advance('1m');
    expect(run.getSnapshot().status).toBe('failed');
  });

  it('adds up calls that overlap, and keeps timers in order', async () => {
    const [clock, fired] = [testClock(), []];
    for (const [name, ms] of [
      ['b', 2],
      ['a', 1],
      ['c', 2],
    ] as const)
      clock.setTimeout(() => fired.push(name), ms);
    clock.clearTimeout(clock.setTimeout(() => fired.push('never'), 1));
    await Promise.all([clock.advance(1), clock.advance(2)]);
    expect([fired.join(''), clock.now()]).toEqual(['abc', 3]);
  });

  it('refuses what is no time', async () => {
    expect(() => testClock(new Date(NaN))).toThrow(/its start/);
    await expect(testClock().advance('soon' as never)).rejects.toThrow(/its duration/);
  });
});
