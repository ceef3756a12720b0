import { CancelledError, chain, pending } from 'stepchart';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { PLACES } from './places.js';
import {
  boom,
  broken,
  contextsOf,
  eventsOf,
  flaky,
  hang,
  increment,
  inputsOf,
  nothing,
  outline,
  statusesOf,
  stepsOf,
} from './probes.js';

let clock: FakeClock;
beforeEach(() => void (clock = new FakeClock()));

describe('pause', () => {
  it('comes before the first step when it is called right after start', async () => {
    const first = vi.fn(increment);
    const run = chain<number>('c').step('a', first).start(1);
    const events = eventsOf(run);
    run.pause();
    await idle();
    expect(run.getSnapshot()).toMatchObject({ status: 'paused', steps: [], active: [] });
    expect(first).not.toHaveBeenCalled();
    run.resume();
    expect(await run.result).toMatchObject({ output: 2 });
    expect(outline(events).slice(0, 3)).toEqual(['run.started', 'run.paused', 'run.resumed']);
  });

  it.each(PLACES)('lets %s finish, and starts nothing until resume', async (_, build) => {
    const [work, next] = [gate<never>(), vi.fn()];
    const run = build(() => work.wait(), next).start(0);
    const statuses = statusesOf(run);
    await work.reached;
    run.pause();
    await idle();
    expect(statuses).toEqual(['running', 'pausing']);
    work.open('x' as never);
    await idle();
    expect(next).not.toHaveBeenCalled();
    expect(run.actor.getSnapshot().hasTag('paused')).toBe(true);
    run.resume();
    await run.result;
    expect(statuses).toEqual(['running', 'pausing', 'paused', 'running', 'completed']);
    expect([work.calls.length, next.mock.calls.length]).toEqual([1, 1]);
  });

  it.each([
    ['completed', () => 'output'],
    ['failed', broken()],
  ])('lets a run with nothing left to start end as %s', async (status, last) => {
    const work = gate();
    const x = chain('x').step('last', () => work.wait().then(last), { cleanup: nothing });
    const run = chain('c')
      .branch('b', () => 'x', { x })
      .start();
    await work.reached;
    run.pause();
    work.open();
    expect((await run.result).status).toBe(status);
  });

  it('holds back a fallback', async () => {
    const [work, fallback] = [gate(), vi.fn()];
    const run = chain('c').step('a', work.wait, { fallback }).start();
    await work.reached;
    run.pause();
    work.fail(boom);
    await idle();
    expect(fallback).not.toHaveBeenCalled();
    run.resume();
    expect((await run.result).status).toBe('completed');
  });

  it.each([
    ['before', 60, 100],
    ['after', 500, 500],
  ])('lets a retry delay run on, when resumed %s its end', async (_, resumeAt, durationMs) => {
    const step = flaky(boom);
    const retry = { attempts: 2, delay: 100 };
    const run = chain('c').step('a', step, { retry }).start(0, { clock });
    await clock.advance(10);
    run.pause();
    expect(run.getSnapshot().status).toBe('paused');
    await clock.advance(resumeAt - 10);
    expect(step).toHaveBeenCalledOnce();
    expect(run.actor.getSnapshot().hasTag('paused')).toBe(true);
    run.resume();
    expect(await clock.runUntil(run.result)).toMatchObject({ output: 'ok', durationMs });
  });

  it('stops the polling of a pending step', async () => {
    const poll = vi.fn(() => pending());
    const run = chain('c').step('a', poll).start(0, { clock });
    await clock.advance(1500);
    run.pause();
    await clock.advance(60_000);
    expect(poll).toHaveBeenCalledTimes(2);
    expect(clock.timers).toBe(0);
  });

  it('is taken back by a resume that comes while it is still pausing', async () => {
    const work = gate();
    const run = chain('c').step('a', work.wait).step('b', vi.fn()).start();
    const statuses = statusesOf(run);
    await work.reached;
    run.pause();
    run.resume();
    work.open();
    await run.result;
    expect(statuses).toEqual(['running', 'pausing', 'running', 'completed']);
  });

  it('is not counted: one resume ends two pauses, and a resume alone does nothing', async () => {
    const run = chain('c').step('a', vi.fn()).start();
    const events = eventsOf(run);
    run.resume();
    run.pause();
    await idle();
    run.pause();
    run.resume();
    run.resume();
    await run.result;
    expect(outline(events).filter((line) => line.startsWith('run.'))).toHaveLength(4);
  });

  it('holds when it follows a resume in the same tick', async () => {
    const first = vi.fn();
    const run = chain('c').step('a', first).start();
    run.pause();
    await idle();
    run.resume();
    run.pause();
    await idle();
    expect(first).not.toHaveBeenCalled();
    expect(run.getSnapshot().status).toBe('paused');
  });

  it('may be called by listeners, to walk through a run one step at a time', async () => {
    const step = vi.fn(increment);
    const run = chain<number>('c').step('a', step).step('b', step).step('c', step).start(0);
    const calls: number[] = [];
    run.on('step.completed', () => run.pause());
    run.on('run.paused', () => (calls.push(step.mock.calls.length), run.resume()));
    expect(await run.result).toMatchObject({ output: 3 });
    expect(calls.slice(0, 2)).toEqual([1, 2]);
  });

  it('may be called by a step', async () => {
    const next = vi.fn();
    const pausing = chain('c').step('a', (): void => run.pause());
    const run = pausing.step('b', next).start();
    await idle();
    expect(stepsOf(run.getSnapshot())).toEqual(['a completed']);
    expect(next).not.toHaveBeenCalled();
  });
});

describe('pause with interrupt', () => {
  it('aborts the attempt, which starts again with the same key and number', async () => {
    const work = gate<string>();
    const step = vi.fn(work.waitOrAbort).mockRejectedValueOnce(boom);
    const run = chain('c').step('a', step, { retry: 2 }).start();
    await work.reached;
    run.pause({ interrupt: true });
    expect(work.calls[0]?.signal?.reason).toBeInstanceOf(CancelledError);
    await idle();
    expect(run.getSnapshot().status).toBe('paused');
    expect(step).toHaveBeenCalledTimes(2);
    run.resume();
    work.open('done');
    expect(await run.result).toMatchObject({
      output: 'done',
      steps: [{ attempts: 2 }],
      errors: [],
    });
    const [, interrupted, again] = contextsOf(step);
    expect(again).toMatchObject({ attempt: 2, key: interrupted?.key, signal: { aborted: false } });
  });

  it('does not wait for a step that ignores its signal, or use its late value', async () => {
    const [stale, cleanup] = [gate<string>(), vi.fn()];
    const step = vi.fn(() => Promise.resolve('fresh')).mockImplementationOnce(stale.wait);
    const run = chain('c').step('a', step, { cleanup }).start();
    await stale.reached;
    run.pause({ interrupt: true });
    expect(run.getSnapshot().status).toBe('paused');
    stale.open('stale');
    await idle();
    run.resume();
    expect(await run.result).toMatchObject({ output: 'fresh' });
    expect(inputsOf(cleanup)).toMatchObject([{ status: 'completed', uncertain: true }]);
  });

  it('may follow a plain pause that is taking too long', async () => {
    const work = gate();
    const run = chain('c').step('a', work.wait).start();
    await work.reached;
    run.pause();
    expect(work.calls[0]?.signal?.aborted).toBe(false);
    run.pause({ interrupt: true });
    expect(work.calls[0]?.signal?.aborted).toBe(true);
  });

  it('gives the attempt a fresh timeout', async () => {
    const run = chain('c').step('a', hang, { timeout: 100 }).start(0, { clock });
    await clock.advance(90);
    run.pause({ interrupt: true });
    await clock.advance(910);
    run.resume();
    expect((await clock.runUntil(run.result)).durationMs).toBe(1100);
  });

  it('reaches into an arm, and repeats neither the resolver nor earlier steps', async () => {
    const [resolver, earlier, work] = [vi.fn(() => 'x' as const), vi.fn(), gate()];
    const x = chain('x').step('earlier', earlier).step('work', work.waitOrAbort);
    const run = chain('c').branch('b', resolver, { x }).start();
    await work.reached;
    run.pause({ interrupt: true });
    run.resume();
    work.open();
    expect((await run.result).status).toBe('completed');
    expect([resolver.mock.calls, earlier.mock.calls, work.calls].map((c) => c.length)).toEqual([
      1, 1, 2,
    ]);
  });

  it('cleans up an interrupted step that is then cancelled, and counts its call', async () => {
    const [work, cleanup] = [gate(), vi.fn()];
    const run = chain('c').step('a', work.wait, { cleanup }).start();
    await work.reached;
    run.pause({ interrupt: true });
    run.cancel();
    expect((await run.result).steps).toMatchObject([{ status: 'cancelled', attempts: 1 }]);
    expect(inputsOf(cleanup)).toEqual([
      { status: 'cancelled', body: 'cancelled', uncertain: true },
    ]);
  });

  it('does not spend retry.within on the pause before the first attempt has ended', async () => {
    const step = flaky(boom).mockImplementationOnce(hang);
    const retry = { attempts: 2, within: 100 };
    const run = chain('c').step('a', step, { retry }).start(0, { clock });
    await idle();
    run.pause({ interrupt: true });
    await clock.advance(1000);
    run.resume();
    expect(await run.result).toMatchObject({ output: 'ok' });
  });
});
