import { chain, pending, skip, StepError, type Run } from 'stepchart';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import {
  boom,
  broken,
  contextsOf,
  eventsOf,
  fatal,
  flaky,
  hang,
  inputsOf,
  journal,
  nothing,
  outline,
  stepsOf,
} from './probes.js';

let clock: FakeClock;
beforeEach(() => void (clock = new FakeClock()));

describe('unwinding', () => {
  it('goes back through what started: undo if it completed, then cleanup', async () => {
    const { both, lines } = journal();
    const run = chain('c')
      .step('a', nothing, both)
      .step('unwanted', nothing, { ...both, when: () => false })
      .step('skipped', () => skip(), both)
      .tap('b', nothing, both)
      .step('fails', broken(), { ...both, retry: 3 })
      .step('never', nothing, both)
      .start();
    const events = eventsOf(run);
    const result = await run.result;
    expect(lines.join(', ')).toBe(
      'cleanup fails, undo b, cleanup b, cleanup skipped, undo a, cleanup a',
    );
    expect(stepsOf(result).join(', ')).toBe(
      'a undone, unwanted skipped, skipped skipped, b undone, fails failed',
    );
    expect(outline(events).slice(-3)).toEqual(['step.undone b', 'step.undone a', 'run.finished']);
  });

  it('runs one hook at a time, and all of them before the result', async () => {
    const slow = () => clock.sleep(10);
    const hooks = { undo: slow, cleanup: slow };
    const saga = chain('c').step('a', nothing, hooks).step('b', nothing, hooks);
    const run = saga.step('fails', broken()).start(0, { clock });
    expect((await clock.runUntil(run.result)).durationMs).toBe(40);
  });

  it('gives an undo the output of its block, with data, services and results', async () => {
    const undo = vi.fn();
    await chain('c')
      .withData({ n: 0 })
      .step('first', () => 1)
      .step('a', (_, { set }) => (set({ n: 5 }), 'receipt'), { undo })
      .step('b', broken())
      .start(0, { services: 'db' }).result;
    expect(inputsOf(undo)).toEqual(['receipt']);
    expect(contextsOf(undo)).toMatchObject([
      { path: 'a', attempt: 1, data: { n: 5 }, services: 'db', results: { first: 1 } },
    ]);
  });

  it('only cleans up, last first, when the body completes', async () => {
    const { both, lines } = journal();
    const fine = chain('c').step('a', nothing, both);
    expect(await fine.step('b', () => 'output', both).run()).toBe('output');
    expect(lines).toEqual(['cleanup b', 'cleanup a']);
  });

  it('tells a cleanup of a skip, and of a completed body', async () => {
    const cleanup = vi.fn();
    const skipping = chain('c').step('a', () => skip(), { cleanup });
    await skipping.run();
    expect(inputsOf(cleanup)).toEqual([{ status: 'skipped', body: 'completed', uncertain: false }]);
  });

  it('cleans up an arm when it ends, and undoes it when something later fails', async () => {
    const { both, lines } = journal();
    const inner = chain('y').step('deep', nothing, both);
    const x = chain('x')
      .step('a', nothing, both)
      .branch('in', () => 'y', { y: inner });
    await chain('c')
      .branch('b', () => 'x', { x }, { cleanup: both.cleanup })
      .step('fails', () => (lines.push('fails'), broken()()))
      .start().result;
    expect(lines).toEqual([
      'cleanup b/x/in/y/deep',
      'cleanup b/x/a',
      'fails',
      'undo b/x/in/y/deep',
      'undo b/x/a',
      'cleanup b',
    ]);
  });

  it.each([
    ['completed', nothing, ['undo b']],
    ['failed', broken(), ['undo b/x/a']],
  ])("runs either a branch's own undo or its steps': here it %s", async (_, last, expected) => {
    const { undo, lines } = journal();
    const x = chain('x').step('a', nothing, { undo }).step('last', last);
    const branching = chain('c').branch('b', () => 'x', { x }, { undo });
    await branching.step('fails', broken()).start().result;
    expect(lines).toEqual(expected);
  });

  it('does not undo again what was undone before a fallback', async () => {
    const { undo, lines } = journal();
    const x = chain('x').step('a', nothing, { undo }).step('last', broken());
    const saved = chain('c').branch('b', () => 'x', { x }, { fallback: () => lines.push('spare') });
    await saved.step('fails', broken()).start().result;
    expect(lines).toEqual(['undo b/x/a', 'spare']);
  });
});

describe('a hook that throws', () => {
  it('stops no other hook, is listed, and does not hide the first error', async () => {
    const { both, lines } = journal();
    const result = await chain('c')
      .step('a', nothing, both)
      .step('b', nothing, { undo: broken('no refund'), cleanup: broken('still locked') })
      .step('fails', broken())
      .start().result;
    expect(result).toMatchObject({ error: { path: 'fails', cause: boom } });
    expect(result.errors).toEqual([expect.any(StepError), expect.any(StepError)]);
    expect(result.errors).toMatchObject([
      { path: 'b', cause: 'no refund', message: expect.stringContaining('undo') },
      { path: 'b', cause: 'still locked', message: expect.stringContaining('cleanup') },
    ]);
    expect(lines).toEqual(['undo a', 'cleanup a']);
    expect(stepsOf(result)).toEqual(['a undone', 'b completed', 'fails failed']);
  });

  it('fails a body that had succeeded, which is then undone', async () => {
    const { both, undo, lines } = journal();
    const result = await chain('c')
      .step('a', nothing, both)
      .step('b', nothing, { undo, cleanup: broken() })
      .step('c', nothing, both)
      .start().result;
    expect(result).toMatchObject({ status: 'failed', error: { path: 'b', cause: boom } });
    expect(lines).toEqual(['cleanup c', 'undo c', 'undo b', 'undo a', 'cleanup a']);
  });

  it('lets the block around a failed cleanup retry', async () => {
    const step = vi.fn();
    const x = chain('x').step('a', step, { cleanup: flaky(boom) });
    const retried = chain('c').branch('b', () => 'x', { x }, { retry: 2 });
    expect((await retried.start().result).status).toBe('completed');
    expect(step).toHaveBeenCalledTimes(2);
  });

  it('leaves a cancelled run cancelled', async () => {
    const work = gate();
    const run = chain('c').step('a', work.waitOrAbort, { cleanup: broken() }).start();
    await work.reached;
    run.cancel('stop');
    expect(await run.result).toMatchObject({ reason: 'stop', errors: [{ cause: boom }] });
  });
});

describe('a hook with options', () => {
  it('is retried after its delay', async () => {
    const undo = { run: flaky(boom, boom), retry: { attempts: 3, delay: 10 } };
    const run = chain('c').step('a', nothing, { undo }).step('b', broken()).start(0, { clock });
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ errors: [], durationMs: 20 });
    expect(result.steps[0]).toMatchObject({ status: 'undone', attempts: 1 });
  });

  it('has its retry.before run between attempts', async () => {
    const before = vi.fn();
    const cleanup = { run: flaky(boom), retry: { attempts: 2, before } };
    await chain('c').step('a', nothing, { cleanup }).run();
    expect(inputsOf(before)).toEqual([boom]);
  });

  it('is given up at its timeout, and the unwinding goes on', async () => {
    const undo = vi.fn();
    const run = chain('c')
      .step('a', nothing, { undo })
      .step('b', nothing, { undo: { run: hang, timeout: 10, retry: 2 } })
      .step('fails', broken())
      .start(0, { clock });
    expect(await clock.runUntil(run.result)).toMatchObject({
      errors: [{ path: 'b', attempts: 2, cause: { name: 'TimeoutError' } }],
      durationMs: 20,
    });
    expect(undo).toHaveBeenCalledOnce();
  });

  it('may be pending', async () => {
    const run = vi.fn(() => pending('refund queued'));
    const cleanup = { run, retry: 2 };
    await expect(chain('c').step('a', nothing, { cleanup }).run()).rejects.toThrow('queued');
    expect(run).toHaveBeenCalledTimes(2);
  });
});

describe('a running hook', () => {
  it.each<[string, (run: Run) => void]>([
    ['a second cancel', (run) => run.cancel('again')],
    ['a pause', (run) => run.pause({ interrupt: true })],
  ])('has a fresh signal, and is not stopped by %s or by the grace', async (_, disturb) => {
    const [work, refund, undo] = [gate(), gate(), vi.fn()];
    const run = chain('c')
      .step('a', nothing, { undo })
      .step('b', nothing, { undo: refund.waitOrAbort })
      .step('c', work.waitOrAbort)
      .start(0, { clock });
    await work.reached;
    run.cancel('first');
    await refund.reached;
    disturb(run);
    await clock.advance(60_000);
    expect(refund.calls).toMatchObject([{ signal: { aborted: false } }]);
    expect(run.getSnapshot().status).toBe('cancelling');
    refund.open();
    expect(await run.result).toMatchObject({ reason: 'first', errors: [] });
    expect(undo).toHaveBeenCalledOnce();
  });

  it.each<[string, (run: Run) => void]>([
    ['a cancel', (run) => run.cancel()],
    ['a pause', (run) => run.pause({ interrupt: true })],
  ])('of a run that is failing takes no notice of %s', async (_, disturb) => {
    const refund = gate();
    const x = chain('x')
      .step('a', nothing, { undo: { run: flaky(boom), retry: { attempts: 2, delay: 10 } } })
      .step('b', nothing, { undo: refund.waitOrAbort })
      .step('fails', broken());
    const run = chain('c')
      .branch('in', () => 'x', { x })
      .start(0, { clock });
    await refund.reached;
    disturb(run);
    refund.open();
    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ status: 'failed', error: { cause: boom }, errors: [] });
  });

  it('gives way to a cancel afterwards if the failure could have been absorbed', async () => {
    const [refund, fallback] = [gate(), vi.fn()];
    const x = chain('x').step('a', nothing, { undo: refund.wait }).step('fails', broken());
    const run = chain('c')
      .branch('in', () => 'x', { x }, { fallback })
      .start();
    await refund.reached;
    run.cancel();
    refund.open();
    expect(await run.result).toMatchObject({ status: 'cancelled', errors: [{ cause: boom }] });
    expect(fallback).not.toHaveBeenCalled();
  });

  it('keeps the failure when a cancel comes after fail(), which no retry can absorb', async () => {
    const refund = gate();
    const x = chain('x').step('a', nothing, { undo: refund.wait }).step('fails', fatal);
    const run = chain('c')
      .branch('in', () => 'x', { x }, { retry: 3 })
      .start();
    await refund.reached;
    run.cancel();
    refund.open();
    expect(await run.result).toMatchObject({ status: 'failed', error: { path: 'in/x/fails' } });
  });

  it('is followed by the undos when a cancel comes during the last cleanup', async () => {
    const [release, undo] = [gate(), vi.fn()];
    const run = chain('c').step('a', nothing, { undo, cleanup: release.wait }).start();
    await release.reached;
    run.cancel();
    await idle();
    release.open();
    expect((await run.result).status).toBe('cancelled');
    expect(undo).toHaveBeenCalledOnce();
    expect(release.calls).toHaveLength(1);
  });
});
