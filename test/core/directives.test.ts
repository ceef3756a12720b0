import { chain, fail, FatalError, finish, pending, PendingError, skip } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { boom, causeOf, double, increment, journal, stepsOf } from './probes.js';

describe('skip()', () => {
  it('passes the input on, and records its message', async () => {
    const result = await chain<number>('c')
      .step('optional', () => Promise.resolve(skip('not today')))
      .step('double', double)
      .start(4).result;
    expect(result).toMatchObject({ output: 8 });
    expect(result.steps[0]).toMatchObject({ status: 'skipped', message: 'not today' });
    expect(result.steps[0]).not.toHaveProperty('output');
  });

  it('is neither retried nor replaced by a fallback', async () => {
    const step = vi.fn(() => skip());
    const skipping = chain('c').step('a', step, { retry: 3, fallback: () => 'fallback' });
    expect(await skipping.run('input')).toBe('input');
    expect(step).toHaveBeenCalledOnce();
  });

  it('skips a tap', async () => {
    const tapping = chain('c').tap('a', () => skip());
    expect(stepsOf(await tapping.start().result)).toEqual(['a skipped']);
  });
});

describe('pending()', () => {
  /** Gives the times at which the step was called. It is ready on its fourth attempt. */
  function poll(after: string | number | undefined, retry?: { attempts: number; delay?: number }) {
    const clock = new FakeClock();
    const times: number[] = [];
    const ready = () => (times.push(clock.now()) < 4 ? pending('wait', { after }) : times);
    return clock.runUntil(chain('c').step('poll', ready, { retry }).run(0, { clock }));
  }

  it('polls every second without retry', async () => {
    expect(await poll(undefined)).toEqual([0, 1000, 2000, 3000]);
  });

  it('polls at its own "after"', async () => {
    expect(await poll('250ms')).toEqual([0, 250, 500, 750]);
    expect(await poll(0)).toEqual([0, 0, 0, 0]);
  });

  it('waits for the retry delay, unless it gives an "after"', async () => {
    expect(await poll(undefined, { attempts: 4, delay: 30 })).toEqual([0, 30, 60, 90]);
    expect(await poll(5, { attempts: 4, delay: 30 })).toEqual([0, 5, 10, 15]);
  });

  it('is tried again whatever retry.on says, and fails when the attempts run out', async () => {
    const step = vi.fn(() => pending('no capacity'));
    const polling = chain('c').step('poll', step, { retry: { attempts: 3, on: () => false } });
    const cause = await causeOf(polling.run());
    expect(step).toHaveBeenCalledTimes(3);
    expect(cause).toBeInstanceOf(PendingError);
    expect(cause).toHaveProperty('message', expect.stringMatching(/"poll".*3 attempts.*capacity/));
  });

  it('reaches the fallback when the attempts run out', async () => {
    const polling = chain('c').step('poll', () => pending(), { retry: 2, fallback: (e) => e });
    expect(await polling.run()).toBeInstanceOf(PendingError);
  });

  it("goes on past its own timeout, which is per attempt, until the chain's", async () => {
    const clock = new FakeClock();
    const step = vi.fn(() => pending());
    const polling = chain('c', { timeout: 3500 }).step('poll', step, { timeout: 500 });
    const result = await clock.runUntil(polling.start(0, { clock }).result);
    expect(result).toMatchObject({ error: { name: 'TimeoutError' }, durationMs: 3500 });
    expect(step).toHaveBeenCalledTimes(4);
  });

  it('does not make a later throw retry', async () => {
    const step = vi.fn().mockReturnValueOnce(pending('', { after: 0 }));
    step.mockRejectedValue(boom);
    const polling = chain('c').step('poll', step);
    await expect(polling.run()).rejects.toMatchObject({ attempts: 2, cause: boom });
  });

  it('fails the step if "after" is not a duration', async () => {
    const polling = chain('c').step('poll', () => pending('wait', { after: 'soon' }));
    await expect(polling.run()).rejects.toThrow(/"poll".*"after".*"soon"/);
  });
});

describe('finish()', () => {
  it('completes the step and ends the chain with its value', async () => {
    const { both, lines } = journal();
    const result = await chain<number>('c')
      .step('first', increment, both)
      .step('early', (n) => finish(`ended at ${n}`), both)
      .step('never', vi.fn(), both)
      .start(1).result;
    expect(result).toMatchObject({ status: 'completed', output: 'ended at 2' });
    expect(stepsOf(result)).toEqual(['first completed', 'early completed']);
    expect(lines).toEqual(['cleanup early', 'cleanup first']);
  });

  it('ends the chain with undefined when it is given nothing, also from a tap', async () => {
    const ending = chain('c').tap('a', () => finish());
    expect(await ending.step('never', () => 1).run('input')).toBeUndefined();
  });

  it('ends the whole chain from inline arms, at any depth, untouched by "into"', async () => {
    const result = await chain<object>('c')
      .branch(
        'outer',
        () => 'a',
        { a: (c) => c.branch('inner', () => 'b', { b: (d) => d.step('end', () => finish(7)) }) },
        { into: 'key' },
      )
      .step('never', () => 0)
      .start({}).result;
    expect(result).toMatchObject({ status: 'completed', output: 7 });
    expect(result.steps.map(({ status }) => status)).toEqual(Array(3).fill('completed'));
  });

  it('ends only the nested chain that it stands in', async () => {
    const nested = chain('nested')
      .step('end', () => finish(7))
      .step('never', () => 0);
    const outer = chain('c').branch('route', () => 'nested', { nested });
    expect(await outer.step('double', double).run()).toBe(14);
  });

  it('ends the chain from a fallback', async () => {
    const giving = chain('c').step('a', (): unknown => fail('no'), { fallback: () => finish(1) });
    expect(await giving.step('never', () => 0).run()).toBe(1);
  });
});

describe('fail()', () => {
  it('throws a FatalError with its cause', async () => {
    const cause = await causeOf(
      chain('c')
        .step('a', () => fail('declined', { cause: boom }))
        .run(),
    );
    expect(cause).toBeInstanceOf(FatalError);
    expect(cause).toMatchObject({ message: 'declined', cause: boom });
  });

  it('is retried at no level, even by a retry.on that names it', async () => {
    const retry = { attempts: 3, on: FatalError };
    const charge = vi.fn(() => fail('declined'));
    const pay = chain('pay').step('charge', charge, { retry });
    const order = chain('c').branch('route', () => 'pay', { pay }, { retry });
    await expect(order.run()).rejects.toMatchObject({ path: 'route/pay/charge', attempts: 1 });
    expect(charge).toHaveBeenCalledOnce();
  });

  it('is not retried by a step that ran the failing chain itself', async () => {
    const charge = vi.fn(() => fail('declined'));
    const pay = chain('pay').step('charge', charge);
    const outer = chain('c').step('call', () => pay.run(), { retry: 3 });
    await expect(outer.run()).rejects.toThrow('declined');
    expect(charge).toHaveBeenCalledOnce();
  });
});
