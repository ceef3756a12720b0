import { chain, StepError, TimeoutError } from 'stepchart';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { boom, broken, contextsOf, hang, inputsOf, journal, stepsOf } from './probes.js';

let clock: FakeClock;
beforeEach(() => void (clock = new FakeClock()));

describe("a step's timeout", () => {
  it('aborts the attempt and fails it, with no grace', async () => {
    const work = gate();
    const run = chain('c').step('slow', work.wait, { timeout: '2s' }).start(0, { clock });
    await clock.advance(1999);
    expect(work.calls[0]?.signal?.aborted).toBe(false);
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ error: expect.any(StepError), durationMs: 2000 });
    expect(result).toHaveProperty('error.cause', work.calls[0]?.signal?.reason);
    expect(result).toHaveProperty('error.cause', expect.any(TimeoutError));
    expect(result).toHaveProperty('error.message', expect.stringMatching(/"slow".*2s.*"timeout"/));
  });

  it('gives a TimeoutError, whatever the step throws in answer', async () => {
    const step = vi.fn((_, { signal }: { signal: AbortSignal }) =>
      clock.sleep(99, signal).catch(broken()),
    );
    const run = chain('c').step('a', step, { timeout: 10 }).start(0, { clock });
    expect(await clock.runUntil(run.result)).toHaveProperty('error.cause.name', 'TimeoutError');
  });

  it('shows an aborted signal to a step that first looks at it afterwards', async () => {
    const step = vi.fn(hang);
    await clock.runUntil(chain('c').step('a', step, { timeout: 10 }).start(0, { clock }).result);
    expect(contextsOf(step)[0]?.signal.reason).toBeInstanceOf(TimeoutError);
  });

  it('starts afresh for each attempt, and can be retried', async () => {
    const retry = { attempts: 3, delay: 100, on: TimeoutError };
    const run = chain('c').step('a', hang, { timeout: 10, retry }).start(0, { clock });
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ error: { attempts: 3 }, durationMs: 230 });
  });

  it.each([
    ['value', () => 'stale'],
    ['error', broken()],
  ])('ignores the late %s of an abandoned attempt', async (_, late) => {
    const step = vi.fn<() => Promise<unknown>>(() => clock.sleep(8).then(() => 'fresh'));
    step.mockImplementationOnce(() => clock.sleep(12).then(late));
    const run = chain('c').step('a', step, { timeout: 10, retry: 2 }).start(0, { clock });
    expect(await clock.runUntil(run.result)).toMatchObject({ output: 'fresh', errors: [] });
  });

  it('is called off when the step ends in time', async () => {
    const [quick, next] = [vi.fn(), gate()];
    chain('c').step('a', quick, { timeout: 10 }).step('b', next.wait).start(0, { clock });
    await next.reached;
    expect(clock.timers).toBe(0);
    expect(contextsOf(quick)[0]?.signal.aborted).toBe(false);
  });

  it('may be longer than a host timer allows', async () => {
    const run = chain('c').step('a', hang, { timeout: '30d' }).start(0, { clock });
    expect((await clock.runUntil(run.result)).durationMs).toBe(30 * 86_400_000);
  });

  it('comes from the defaults unless the step has its own', async () => {
    const run = chain('c', { defaults: { timeout: 10 } })
      .step('own', () => clock.sleep(50), { timeout: 60 })
      .step('default', hang)
      .start(0, { clock });
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ error: { path: 'default' }, durationMs: 60 });
  });

  it('tells the cleanup that the attempt may yet have had its effect', async () => {
    const [undo, cleanup] = [vi.fn(), vi.fn()];
    const run = chain('c').step('a', hang, { timeout: 10, undo, cleanup }).start(0, { clock });
    await clock.runUntil(run.result);
    expect(inputsOf(cleanup)).toEqual([
      { status: 'failed', error: expect.any(TimeoutError), body: 'failed', uncertain: true },
    ]);
    expect(undo).not.toHaveBeenCalled();
  });

  it('still ends an attempt that a pause is waiting for', async () => {
    const run = chain('c').step('a', hang, { timeout: 10, retry: 2 }).start(0, { clock });
    await clock.advance(5);
    run.pause();
    await clock.advance(5);
    expect(run.getSnapshot().status).toBe('paused');
  });
});

describe("a branch's timeout", () => {
  it('covers the whole arm, which is unwound before the fallback', async () => {
    const { both, lines } = journal();
    const slow = () => clock.sleep(6);
    const arm = chain('arm').step('a', slow, both).step('b', slow, both);
    const fallback = (error: unknown) => [error, ...lines];
    const run = chain('c')
      .branch('t', () => 'arm', { arm }, { timeout: 10, fallback })
      .run(0, { clock });
    expect(await clock.runUntil(run)).toEqual([
      expect.any(TimeoutError),
      'cleanup t/arm/b',
      'undo t/arm/a',
      'cleanup t/arm/a',
    ]);
  });

  it('is not absorbed by the retry or fallback of a step inside', async () => {
    const [step, fallback] = [vi.fn(hang), vi.fn()];
    const arm = chain('arm').step('a', step, { retry: 5, fallback });
    const timed = chain('c').branch('t', () => 'arm', { arm }, { timeout: 10, retry: 2 });
    const result = await clock.runUntil(timed.start(0, { clock }).result);
    expect(result).toMatchObject({ error: { path: 't', attempts: 2 }, durationMs: 20 });
    expect(step).toHaveBeenCalledTimes(2);
    expect(fallback).not.toHaveBeenCalled();
  });

  it('covers the resolver', async () => {
    const timed = chain('c').branch('t', hang, { arm: (c) => c }, { timeout: 10 });
    const result = await clock.runUntil(timed.start(0, { clock }).result);
    expect(result).toHaveProperty('error.cause', expect.any(TimeoutError));
  });

  it('does not replace the error of an arm that failed in time and unwinds slowly', async () => {
    const undo = () => clock.sleep(50);
    const arm = chain('arm').step('a', vi.fn(), { undo }).step('b', broken());
    const timed = chain('c').branch('t', () => 'arm', { arm }, { timeout: 10 });
    const result = await clock.runUntil(timed.start(0, { clock }).result);
    expect(result).toMatchObject({ error: { cause: boom }, durationMs: 50 });
  });
});

describe("a chain's timeout", () => {
  it('fails the run with a bare TimeoutError, and unwinds it', async () => {
    const [undo, cleanup] = [vi.fn(), vi.fn()];
    const run = chain('nightly', { timeout: '1m' })
      .step('a', () => 1, { undo })
      .step('b', hang, { cleanup, retry: 3, fallback: () => 'spare' })
      .start(0, { clock });
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ error: expect.any(TimeoutError), durationMs: 60_000 });
    expect(result).toHaveProperty('error.message', expect.stringMatching(/"nightly".*1m/));
    expect(stepsOf(result)).toEqual(['a undone', 'b cancelled']);
    expect(inputsOf(cleanup)).toMatchObject([{ body: 'failed', uncertain: true }]);
  });

  it('ends a retry delay', async () => {
    const retry = { attempts: 2, delay: '1h' };
    const run = chain('c', { timeout: 10 }).step('a', broken(), { retry }).start(0, { clock });
    expect(await clock.runUntil(run.result)).toMatchObject({ status: 'failed', durationMs: 10 });
    expect(clock.timers).toBe(0);
  });

  it('fails only its block when the chain is nested', async () => {
    const arm = chain('arm', { timeout: 10 }).step('a', hang);
    const outer = chain('c').branch('b', () => 'arm', { arm }, { fallback: (error) => error });
    expect(await clock.runUntil(outer.run(0, { clock }))).toBeInstanceOf(TimeoutError);
  });

  it('leaves a cancelled run cancelled if it passes during the grace', async () => {
    const run = chain('c', { timeout: 10 }).step('a', hang).start(0, { clock });
    await clock.advance(5);
    run.cancel();
    expect((await clock.runUntil(run.result)).status).toBe('cancelled');
  });
});

describe('a timeout during a pause', () => {
  const stuck = (options?: { timeout: number }) =>
    chain('stuck', options)
      .step('a', () => clock.sleep(30))
      .step('b', hang);

  it.each<[string, { start: ReturnType<typeof chain>['start'] }]>([
    ['a chain', stuck({ timeout: 100 })],
    ['a branch', chain('c').branch('b', () => 'x', { x: stuck() }, { timeout: 100 })],
    ['a nested chain', chain('c').branch('b', () => 'x', { x: stuck({ timeout: 100 }) })],
  ])('stands still for %s, and then runs for what was left', async (_, timed) => {
    const run = timed.start(0, { clock });
    await clock.advance(10);
    run.pause();
    await clock.advance(990);
    expect(run.getSnapshot().status).toBe('paused');
    run.resume();
    expect(await clock.runUntil(run.result)).toMatchObject({ status: 'failed', durationMs: 1070 });
  });

  it('stands still for a run that is paused before it starts', async () => {
    const run = stuck({ timeout: 100 }).start(0, { clock });
    run.pause();
    await clock.advance(1000);
    run.resume();
    expect((await clock.runUntil(run.result)).durationMs).toBe(1100);
  });
});
