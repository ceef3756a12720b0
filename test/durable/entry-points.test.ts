import { chain, ConflictError, memoryStore } from 'stepchart';
import {
  fromLinkedSteps,
  fromSteps,
  markStateComplete,
  markStateError,
  markStatePending,
  markStateSkipped,
} from 'stepchart/gosteps';
import { createQueue } from 'stepchart/queue';
import { describe, expect, it, vi } from 'vitest';
import { createActor, createMachine, toPromise } from 'xstate';
import { boom, increment } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { completedWith, depths, MEDIA, scene, through } from './restarts.js';
import { diskFull, refusingStore } from './wrapped-stores.js';

describe('a stored run in a queue', () => {
  const asks = chain('asks').waitFor('ok');
  const adds = chain('adds').step('add', increment);

  async function busy() {
    const [queue, store] = [createQueue(), memoryStore()];
    const first = queue.submit(asks, 0, { store, id: 'first' });
    const queued = queue.submit(adds, 1, { store, id: 'queued' });
    await idle();
    return { queue, store, first, queued };
  }

  it('is in the store while it waits for its turn, and ends there', async () => {
    const { store, first, queued } = await busy();
    expect(await adds.peek('queued', { store })).toMatchObject({ status: 'waiting', steps: [] });
    await first.answer('ok');
    expect(await queued.result).toMatchObject(completedWith(2));
    expect((await store.read('queued'))!.status).toBe('completed');
  });

  it('frees its slot or its place when it is detached, and can be opened', async () => {
    const { queue, store, first, queued } = await busy();
    await queued.detach();
    await idle();
    expect(queue.length).toBe(0);
    await first.detach();
    await queue.drain();
    expect(queue.running).toBe(0);
    expect(await (await adds.open('queued', { store })).result).toMatchObject(completedWith(2));
  });

  it('does not run at its turn if another has opened it', async () => {
    const { queue, store, first } = await busy();
    const c = chain('c').step('a', scene.pass);
    const queued = queue.submit(c, 1, { store, id: 'r' });
    await idle();
    await (
      await c.open('r', { store })
    ).result;
    await first.answer('ok');
    expect(await queued.result).toMatchObject({ error: expect.any(ConflictError) });
    expect(scene.log).toEqual(['run a']);
  });

  it('takes no slot once the store has refused it', async () => {
    const { queue, first } = await busy();
    const refused = queue.submit(adds, 1, { store: refusingStore(() => true).store });
    const next = queue.submit(adds, 5);
    expect(await refused.result).toMatchObject({ status: 'detached', error: diskFull });
    await first.answer('ok');
    await idle();
    expect([next.getSnapshot().status, queue.running]).toEqual(['completed', 0]);
  });

  it.each([
    ['pause', 'paused'],
    ['cancel', 'cancelled'],
  ])('keeps a %s from before its turn', async (command, status) => {
    const { store, queued } = await busy();
    queued[command]();
    await idle();
    const opened = await adds.open('queued', { store });
    await idle();
    expect(opened.getSnapshot().status).toBe(status);
  });
});

describe.each(MEDIA)('a go-steps chain, through %s,', (medium) => {
  const { after, ended, restart } = through(medium);
  const stepOpts = { maxRunAttempts: 3, retrySleep: 10, retryAllErrors: true };

  it('goes on inside a branch, with its data and attempts', async () => {
    const resolver = vi.fn(() => 'x');
    const count = ({ getData }) => {
      const n = getData('n') + 1;
      return (n < 4 ? markStateError().withError(boom) : markStateComplete()).withData({ n });
    };
    const branches = [{ branchName: 'x', steps: [{ name: 'count', function: count, stepOpts }] }];
    const c = fromSteps([
      {
        name: 'a',
        stepArgs: { n: 1 },
        function: markStateComplete,
        branches: { resolver, branches },
      },
    ]);
    const result = await scene.end(await restart(await after(15, c, { given: true }), c));
    expect(result).toMatchObject({ ...completedWith({ given: true, n: 4 }), durationMs: 20 });
    expect(resolver).toHaveBeenCalledOnce();
  });

  it.each([{}, { retry: true }])(
    'still knows the progress of earlier steps, under %o',
    async (options) => {
      let seen;
      let ready = false;
      const look = ({ getProgress }) => {
        seen = ['a', 'b', 'inner'].map(getProgress);
        return ready ? markStateComplete() : markStatePending();
      };
      const branches = [
        { branchName: 'x', steps: [{ name: 'inner', function: markStateComplete }] },
      ];
      const c = fromSteps([
        { name: 'a', function: () => markStateComplete().withMessage('done') },
        { name: 'b', function: markStateSkipped, branches: { resolver: () => 'x', branches } },
        { name: 'look', function: look, stepOpts },
      ]);
      const first = await (options.retry ? ended(c) : after(5, c));
      const before = seen;
      ready = true;
      expect((await scene.end(await restart(first, c, options))).status).toBe('completed');
      expect(seen).not.toBe(before);
      expect(seen).toEqual(before);
    },
  );

  it('takes codecs', async () => {
    class Point {}
    const codecs = {
      Point: { is: (v) => v instanceof Point, encode: () => 0, decode: () => new Point() },
    };
    const c = fromSteps([{ function: () => markStateComplete().withData({ at: new Point() }) }], {
      codecs,
    });
    expect((await (await restart(await ended(c), c)).result).data.at).toBeInstanceOf(Point);
  });

  it('of linked steps gives the attempt after a restart the same arguments', async () => {
    const first = vi.fn((n) => [n + 1]);
    const flaky = vi
      .fn()
      .mockRejectedValueOnce(boom)
      .mockImplementation((a, b) => [a * b]);
    const nextStep = { function: flaky, stepArgs: [10], errorsToRetry: [boom], retrySleep: 10 };
    const c = fromLinkedSteps({ function: first, nextStep });
    expect(await scene.end(await restart(await after(5, c, [1]), c))).toMatchObject(
      completedWith([20]),
    );
    expect(first).toHaveBeenCalledOnce();
  });
});

describe.each([
  ['as it is', (snapshot) => snapshot],
  ['as JSON', (snapshot) => JSON.parse(JSON.stringify(snapshot))],
])("XState's persisted snapshot, kept %s,", (_, keep) => {
  const parentOf = (c) =>
    createMachine(
      {
        initial: 'working',
        states: {
          working: { invoke: { src: 'chain', id: 'job', input: 1, onDone: 'resting' } },
          resting: { on: { finish: 'done' } },
          done: { type: 'final' },
        },
      },
      { actors: { chain: c.toMachine() } },
    );

  function persistAndRestore(actor) {
    const snapshot = keep(actor.getPersistedSnapshot());
    actor.stop();
    const restored = createActor(actor.logic, { snapshot });
    const ending = toPromise(restored);
    restored.start();
    return { restored, ending };
  }

  it.each(depths)('fails clearly for a chain that waits in $kind', async ({ add }) => {
    const actor = createActor(parentOf(add(chain('c'), (b) => b.waitFor('ok')))).start();
    await idle();
    await expect(persistAndRestore(actor).ending).rejects.toThrow('run.checkpoint()');
  });

  it.each(['not begun', 'paused'])('fails clearly for a chain alone that is %s', async (state) => {
    const actor = createActor(chain('c').step('a', increment).toMachine(), { input: 1 }).start();
    actor.send({ type: 'pause' });
    if (state === 'paused') await idle();
    await expect(persistAndRestore(actor).ending).rejects.toThrow('run.checkpoint()');
  });

  it('goes on once the chain has ended', async () => {
    const actor = createActor(parentOf(chain('c').step('a', increment))).start();
    await idle();
    const { restored, ending } = persistAndRestore(actor);
    restored.send({ type: 'finish' });
    await ending;
    expect(restored.getSnapshot().value).toBe('done');
  });
});
