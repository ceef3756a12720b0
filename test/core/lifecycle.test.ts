import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { createActor, toPromise } from 'xstate';
import type { AnyMachineSnapshot, InspectionEvent } from 'xstate';
import { idle } from '../support/clock.js';
import { gate } from '../support/gate.js';

const COMMANDS = ['pause', 'resume', 'step', 'skip', 'cancel'] as const;

const shown = (snapshot: AnyMachineSnapshot) => ({
  tags: [...snapshot.tags],
  can: COMMANDS.filter((type) => snapshot.can({ type })),
});

function twoSteps() {
  const [first, undo] = [gate(), gate()];
  const second = vi.fn();
  const order = chain('order')
    .step('first', first.wait, { undo: undo.wait })
    .step('second', second);
  return { first, undo, second, order };
}

describe('the lifecycle', () => {
  it('is an actor that inspectors see in each of its states', async () => {
    const { first, undo, order } = twoSteps();
    const states: unknown[] = [];
    const inspect = (event: InspectionEvent) => {
      if (event.type !== '@xstate.snapshot' || event.actorRef.id !== '$lifecycle') return;
      const { value, status } = event.snapshot as AnyMachineSnapshot;
      const state = status === 'active' ? value : status;
      if (state !== states.at(-1)) states.push(state);
    };
    const run = order.start(undefined, { inspect });
    await idle();
    expect(states).toEqual([]);
    run.pause();
    first.open();
    await idle();
    run.cancel();
    await idle();
    undo.open();
    await run.result;
    expect(states).toEqual(['running', 'pausing', 'paused', 'cancelling', 'stopped']);
  });

  it('shows on the machine as tags, and in what can() says', async () => {
    const { first, undo, second, order } = twoSteps();
    const actor = createActor(order.toMachine()).start();
    const published = [actor.getSnapshot()];
    actor.subscribe((snapshot) => published.push(snapshot));
    const now = () => shown(published.at(-1));
    await idle();
    expect(now()).toEqual({ tags: [], can: ['pause', 'cancel'] });
    actor.send({ type: 'pause' });
    expect(now()).toEqual({ tags: ['pausing'], can: ['resume', 'step', 'skip', 'cancel'] });
    expect(actor.getSnapshot().can({ type: 'pause', interrupt: true })).toBe(true);
    actor.send({ type: 'resume' });
    expect(now()).toEqual({ tags: [], can: ['pause', 'cancel'] });
    actor.send({ type: 'pause' });
    first.open();
    await idle();
    expect(now()).toEqual({ tags: ['paused'], can: ['resume', 'step', 'skip', 'cancel'] });
    actor.send({ type: 'cancel' });
    expect(now()).toEqual({ tags: ['cancelling'], can: [] });
    await idle();
    expect(undo.calls).toHaveLength(1);
    expect(now()).toEqual({ tags: ['cancelling'], can: [] });
    undo.open();
    expect((await toPromise(actor)).status).toBe('cancelled');
    expect(now()).toEqual({ tags: [], can: [] });
    expect(second).not.toHaveBeenCalled();
  });

  it.each(['pausing', 'cancelling'] as const)('shows %s while child charts work', async (tag) => {
    const slow = gate();
    const run = chain('c')
      .parallel('p', { a: (c) => c.step('a', slow.wait).step('b', () => 1) })
      .start();
    await idle();
    if (tag === 'pausing') run.pause();
    else run.cancel();
    expect([...run.actor.getSnapshot().tags]).toEqual([tag]);
    run.cancel();
    slow.open();
    await run.result;
  });

  it('takes no cancel while a failure unwinds', async () => {
    const undo = gate();
    const run = chain('c')
      .step('a', () => 1, { undo: undo.wait })
      .step('b', () => Promise.reject(new Error('no')))
      .start();
    await idle();
    expect(run.actor.getSnapshot().can({ type: 'cancel' })).toBe(false);
    run.cancel();
    undo.open();
    expect((await run.result).status).toBe('failed');
  });

  it('can answer only a wait that is open or takes early answers', async () => {
    const run = chain('c')
      .waitFor('now')
      .waitFor('early', { early: true })
      .waitFor('later')
      .start();
    await idle();
    const can = (path: string) => run.actor.getSnapshot().can({ type: 'answer', path, value: 1 });
    expect(['now', 'early', 'later', 'none'].filter(can)).toEqual(['now', 'early']);
    run.cancel();
    expect(['now', 'early'].filter(can)).toEqual([]);
    expect((await run.result).status).toBe('cancelled');
  });

  it('logs each refusal of an event object that is sent again', async () => {
    const logger = { debug() {}, info() {}, warn: vi.fn(), error() {} };
    const machine = chain('c').waitFor('first').waitFor('second').toMachine({ logger });
    const actor = createActor(machine).start();
    const answer = { type: 'answer', path: 'first', value: 1 } as const;
    for (const refusals of [0, 1, 2]) {
      await idle();
      actor.send(answer);
      await idle();
      expect(logger.warn).toHaveBeenCalledTimes(refusals);
    }
    actor.stop();
  });

  it('keeps its tags from blocks that have tags of the same names', async () => {
    const slow = gate();
    const run = chain('c')
      .step('a', slow.wait, { tags: ['pausing', 'paused', 'cancelling', 'own'] })
      .start();
    await idle();
    expect([...run.actor.getSnapshot().tags]).toEqual(['own']);
    slow.open();
    await run.result;
  });
});
