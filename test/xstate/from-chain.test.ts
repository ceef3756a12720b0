import { CancelledError, chain, StepError } from 'stepchart';
import { fromChain, runOf } from 'stepchart/xstate';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { createActor, createMachine, setup, toPromise, transition } from 'xstate';
import * as z from 'zod';
import { idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { appOf, startApp, throughJson } from './app.js';

// XState warns of each event that is sent to an actor which has stopped.
beforeEach(() => void vi.spyOn(console, 'warn'));
afterEach(() => {
  expect(console.warn).not.toHaveBeenCalled();
  vi.restoreAllMocks();
});

function order() {
  const calls: string[] = [];
  const note = (name: string) => (value, ctx) => (calls.push(`${name} ${ctx.key}`), value);
  const checkout = chain<number>('checkout')
    .withData({ total: 0 })
    .step('charge', (n, ctx) => (ctx.set({ total: n }), note('charge')(n, ctx)), {
      undo: note('refund'),
      cleanup: note('cleanup'),
    })
    .waitFor('approve', { prompt: (n) => ({ n }), schema: z.number() })
    .step('ship', note('ship'));
  return { checkout, calls, names: () => calls.map((call) => call.split(' ')[0]) };
}

const APPROVE = { type: 'answer', path: 'approve', value: 7 } as const;

describe('the actor of a chain', () => {
  it('has the snapshot of its run as its context, and is done with the output', async () => {
    const { root, job } = startApp(fromChain(order().checkout));
    const seen = [];
    job.subscribe(({ context }) => seen.push(context.status));
    await idle();
    expect(job.getSnapshot().context).toBe(runOf(job).getSnapshot());
    expect(job.getSnapshot().context).toMatchObject({
      progress: 1 / 3,
      active: ['approve'],
      waiting: [{ path: 'approve', prompt: { n: 1 } }],
      data: { total: 1 },
    });
    job.send(APPROVE);
    await idle();
    expect(root.getSnapshot()).toMatchObject({ value: 'thanks', context: { output: 7 } });
    expect(job.getSnapshot()).toMatchObject({ status: 'done', context: { progress: 1 } });
    expect([...new Set(seen)]).toEqual(['running', 'waiting', 'completed']);
  });

  it('fails with what run() rejects with', async () => {
    const failing = startApp(
      fromChain(chain('c').step('a', () => Promise.reject(new Error('no')))),
    );
    const cancelled = startApp(fromChain(order().checkout));
    const detached = startApp(fromChain(order().checkout));
    await idle();
    cancelled.job.send({ type: 'cancel', reason: 'changed my mind' });
    await runOf(detached.job).detach();
    await idle();
    expect(failing.root.getSnapshot().context.error).toBeInstanceOf(StepError);
    expect(cancelled.root.getSnapshot().context.error).toBeInstanceOf(CancelledError);
    expect(cancelled.root.getSnapshot().context.error.reason).toBe('changed my mind');
    expect(detached.root.getSnapshot().context.error.message).toMatch(/was detached/);
  });

  it('pauses, steps and resumes, and shows each at once', async () => {
    const step = vi.fn((n) => n);
    const { root, job } = startApp(
      fromChain(chain('c').step('a', step).step('b', step).step('c', step)),
    );
    job.send({ type: 'pause' });
    expect(job.getSnapshot().context.status).toBe('paused');
    await idle();
    job.send({ type: 'step' });
    await idle();
    expect(step).toHaveBeenCalledTimes(1);
    job.send({ type: 'resume' });
    expect(job.getSnapshot().context.status).toBe('running');
    await idle();
    expect(root.getSnapshot().value).toBe('thanks');
  });

  it('emits the events of its run, and each answer that is refused', async () => {
    const { job } = startApp(fromChain(order().checkout));
    const [emitted, told] = [[], []];
    job.on('*', (event) => emitted.push(event));
    runOf(job).on('*', (event) => told.push(event));
    await idle();
    const wrong = { ...APPROVE, value: 'seven' };
    job.send(wrong);
    job.send({ ...APPROVE, path: 'ship' });
    await idle();
    expect(emitted.splice(-2)).toMatchObject([
      { type: 'command.refused', event: wrong, error: { name: 'ValidationError' } },
      { type: 'command.refused', error: { name: 'AnswerError' } },
    ]);
    job.send(APPROVE);
    await idle();
    expect(emitted).toEqual(told);
    expect([emitted[0].type, emitted.at(-1).type]).toEqual(['run.started', 'run.finished']);
  });

  it('logs an answer that is refused', async () => {
    const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
    startApp(fromChain(order().checkout, { logger })).job.send({ type: 'answer' });
    await idle();
    expect(logger.warn.mock.calls[0][1]).toMatch(/no open wait undefined\. None is open/);
  });

  it('is a run of its own each time, with options from its input', async () => {
    const logic = fromChain(
      chain('c').step('a', (_, ctx) => [ctx.runId, ctx.services]),
      ({ input }) => ({ id: `order-${input}`, services: input }),
    );
    const outputs = [1, 2].map((input) => toPromise(createActor(logic, { input }).start()));
    expect(await Promise.all(outputs)).toEqual([
      ['order-1', 1],
      ['order-2', 2],
    ]);
  });

  it('refuses wrong options where they are written, or else through onError', async () => {
    const { checkout } = order();
    expect(() => fromChain(checkout, { store: {} } as never)).toThrow(/"store"/);
    expect(() => fromChain(checkout, { startAt: 'shop' })).toThrow(/"shop"/);
    expect(() => fromChain(checkout.toMachine() as never)).toThrow(/a whole chain/);
    for (const [options, message] of [
      [() => ({ grace: 'soon' }), /"grace"/],
      [() => Promise.resolve({}), /not async/],
    ] as const) {
      const { root, job } = startApp(fromChain(checkout, options as never));
      expect(root.getSnapshot().context.error.message).toMatch(message);
      expect(() => runOf(job)).toThrow(message);
    }
    expect(() => runOf(createActor(createMachine({})) as never)).toThrow(/fromChain\(chain\)/);
    expect(runOf(undefined)).toBeUndefined();
    await idle();
  });

  it('does nothing for a pure transition, or before its start', async () => {
    const { checkout, calls } = order();
    const logic = fromChain(checkout);
    createActor(appOf(logic));
    const actor = createActor(logic, { input: 1 });
    await idle();
    expect(calls).toEqual([]);
    actor.start();
    transition(logic, actor.getSnapshot(), { type: 'cancel' });
    await idle();
    expect(actor.getSnapshot().context.status).toBe('waiting');
  });

  it('has its chart in the system of the app, and shows inspectors no value', async () => {
    const [charts, texts] = [new Set(), []];
    const inspect = ({ type, actorRef, snapshot }) => {
      if (type !== '@xstate.snapshot') return;
      charts.add(snapshot.machine?.id);
      if (actorRef.id === 'job') texts.push(JSON.stringify(snapshot));
    };
    const secret = chain('secret')
      .step('a', () => 'hunter2')
      .waitFor('b', { prompt: (text) => text });
    const { root, job } = startApp(fromChain(secret), { inspect });
    await idle();
    expect(charts).toContain('secret');
    expect(runOf(job).actor.system).toBe(root.system);
    expect(texts.at(-1)).toContain('"progress":0.5');
    expect(texts.join()).not.toContain('hunter2');
  });
});

describe('an actor of a chain that is stopped', () => {
  const UNWOUND = ['charge', 'refund', 'cleanup'];

  it.each(['BACK', 'FINISH', 'CRASH'])('unwinds when its parent gets %s', async (type) => {
    for (const depth of [1, 2]) {
      const { checkout, names } = order();
      const logger = vi.fn();
      const logic = depth === 1 ? fromChain(checkout) : appOf(fromChain(checkout));
      const { root, job } = startApp(logic, { logger });
      const run = runOf(depth === 1 ? job : job.getSnapshot().children.job);
      await idle();
      root.send({ type });
      expect(await run.result).toMatchObject({
        status: 'cancelled',
        reason: 'its actor was stopped',
      });
      expect(names()).toEqual(UNWOUND);
      // The app's own error is not swallowed.
      expect(logger.mock.calls.map(([, error]) => error.message)).toEqual(
        type === 'CRASH' ? ['the app broke'] : [],
      );
      await idle();
    }
  });

  it('tells the logger of the app about an undo that fails', async () => {
    const [logger, error] = [vi.fn(), new Error('no refund')];
    const c = chain('c')
      .step('a', () => 1, { undo: () => Promise.reject(error) })
      .waitFor('b');
    const { root } = startApp(fromChain(c), { logger });
    await idle();
    root.send({ type: 'BACK' });
    await idle();
    expect(logger.mock.calls).toEqual([[expect.stringMatching(/undo of "a" has failed/), error]]);
  });

  it('has unwound before the run that takes its place begins', async () => {
    const [step, undo] = [vi.fn(), gate()];
    const { root } = startApp(
      fromChain(chain('c').step('a', step, { undo: undo.wait }).waitFor('b')),
    );
    await idle();
    for (const type of ['BACK', 'AGAIN', 'BACK', 'AGAIN']) root.send({ type });
    await idle();
    expect(step).toHaveBeenCalledTimes(1);
    undo.open();
    await idle();
    expect([step.mock.calls.length, undo.calls.length]).toEqual([2, 1]);
  });

  it('unwinds to the end, also if the root is stopped meanwhile', async () => {
    const [undo, cleanup] = [gate(), vi.fn()];
    const { root, job } = startApp(
      fromChain(
        chain('c')
          .step('a', () => 1, { undo: undo.waitOrAbort, cleanup })
          .waitFor('b'),
      ),
    );
    await idle();
    root.send({ type: 'BACK' });
    await undo.reached;
    root.stop();
    await idle();
    undo.open();
    expect(await runOf(job).result).toMatchObject({ status: 'cancelled', errors: [] });
    expect(cleanup).toHaveBeenCalledOnce();
  });

  it.each([
    [undefined, 'detached', ['charge']],
    ['cancel', 'cancelled', UNWOUND],
  ] as const)('with the root and onStop %s ends as %s', async (onStop, status, called) => {
    const { checkout, names } = order();
    const { root, job } = startApp(appOf(fromChain(checkout, { onStop })));
    const run = runOf(job.getSnapshot().children.job);
    await idle();
    root.stop();
    expect((await run.result).status).toBe(status);
    await idle();
    expect(names()).toEqual(called);
    expect(run.actor.getSnapshot().status).not.toBe('active');
  });

  it('does not call a step whose start has made a listener stop the root', async () => {
    const step = vi.fn();
    const { root, job } = startApp(fromChain(chain('c').step('a', step)));
    job.on('step.started', () => root.stop());
    expect((await runOf(job).result).status).toBe('detached');
    expect(step).not.toHaveBeenCalled();
  });

  it('starts no step after the root has been stopped', async () => {
    for (let microtasks = 0; microtasks < 12; microtasks++) {
      const step = vi.fn();
      const { root } = startApp(
        fromChain(chain('c').loop('l', (c) => c.step('s', step), { times: 99 })),
      );
      for (let left = microtasks; left > 0; left--) await undefined;
      const before = step.mock.calls.length;
      root.stop();
      await idle();
      expect(step).toHaveBeenCalledTimes(before);
    }
  });
});

describe('a persisted actor of a chain', () => {
  it('goes on where it was, under its own id', async () => {
    const { checkout, calls } = order();
    let made = 0;
    const logic = fromChain(checkout, ({ input }) => ({
      id: `${input}-${made++}`,
      data: { total: 9 },
      startAt: 'charge',
    }));
    const first = startApp(logic);
    await idle();
    const snapshot = throughJson(first.root);
    first.root.stop();
    const root = createActor(appOf(logic), { snapshot });
    const { job } = root.getSnapshot().children;
    expect(job.getSnapshot().context).toMatchObject({
      status: 'waiting',
      active: ['approve'],
      data: { total: 1 },
    });
    expect(throughJson(root)).toEqual(snapshot);
    root.start();
    job.send(APPROVE);
    await idle();
    expect(root.getSnapshot().context.output).toBe(7);
    expect(calls).toEqual([
      'charge 1-0:charge:0',
      'ship 1-0:ship:0',
      'cleanup 1-0:charge:cleanup-0-0',
    ]);
  });

  it('keeps what JSON does not, also from before its start', async () => {
    const logic = fromChain(chain('c').step('a', (input) => input));
    const input = new Map([[1n, new Date(5)]]);
    const snapshot = throughJson(createActor(logic, { input }));
    expect(await toPromise(createActor(logic, { snapshot }).start())).toEqual(input);
  });

  it.each([
    ['a changed chain', chain('checkout').step('other', () => 1), (text) => text, 'CHAIN_CHANGED'],
    ['damaged text', order().checkout, (text) => text.slice(9), 'UNREADABLE'],
    ['no text', order().checkout, () => undefined, 'UNREADABLE'],
  ])('reaches onError for %s, and loses nothing', async (_, changed, damage, code) => {
    const first = startApp(fromChain(order().checkout));
    await idle();
    const snapshot = throughJson(first.root);
    const own = snapshot.children.job.snapshot;
    own.checkpoint = damage(own.checkpoint);
    const root = createActor(appOf(fromChain(changed)), { snapshot });
    expect(throughJson(root)).toEqual(snapshot);
    root.start();
    expect(root.getSnapshot()).toMatchObject({
      value: 'sorry',
      context: { error: { name: 'RestoreError', code } },
    });
    await idle();
  });

  it('reaches onError if a builder refuses late', async () => {
    const built = (name) =>
      fromChain(chain('c').dynamic('d', async () => chain('inner').waitFor(name)));
    const first = startApp(built('old'));
    await idle();
    const { root } = startApp(built('new'), { snapshot: throughJson(first.root) });
    await idle();
    expect(root.getSnapshot().context.error).toMatchObject({ code: 'CHAIN_CHANGED' });
  });

  it('stays done if it was spawned and has ended, and its parent hears of that once', async () => {
    const heard = vi.fn();
    const app = setup({
      actors: { job: fromChain(chain('c').step('a', () => new Date(5))) },
    }).createMachine({
      context: ({ spawn }) => ({ job: spawn('job', { id: 'job', input: 1 }) }),
      on: { 'xstate.done.actor.job': { actions: heard } },
    });
    const first = createActor(app).start();
    await idle();
    const second = createActor(app, { snapshot: throughJson(first) }).start();
    await idle();
    expect(second.getSnapshot().context.job.getSnapshot()).toMatchObject({
      status: 'done',
      output: new Date(5),
    });
    expect(heard).toHaveBeenCalledOnce();
  });

  it('names a value that cannot be kept', async () => {
    const { root } = startApp(
      fromChain(
        chain('c')
          .step('a', () => () => 1)
          .waitFor('b'),
      ),
    );
    await idle();
    expect(() => root.getPersistedSnapshot()).toThrow(/output of "a"/);
  });
});
