import { getEventListeners } from 'node:events';
import { CancelledError, chain, pending, type RunEventType } from 'stepchart';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { PLACES } from './places.js';
import {
  boom,
  broken,
  eventsOf,
  flaky,
  hang,
  inputsOf,
  journal,
  nothing,
  outline,
  rejectionOf,
  statusesOf,
  stepsOf,
} from './probes.js';

let clock: FakeClock;
beforeEach(() => void (clock = new FakeClock()));

describe('cancel', () => {
  it('aborts the running step, unwinds, and ends with the reason', async () => {
    const [work, { both, lines }, reason] = [gate(), journal(), { by: 'operator' }];
    const run = chain('c')
      .step('a', nothing, both)
      .step('b', work.waitOrAbort, { ...both, retry: 3 })
      .step('never', nothing, both)
      .start(0, { clock });
    const statuses = statusesOf(run);
    await work.reached;
    run.cancel(reason);
    expect(work.calls[0]?.signal?.reason).toMatchObject({ name: 'CancelledError', reason });
    const result = await run.result;
    expect(result).toMatchObject({ status: 'cancelled', reason, errors: [] });
    expect(stepsOf(result)).toEqual(['a undone', 'b cancelled']);
    expect(lines).toEqual(['cleanup b', 'undo a', 'cleanup a']);
    expect(statuses).toEqual(['running', 'cancelling', 'cancelled']);
    expect(clock.timers).toBe(0);
  });

  it('starts nothing when it is called right after start', async () => {
    const [step, when] = [vi.fn(), vi.fn()];
    const run = chain('c').step('a', step, { when, cleanup: step }).start();
    const events = eventsOf(run);
    run.cancel();
    expect(await run.result).toMatchObject({ status: 'cancelled', reason: undefined, steps: [] });
    expect([step.mock.calls, when.mock.calls]).toEqual([[], []]);
    expect(outline(events).at(-1)).toBe('run.finished');
  });

  it.each(PLACES)('ends a run that is stuck in %s, and nothing starts later', async (_, build) => {
    const [work, next] = [gate<never>(), vi.fn()];
    const run = build(() => work.wait(), next).start(0, { clock });
    await work.reached;
    run.cancel();
    expect((await clock.runUntil(run.result)).status).toBe('cancelled');
    work.open('x' as never);
    await idle();
    expect(next).not.toHaveBeenCalled();
    expect(run.getSnapshot()).toMatchObject({ status: 'cancelled', active: [] });
    expect(clock.timers).toBe(0);
  });

  it.each([
    ['a retry delay', broken(), { retry: { attempts: 2, delay: '1h' } }, 1],
    ['the wait of a pending step', vi.fn(() => pending()), {}, 1],
    ['a when that is still pending', vi.fn(), { when: hang }, 0],
  ])('ends %s at once', async (_, step: ReturnType<typeof broken>, options, calls) => {
    const run = chain('c').step('a', step, options).start(0, { clock });
    await idle();
    run.cancel();
    expect(await run.result).toMatchObject({ status: 'cancelled', durationMs: 0 });
    expect(step).toHaveBeenCalledTimes(calls);
    expect(clock.timers).toBe(0);
  });

  it('ends a paused run without starting the step that was held', async () => {
    const { both, lines } = journal();
    const run = chain('c').step('a', nothing, both).step('held', broken(), both).start();
    run.on('step.completed', () => run.pause());
    await idle();
    run.cancel();
    run.resume();
    expect(stepsOf(await run.result)).toEqual(['a undone']);
    expect(lines).toEqual(['undo a', 'cleanup a']);
  });

  it.each<[RunEventType, number]>([
    ['run.started', 0],
    ['branch.chosen', 0],
    ['step.started', 0],
    ['step.retrying', 1],
    ['step.completed', 2],
  ])('may be called by a listener of %s', async (type, calls) => {
    const step = flaky(boom);
    const x = chain('x').step('a', step, { retry: 2 }).step('b', step);
    const run = chain('c')
      .branch('in', () => 'x', { x })
      .start();
    run.on(type, () => run.cancel());
    expect((await run.result).status).toBe('cancelled');
    expect(step).toHaveBeenCalledTimes(calls);
  });

  it('may be called by a step, which then counts as completed', async () => {
    const undo = vi.fn();
    const cancelling = chain('c').step('a', (): string => (run.cancel(), 'done'), { undo });
    const run = cancelling.start(0, { clock });
    expect((await run.result).status).toBe('cancelled');
    expect(inputsOf(undo)).toEqual(['done']);
  });

  it('does not touch another run of the same chain', async () => {
    const work = gate();
    const shared = chain('c').step('a', work.waitOrAbort);
    const runs = [shared.start(), shared.start()];
    await idle();
    runs[0]?.cancel();
    work.open();
    const results = await Promise.all(runs.map(({ result }) => result));
    expect(results.map(({ status }) => status)).toEqual(['cancelled', 'completed']);
  });

  it('and every other command is ignored once the run has ended', async () => {
    const warn = vi.spyOn(console, 'warn');
    const run = chain('c').step('a', nothing).start();
    await run.result;
    const [snapshot, events] = [run.getSnapshot(), eventsOf(run)];
    const { pause, resume, cancel } = run;
    for (const command of [pause, resume, cancel]) command();
    await idle();
    expect(run.getSnapshot()).toBe(snapshot);
    expect([events, warn.mock.calls]).toEqual([[], []]);
    warn.mockRestore();
  });
});

describe('the grace of a cancel', () => {
  async function cancelDuring(step: () => unknown, grace?: string | number) {
    const [undo, cleanup] = [vi.fn(), vi.fn()];
    const run = chain('c').step('a', step, { undo, cleanup }).start(0, { clock, grace });
    await idle();
    run.cancel();
    const result = await clock.runUntil(run.result);
    return { result, undone: inputsOf(undo), cleaned: inputsOf(cleanup) };
  }

  it.each([
    [undefined, 5000],
    ['250ms', 250],
    [0, 0],
  ])('of %j abandons a stuck attempt after %i ms', async (grace, durationMs) => {
    expect(await cancelDuring(hang, grace)).toMatchObject({
      result: { status: 'cancelled', durationMs },
      undone: [],
      cleaned: [{ status: 'cancelled', body: 'cancelled', uncertain: true }],
    });
  });

  it('counts an attempt that completes in time, and undoes it though it was the last', async () => {
    expect(await cancelDuring(() => clock.sleep(4999).then(() => 'receipt'))).toMatchObject({
      result: { status: 'cancelled', durationMs: 4999 },
      undone: ['receipt'],
      cleaned: [{ status: 'completed', output: 'receipt', body: 'cancelled', uncertain: false }],
    });
    expect(clock.timers).toBe(0);
  });

  it('ends when the attempt throws', async () => {
    expect(await cancelDuring(() => clock.sleep(10).then(broken()))).toMatchObject({
      result: { status: 'cancelled', durationMs: 10 },
      cleaned: [{ status: 'cancelled', uncertain: false }],
    });
  });

  it('does not poll a step that ends as pending', async () => {
    const { result } = await cancelDuring(() => clock.sleep(10).then(() => pending()));
    expect(result).toMatchObject({ durationMs: 10, steps: [{ status: 'cancelled', attempts: 1 }] });
  });

  it("is cut short by the step's own timeout", async () => {
    const run = chain('c').step('a', hang, { timeout: 100, retry: 3 }).start(0, { clock });
    await idle();
    run.cancel();
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ status: 'cancelled', durationMs: 100 });
  });
});

describe("a run's signal", () => {
  const listenersOf = ({ signal }: AbortController) => getEventListeners(signal, 'abort').length;

  it('cancels the run with its reason, and run() rejects with a CancelledError', async () => {
    const [work, controller] = [gate(), new AbortController()];
    const output = chain('sync').step('a', work.waitOrAbort).run(0, { signal: controller.signal });
    await work.reached;
    controller.abort('shutting down');
    const error = await rejectionOf(output);
    expect(error).toBeInstanceOf(CancelledError);
    expect(error).toHaveProperty('reason', 'shutting down');
    expect(error.message).toMatch(/"sync".*shutting down/);
  });

  it('starts no step if it has aborted already', async () => {
    const run = chain('c')
      .step('a', broken())
      .start(0, { signal: AbortSignal.abort('late') });
    expect(await run.result).toMatchObject({ status: 'cancelled', reason: 'late', steps: [] });
  });

  it('has one listener between all the runs that share it, and cancels them all', async () => {
    const controller = new AbortController();
    const waiting = chain('c').step('a', gate().waitOrAbort);
    const runs = Array.from({ length: 30 }, () => waiting.start(0, { signal: controller.signal }));
    await idle();
    runs[0]?.cancel('first');
    await runs[0]?.result;
    expect(listenersOf(controller)).toBe(1);
    controller.abort('all');
    const results = await Promise.all(runs.slice(1).map(({ result }) => result));
    expect(results).toMatchObject(Array(29).fill({ reason: 'all' }));
    expect(listenersOf(controller)).toBe(0);
  });

  it('keeps no listener after a run, and still serves the next', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    await chain('c').step('a', nothing).run(0, { signal });
    await chain('c').step('a', broken()).start(0, { signal }).result;
    expect(listenersOf(controller)).toBe(0);
    const aborting = chain('c').step('a', () => controller.abort());
    await expect(aborting.run(0, { signal })).rejects.toThrow(CancelledError);
  });

  it("may be a step's own, which carries a cancel into a run that the step started", async () => {
    const [work, { both, lines }] = [gate(), journal()];
    const inner = chain('inner').step('a', nothing, both).step('b', work.waitOrAbort);
    const run = chain('outer')
      .step('call', (_, { signal }) => inner.run(0, { signal }), both)
      .start(0, { clock });
    await work.reached;
    run.cancel();
    await run.result;
    expect(lines).toEqual(['undo a', 'cleanup a', 'cleanup call']);
  });
});
