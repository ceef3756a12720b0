/** Behaviour that users of other step libraries expect. */

import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { boom, broken, increment, stepsOf } from './probes.js';

describe('as in choreograph', () => {
  const twoSteps = (when: () => unknown) =>
    chain<number>('c').step('one', increment, { when }).step('two', increment).start(0).result;

  it('a false condition skips its step, and the next one runs', async () => {
    const result = await twoSteps(() => false);
    expect(result).toMatchObject({ status: 'completed', output: 1 });
    expect(stepsOf(result)).toEqual(['one skipped', 'two completed']);
  });

  it('a condition that throws lets nothing more run', async () => {
    const result = await twoSteps(broken());
    expect(result).toMatchObject({ error: { cause: boom }, steps: [{ path: 'one', attempts: 0 }] });
  });
});

describe('as in multistep', () => {
  it.each([
    ['failed', { error: boom }],
    ['cancelled', {}],
  ])('a run that is %s in b cleans b, then a, and tells each how', async (status, details) => {
    const [b, c] = [gate(), vi.fn()];
    const cleaned: unknown[] = [];
    const cleanup = (outcome: unknown, ctx: { path: string }) => cleaned.push([ctx.path, outcome]);
    const run = chain('c')
      .step('a', () => 'A', { cleanup })
      .step('b', b.waitOrAbort, { cleanup })
      .step('c', c, { cleanup })
      .start();
    await b.reached;
    if (status === 'failed') b.fail(boom);
    else run.cancel();
    expect((await run.result).status).toBe(status);
    expect(c).not.toHaveBeenCalled();
    expect(cleaned).toEqual([
      ['b', { status, ...details, body: status, uncertain: false }],
      ['a', { status: 'completed', output: 'A', body: status, uncertain: false }],
    ]);
  });
});

describe('as in flyt', () => {
  it('a cancel between attempts leaves one call, and no fallback', async () => {
    const [clock, step, fallback] = [new FakeClock(), broken(), vi.fn()];
    const retry = { attempts: 3, delay: 200 };
    const run = chain('c').step('a', step, { retry, fallback }).start(0, { clock });
    await clock.advance(150);
    run.cancel();
    await clock.advance(1000);
    expect(await run.result).toMatchObject({ status: 'cancelled', durationMs: 150 });
    expect(step).toHaveBeenCalledOnce();
    expect(fallback).not.toHaveBeenCalled();
  });
});

describe('as in ograph', () => {
  it('a pause from 0.5 s to 1.5 s starts b at 1.5 s, and a cancel at 2 s never starts c', async () => {
    const clock = new FakeClock();
    const second = () => clock.sleep(1000);
    const run = chain('c')
      .step('a', second)
      .step('b', second)
      .step('c', second)
      .start(0, { clock });
    clock.setTimeout(run.pause, 500);
    clock.setTimeout(run.resume, 1500);
    clock.setTimeout(run.cancel, 2000);
    expect(await clock.runUntil(run.result)).toMatchObject({
      status: 'cancelled',
      steps: [
        { path: 'a', startedAt: 0 },
        { path: 'b', startedAt: 1500 },
      ],
    });
  });
});

describe('as in zkep/flow', () => {
  it('picking load and double leaves the filter out', async () => {
    const numbers = chain('c')
      .step('load', () => [1, 2, 3, 4, 5])
      .step('filter', (all) => all.filter((n) => n > 2))
      .step('double', (all) => all.map((n) => n * 2));
    expect(await numbers.pick('load', 'double').run()).toEqual([2, 4, 6, 8, 10]);
  });
});

describe('one function used twice', () => {
  it('runs twice, and has two records', async () => {
    const twice = chain<number>('c').step('first', increment).step('second', increment);
    expect(await twice.start(0).result).toMatchObject({
      output: 2,
      steps: [
        { path: 'first', output: 1 },
        { path: 'second', output: 2 },
      ],
    });
  });
});
