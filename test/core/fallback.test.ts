import { chain, fail, FatalError, skip, StepError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { boom, broken, flaky, inputsOf, journal, stepsOf } from './probes.js';

describe('a fallback function', () => {
  it('gets the last thrown value and the input, and its value goes on', async () => {
    const fallback = vi.fn(() => Promise.resolve('spare'));
    const result = await chain('c')
      .step('a', flaky('first', 'last'), { retry: 2, fallback })
      .step('b', (input, { results }) => [input, results.a])
      .start('input').result;
    expect(fallback).toHaveBeenCalledExactlyOnceWith('last', 'input', expect.anything());
    expect(result).toMatchObject({ status: 'completed', output: ['spare', 'spare'] });
    expect(result.errors).toEqual([expect.any(StepError)]);
    expect(result.errors).toMatchObject([{ path: 'a', attempts: 2, cause: 'last' }]);
  });

  it('does not run when a retry succeeds, and no error is listed', async () => {
    const retried = chain('c').step('a', flaky(boom), { retry: 2, fallback: () => 'spare' });
    expect(await retried.start().result).toMatchObject({ output: 'ok', errors: [] });
  });

  it('runs after fail()', async () => {
    const fatal = chain('c').step('a', () => fail('no'), { retry: 3, fallback: (error) => error });
    expect(await fatal.run()).toBeInstanceOf(FatalError);
  });

  it('may skip the block, and the error is still listed', async () => {
    const optional = chain('c').step('a', broken(), { fallback: () => skip('offline') });
    expect(await optional.start('input').result).toMatchObject({
      output: 'input',
      steps: [{ status: 'skipped', message: 'offline' }],
      errors: [{ cause: boom }],
    });
  });

  it('lets the input of a tap pass on', async () => {
    const tapping = chain('c').tap('a', broken(), { fallback: () => 'ignored' });
    expect(await tapping.run('input')).toBe('input');
  });

  it('fails the block if it throws, with no retry, and the first error is kept', async () => {
    const fallback = broken('worse');
    const result = await chain('c').step('a', broken(), { retry: 2, fallback }).start().result;
    expect(result).toMatchObject({
      error: { path: 'a', cause: 'worse' },
      errors: [{ cause: boom }],
    });
    expect(fallback).toHaveBeenCalledOnce();
  });

  it('lists an error once if it declines it by throwing it again', async () => {
    const rethrow = (error: unknown) => Promise.reject(error as Error);
    const result = await chain('c').step('a', broken(), { fallback: rethrow }).start().result;
    expect(result).toMatchObject({ status: 'failed', error: { cause: boom }, errors: [] });
  });

  it('never runs for a cancel, though the step throws in answer to it', async () => {
    const [work, fallback] = [gate(), vi.fn()];
    const run = chain('c').step('a', work.waitOrAbort, { fallback }).start();
    await work.reached;
    run.cancel();
    expect(await run.result).toMatchObject({ status: 'cancelled', errors: [] });
    expect(fallback).not.toHaveBeenCalled();
  });

  it('is aborted by a cancel', async () => {
    const spare = gate();
    const run = chain('c')
      .step('a', broken(), { fallback: (_, input, ctx) => spare.waitOrAbort(input, ctx) })
      .start(0, { clock: new FakeClock() });
    await spare.reached;
    run.cancel();
    expect(await run.result).toMatchObject({ status: 'cancelled', errors: [{ cause: boom }] });
  });

  it('completes the block, which is then undone like any other', async () => {
    const undo = vi.fn();
    const saved = chain('c').step('a', broken(), { fallback: () => 'spare', undo });
    await saved.step('b', broken()).start().result;
    expect(inputsOf(undo)).toEqual(['spare']);
  });
});

describe('a fallback chain', () => {
  it('gets { error, input }, and has paths below the block', async () => {
    const fallback = chain('spare').step('notify', (given) => given);
    const result = await chain('c').step('charge', broken(), { fallback }).start(5).result;
    expect(result).toMatchObject({ output: { error: boom, input: 5 }, errors: [{ cause: boom }] });
    expect(stepsOf(result)).toEqual(['charge completed', 'charge/fallback/notify completed']);
  });

  it('unwinds and fails the run with its own path, and is not retried', async () => {
    const { undo, lines } = journal();
    const fallback = chain('spare').step('hold', vi.fn(), { undo }).step('tell', broken('worse'));
    const failing = chain('c').step('charge', broken(), { fallback, retry: 2 });
    await expect(failing.run()).rejects.toMatchObject({
      path: 'charge/fallback/tell',
      cause: 'worse',
    });
    expect(lines).toEqual(['undo charge/fallback/hold']);
  });

  it('has its steps undone when a later block fails', async () => {
    const { undo, lines } = journal();
    const fallback = chain('spare').step('hold', vi.fn(), { undo });
    await chain('c').step('a', broken(), { fallback }).step('b', broken()).start().result;
    expect(lines).toEqual(['undo a/fallback/hold']);
  });
});
