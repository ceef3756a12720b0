import { chain } from 'stepchart';
import { actorStep, fromChain, runOf } from 'stepchart/xstate';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { assign, createMachine, fromCallback, fromPromise, sendParent } from 'xstate';
import { FakeClock, idle } from '../support/clock.js';
import { appOf, startApp } from './app.js';

beforeEach(() => void vi.spyOn(console, 'warn'));
afterEach(() => {
  expect(console.warn).not.toHaveBeenCalled();
  vi.restoreAllMocks();
});

const form = createMachine({
  id: 'form',
  context: ({ input }) => ({ input, text: '' }),
  initial: 'editing',
  states: {
    editing: {
      on: {
        SUBMIT: { target: 'sent', actions: assign({ text: ({ event }) => event.text }) },
        pause: 'locked',
      },
    },
    locked: { on: { resume: 'editing' } },
    sent: { type: 'final' },
  },
  output: ({ context }) => `${context.input}: ${context.text}`,
});

/** Logic that never ends, and tells what happens to it. */
function listening() {
  const heard: string[] = [];
  const logic = fromCallback(({ receive }) => {
    heard.push('start');
    receive(({ type }) => heard.push(type));
    return () => heard.push('stop');
  });
  return { heard, logic };
}

describe('actorStep', () => {
  it('runs a machine that the app can find and inspectors see, and gives its output', async () => {
    const seen = new Set();
    const inspect = ({ snapshot }) => seen.add(snapshot?.machine?.id);
    const run = chain('c')
      .step('address', actorStep(form, { systemId: 'form' }))
      .start('to', { inspect });
    await idle();
    run.actor.system.get('form').send({ type: 'SUBMIT', text: 'home' });
    expect(await run.result).toMatchObject({ status: 'completed', output: 'to: home' });
    expect(run.actor.system.get('form')).toBeUndefined();
    expect(seen).toContain('form');
  });

  it('is in the system of the app that invokes the chain', async () => {
    const { root } = startApp(
      fromChain(
        chain('c').parallel('p', { a: (c) => c.step('s', actorStep(form, { systemId: 'form' })) }),
      ),
    );
    await idle();
    root.system.get('form').send({ type: 'SUBMIT', text: 'home' });
    await idle();
    expect(root.getSnapshot().context.output).toEqual({ a: '1: home' });
  });

  it('throws the error of the actor, so that retry and undo apply', async () => {
    const logic = fromPromise(async ({ input }) =>
      input.attempt < 3 ? Promise.reject(new Error('no')) : input,
    );
    const input = async (n, { attempt }) => ({ n, attempt });
    const undo = vi.fn();
    const broken = createMachine({
      context: () => {
        throw new Error('at once');
      },
    });
    const run = chain('c')
      .step('a', actorStep(logic, { input, systemId: 'a' }), {
        retry: { attempts: 3, delay: 0 },
        undo,
      })
      .step('b', actorStep(broken))
      .start(5);
    expect(await run.result).toMatchObject({ error: { path: 'b', cause: { message: 'at once' } } });
    expect(undo.mock.calls[0][0]).toEqual({ n: 5, attempt: 3 });
  });

  it.each(['cancel', 'detach', 'timeout'])('is stopped by a %s', async (how) => {
    const { heard, logic } = listening();
    const clock = new FakeClock();
    const run = chain('c').step('a', actorStep(logic), { timeout: 50 }).start(1, { clock });
    await idle();
    if (how !== 'timeout') void run[how]();
    const { status, errors } = await clock.runUntil(run.result);
    expect([status, errors]).toEqual([
      { cancel: 'cancelled', detach: 'detached', timeout: 'failed' }[how],
      [],
    ]);
    expect(heard).toEqual(['start', 'stop']);
  });

  it('is sent pause and resume with the run, which is pausing until the attempt ends', async () => {
    const { heard, logic } = listening();
    const run = chain('c')
      .forEach('e', (c) => c.step('a', actorStep(logic)))
      .start([1]);
    await idle();
    run.pause();
    run.pause();
    await idle();
    expect(run.getSnapshot().status).toBe('pausing');
    run.resume();
    run.pause();
    run.cancel();
    await run.result;
    expect(heard).toEqual(['start', 'pause', 'resume', 'pause', 'stop']);
  });

  it('is not paused as the step of a debugger, or as an undo', async () => {
    const stepped = chain('c')
      .step('a', actorStep(form, { systemId: 'form' }))
      .start(1, { breakpoints: ['a'] });
    const undoing = chain('c')
      .step('a', () => 1, { undo: actorStep(form, { systemId: 'form' }) })
      .step('b', () => Promise.reject(new Error('no')))
      .start();
    await idle();
    stepped.debug.step();
    undoing.pause();
    await idle();
    for (const run of [stepped, undoing]) {
      const actor = run.actor.system.get('form');
      expect(actor.getSnapshot().value).toBe('editing');
      actor.send({ type: 'SUBMIT' });
    }
    expect((await undoing.result).status).toBe('failed');
    expect((await stepped.result).status).toBe('completed');
  });

  it('starts over after a restore', async () => {
    const { heard, logic } = listening();
    const c = chain('c').step('a', actorStep(logic));
    const first = c.start();
    await idle();
    const text = first.checkpoint();
    await first.detach();
    const second = c.restore(text);
    await idle();
    expect(heard).toEqual(['start', 'stop', 'start']);
    await second.detach();
  });

  it('does not take what the actor sends to its parent for a command', async () => {
    const child = createMachine({
      entry: sendParent({ type: 'cancel' }),
      type: 'final',
      output: 2,
    });
    expect(await chain('c').step('a', actorStep(child)).run()).toBe(2);
  });

  it('stops the children of a machine that throws', async () => {
    const { heard, logic } = listening();
    const broken = createMachine({
      invoke: { src: logic },
      after: { 0: { actions: () => JSON.parse('') } },
    });
    const c = chain('c').step('a', actorStep(broken), { retry: { attempts: 2, delay: 0 } });
    await expect(c.run()).rejects.toThrow(/JSON/);
    expect(heard).toEqual(['start', 'stop', 'start', 'stop']);
  });

  it.each(['cancel', 'stop'])('unwinds a chain inside it first, at a %s', async (how) => {
    const undone = [];
    const undo = async (_, { path }) => (await idle(), undone.push(path));
    const inner = fromChain(
      chain('inner')
        .step('charge', () => 1, { undo })
        .waitFor('ok'),
    );
    const outer = chain('outer')
      .step('first', () => 1, { undo: () => undone.push('first') })
      .step('in', actorStep(inner));
    const { root, job } = startApp(fromChain(outer, { onStop: 'cancel' }));
    await idle();
    if (how === 'cancel') job.send({ type: 'cancel' });
    else root.stop();
    expect(await runOf(job).result).toMatchObject({ status: 'cancelled', errors: [] });
    expect(undone).toEqual(['charge', 'first']);
  });

  it('cancels a chain that its machine has invoked, also if the root is stopped', async () => {
    const undo = vi.fn();
    const inner = appOf(
      fromChain(
        chain('inner')
          .step('charge', () => 1, { undo })
          .waitFor('ok'),
      ),
    );
    const { root } = startApp(fromChain(chain('outer').step('in', actorStep(inner))));
    await idle();
    root.stop();
    await idle();
    expect(undo).toHaveBeenCalledOnce();
  });

  it('can be called by itself, as in a unit test', async () => {
    const ctx = { signal: new AbortController().signal, path: 'a' };
    expect(await actorStep(fromPromise(async ({ input }) => input))(3, ctx as never)).toBe(3);
  });

  it('refuses what is no logic, and a systemId that is taken', async () => {
    expect(() => actorStep((() => 1) as never)).toThrow(/actorStep\(\).*its logic/);
    expect(() => actorStep(chain('c') as never)).toThrow(/group\(\)/);
    expect(() => actorStep(form, { id: 'a' } as never)).toThrow(/"id"/);
    const twice = chain('c').forEach(
      'e',
      (c) => c.step('a', actorStep(form, { systemId: 'form' })),
      { concurrency: 2 },
    );
    await expect(twice.run([1, 2])).rejects.toThrow(/"e\[1\]\/a" is to have the systemId "form"/);
  });
});
