import { FatalError, PendingError, StepError } from 'stepchart';
import {
  fromSteps,
  markStateComplete,
  markStateError,
  markStateFailed,
  markStatePending,
} from 'stepchart/gosteps';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { logged } from './logged.js';

/** A function that gives these results, one for each call. */
function giving(...results) {
  return vi.fn(() => results.shift());
}

describe('retries of fromSteps', () => {
  const busy = new Error('server busy');

  async function attempts(stepOpts, fn, options?) {
    const after = vi.fn(markStateComplete);
    const run = fromSteps([{ name: 'a', function: fn, stepOpts }, { function: after }]);
    return { ...(await run.start(undefined, options).result), wentOn: after.mock.calls.length > 0 };
  }

  it('logs one line for each of five attempts, at the level of its state', async () => {
    const { lines, logger } = logged();
    const error = markStateError().withError(busy).withMessage('refused');
    const wait = markStatePending().withMessage('not yet');
    const fn = giving(wait, wait, error, error, markStateComplete().withMessage('done'));
    const stepOpts = { maxRunAttempts: 5, errorPatternsToRetry: [/busy/] };

    await fromSteps([{ name: 'poll', function: fn, stepOpts }]).run({}, { logger });

    const line = (attempt, level, message) => ({ attempt, maxAttempts: 5, level, message });
    expect(fn).toHaveBeenCalledTimes(5);
    expect(lines).toMatchObject([
      line(1, 'debug', 'not yet'),
      line(2, 'debug', 'not yet'),
      { ...line(3, 'error', 'refused'), error: 'server busy' },
      { ...line(4, 'error', 'refused'), error: 'server busy' },
      { ...line(5, 'info', 'done'), step: 'poll' },
    ]);
  });

  it("does not show one attempt's message as that of the next", async () => {
    const { lines, logger } = logged();
    const fn = giving(markStatePending().withMessage('not yet'), markStateComplete());

    const { steps } = await attempts({ maxRunAttempts: 2 }, fn, { logger });

    expect(lines.slice(0, 2).map(({ message }) => message)).toEqual(['not yet', undefined]);
    expect(steps[0].message).toBeUndefined();
  });

  it('never retries Failed, and logs it as a warning', async () => {
    const { lines, logger } = logged();
    const fn = vi.fn(() => markStateFailed().withError(busy));

    const result = await attempts({ retryAllErrors: true, maxRunAttempts: 3 }, fn, { logger });

    expect(fn).toHaveBeenCalledTimes(1);
    expect(result).toMatchObject({ status: 'failed', wentOn: false });
    expect(result.error.cause).toBeInstanceOf(FatalError);
    expect(result.error.cause.cause).toBe(busy);
    expect(lines).toMatchObject([{ level: 'warn', error: 'server busy' }]);
  });

  it('never retries Complete', async () => {
    const fn = vi.fn(markStateComplete);

    const result = await attempts({ retryAllErrors: true, maxRunAttempts: 3 }, fn);

    expect(fn).toHaveBeenCalledTimes(1);
    expect(result).toMatchObject({ status: 'completed', wentOn: true });
  });

  it.each([
    [undefined, 1],
    [{ maxRunAttempts: 3 }, 3],
  ])('fails a step that stays Pending under %j after %i calls', async (stepOpts, calls) => {
    const fn = vi.fn(markStatePending);

    const { error } = await attempts(stepOpts, fn);

    expect(fn).toHaveBeenCalledTimes(calls);
    expect(error.cause).toBeInstanceOf(PendingError);
  });

  describe.each([
    ['returned', (error) => markStateError().withError(error)],
    ['thrown', (error) => Promise.reject(error)],
  ])('an error that is %s', (_, raise) => {
    it.each([
      ['is the listed object', { errorsToRetry: [busy] }, 3],
      ['has a listed message', { errorsToRetry: [new Error('server busy')] }, 3],
      ['has a message listed as text', { errorsToRetry: ['server busy'] }, 3],
      ['matches a global pattern', { errorPatternsToRetry: [/other/, /busy/g] }, 3],
      ['falls under retryAllErrors', { retryAllErrors: true }, 3],
      ['only contains a listed message', { errorsToRetry: ['busy'] }, 1],
      ['matches no pattern', { errorPatternsToRetry: [/^busy/] }, 1],
      ['is not named at all', {}, 1],
    ])('and %s, under %o, gets %i of 3 calls', async (_, stepOpts, calls) => {
      const { error } = await attempts({ ...stepOpts, maxRunAttempts: 3 }, () => raise(busy));

      expect(error).toBeInstanceOf(StepError);
      expect(error.attempts).toBe(calls);
      expect(error.cause).toBe(busy);
    });
  });

  it('makes an error of the message when Error comes without one', async () => {
    const { error } = await attempts({}, () => markStateError().withMessage('no route'));

    expect(error.message).toBe('Step "a" in chain "steps" failed: no route');
  });

  it('sleeps between attempts, and not after the last', async () => {
    const clock = new FakeClock();
    const times = [];
    const fn = () => (times.push(clock.now()), markStatePending());

    await clock.runUntil(attempts({ maxRunAttempts: 3, retrySleep: '2s' }, fn, { clock }));

    expect(times).toEqual([0, 2000, 4000]);
    expect(clock.now()).toBe(4000);
  });

  it('writes stepArgs before every attempt, and result data after it whatever the state', async () => {
    const seen = [];
    const states = [markStatePending, markStateError, markStateFailed];
    const fn = (ctx) => {
      seen.push([ctx.getData('arg'), ctx.getData('calls')]);
      return states[seen.length - 1]().withData({ arg: 'changed', calls: seen.length });
    };
    const stepOpts = { retryAllErrors: true, maxRunAttempts: 3 };

    const run = fromSteps([{ function: fn, stepArgs: { arg: 'given' }, stepOpts }]).start();

    expect((await run.result).data).toEqual({ arg: 'changed', calls: 3 });
    expect(seen).toEqual([
      ['given', undefined],
      ['given', 1],
      ['given', 2],
    ]);
  });

  it('keeps what an attempt set before it threw', async () => {
    const fn = (ctx) => {
      ctx.setData('calls', (ctx.getData('calls') ?? 0) + 1);
      throw busy;
    };

    const { data } = await attempts({ retryAllErrors: true, maxRunAttempts: 3 }, fn);

    expect(data).toEqual({ calls: 3 });
  });
});
