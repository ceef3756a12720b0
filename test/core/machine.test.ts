import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { assign, createActor, createMachine, sendTo, setup, toPromise, waitFor } from 'xstate';
import type { AnyStateNode, InspectionEvent } from 'xstate';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { boom, broken, double, flaky, increment, journal, nothing } from './probes.js';

const below = (node: AnyStateNode): AnyStateNode[] =>
  Object.values(node.states).flatMap((child: AnyStateNode) => [child, ...below(child)]);

const transitionsOf = (node: AnyStateNode) =>
  [...node.transitions.values(), node.always ?? []].flat();

describe('the compiled chart', () => {
  const checkout = chain<number>('checkout', { description: 'Takes an order' })
    .step('reserve', increment, { tags: ['stock'], description: 'Holds the goods' })
    .step('charge', double, { retry: { attempts: 3, delay: '1s' } })
    .branch('route', (n) => (n > 5 ? 'review' : 'ship'), {
      ship: (c) => c.step('pack', increment),
      review: (c) => c.step('settle-up', double, { when: () => true, undo: nothing }),
    });
  const machine = checkout.toMachine();
  const state = (path: string) => machine.getStateNodeById(`checkout.${path}`) as AnyStateNode;
  const within = (path: string) => [state(path), ...below(state(path))];

  it.each(['reserve', 'charge', 'route.ship.pack'])('has a state that invokes %s', (path) => {
    expect(state(path).invoke).toHaveLength(1);
  });

  it('leads from each step to the next by a transition', () => {
    const targetsOf = (path: string) => transitionsOf(state(path)).flatMap((t) => t.target ?? []);
    expect(targetsOf('reserve')).toContain(state('charge'));
    expect(targetsOf('charge')).toContain(state('route'));
  });

  it('retries by a guarded transition to a waiting state, which leads back', () => {
    const waiting = transitionsOf(state('charge'))
      .filter(({ guard }) => guard !== undefined)
      .flatMap(({ target }) => target ?? [])
      .filter((node) => transitionsOf(node).some((t) => t.target?.includes(state('charge'))));
    expect(waiting).toHaveLength(1);
    expect(waiting[0]?.invoke).toHaveLength(1);
  });

  it.each(['ship', 'review'])('has one guarded transition to the arm %s', (arm) => {
    const ways = within('route')
      .flatMap(transitionsOf)
      .filter(({ target }) => target?.includes(state(`route.${arm}`)));
    expect(ways.map(({ guard }) => guard)).toEqual([expect.objectContaining({ params: arm })]);
  });

  it('names every guard, action and actor, and has an implementation for each', () => {
    const nodes = [machine.root as AnyStateNode, ...below(machine.root as AnyStateNode)];
    const transitions = nodes.flatMap(transitionsOf);
    const used = {
      guards: transitions.flatMap(({ guard }): unknown => guard ?? []),
      actions: [...transitions.flatMap((t) => t.actions), ...nodes.flatMap(({ entry }) => entry)],
      actors: nodes.flatMap(({ invoke }) => invoke.map(({ src }) => src)),
    };
    for (const kind of ['guards', 'actions', 'actors'] as const) {
      const names = used[kind].map((each) => (each as { type?: string }).type ?? each);
      expect(names).not.toEqual([]);
      expect(Object.keys(machine.implementations[kind])).toEqual(expect.arrayContaining(names));
    }
  });

  it('carries tags and descriptions', () => {
    expect(machine.root.description).toBe('Takes an order');
    expect(state('reserve')).toMatchObject({ tags: ['stock'], description: 'Holds the goods' });
  });

  it('is compiled once, and is the machine that start runs', () => {
    expect(checkout.toMachine()).toBe(machine);
    expect(checkout.start(1, { id: 'x' }).actor).toHaveProperty('logic', machine);
  });

  it('goes through the states of the steps as they run', async () => {
    const actor = createActor(machine, { input: 1 });
    const visited = new Set<string>();
    actor.subscribe(({ value }) => Object.keys(Object(value)).forEach((key) => visited.add(key)));
    await toPromise(actor.start());
    const named = [...visited].filter((key) => /^[a-z]/.test(key));
    expect(named).toEqual(['reserve', 'charge', 'route']);
  });
});

describe('a plain XState actor', () => {
  it('is driven by events alone, and its output is the result', async () => {
    const [work, next] = [gate<number>(), vi.fn(double)];
    const machine = chain('c').step('a', work.wait).step('b', next).toMachine();
    const actor = createActor(machine, { input: 'input' }).start();
    await work.reached;
    actor.send({ type: 'pause' });
    expect(actor.getSnapshot().hasTag('paused')).toBe(false);
    work.open(21);
    await waitFor(actor, (snapshot) => snapshot.hasTag('paused'));
    await idle();
    expect(next).not.toHaveBeenCalled();
    actor.send({ type: 'resume' });
    expect(actor.getSnapshot().hasTag('paused')).toBe(false);
    expect(await toPromise(actor)).toMatchObject({ status: 'completed', output: 42 });
    expect(work.calls).toMatchObject([{ input: 'input' }]);
  });

  it('is cancelled by an event', async () => {
    const [work, undo] = [gate(), vi.fn()];
    const machine = chain('c').step('a', nothing, { undo }).step('b', work.waitOrAbort).toMachine();
    const actor = createActor(machine, { input: 0 }).start();
    await work.reached;
    actor.send({ type: 'cancel', reason: 'enough' });
    expect(await toPromise(actor)).toMatchObject({ status: 'cancelled', reason: 'enough' });
    expect(undo).toHaveBeenCalledOnce();
  });

  it('is done, not in error, when the run fails', async () => {
    const actor = createActor(chain('c').step('a', broken()).toMachine(), { input: 0 }).start();
    expect(await toPromise(actor)).toMatchObject({ status: 'failed', error: { cause: boom } });
  });

  it('runs nothing until it is started, and keeps events that come before', async () => {
    const step = vi.fn();
    const actor = createActor(chain('c').step('a', step).toMachine(), { input: 0 });
    actor.send({ type: 'pause' });
    await idle();
    actor.start();
    await idle();
    expect(actor.getSnapshot().hasTag('paused')).toBe(true);
    expect(step).not.toHaveBeenCalled();
  });

  it('takes run options from toMachine, and each actor is a run of its own', async () => {
    const clock = new FakeClock();
    const machine = chain('c')
      .withData({ n: 0 }, { n: 'add' })
      .step('a', flaky(boom, boom), { retry: { attempts: 2, delay: 10 } })
      .step('b', (_, ctx) => (ctx.set({ n: 1 }), `${String(ctx.services)} ${ctx.runId}`))
      .toMachine({ clock, services: 'db', data: { n: 10 } });
    const results = [0, 1].map((input) => toPromise(createActor(machine, { input }).start()));
    const [first, second] = await clock.runUntil(Promise.all(results));
    const expected = { output: expect.stringMatching(/^db /), data: { n: 11 }, durationMs: 10 };
    expect([first, second]).toMatchObject([expected, expected]);
    expect(first).not.toEqual(second);
  });

  it('does not look paused because a step is tagged "paused"', async () => {
    const work = gate();
    const run = chain('c')
      .step('a', work.wait, { tags: ['paused', 'io'] })
      .start();
    await work.reached;
    expect([...run.actor.getSnapshot().tags]).toEqual(['io']);
  });
});

describe('a parent machine', () => {
  function host(work: ReturnType<typeof gate<number>>) {
    const job = chain<number>('job').step('a', work.waitOrAbort).step('b', double).toMachine();
    const parent = setup({
      types: { context: {} as { result?: unknown } },
      actors: { job },
    }).createMachine({
      context: {},
      initial: 'working',
      states: {
        working: {
          invoke: {
            id: 'job',
            src: 'job',
            input: 7,
            onDone: { target: 'over', actions: assign({ result: ({ event }) => event.output }) },
          },
          on: { abort: { actions: sendTo('job', { type: 'cancel' }) }, leave: 'over' },
        },
        over: { type: 'final' },
      },
      output: ({ context }) => context.result,
    });
    return createActor(parent).start();
  }

  it('invokes the chain with an input, and gets its result', async () => {
    const work = gate<number>();
    work.open(21);
    expect(await toPromise(host(work))).toMatchObject({ status: 'completed', output: 42 });
    expect(work.calls).toMatchObject([{ input: 7 }]);
  });

  it.each([
    ['abort', expect.objectContaining({ status: 'cancelled' })],
    ['leave', undefined],
  ])('aborts the running attempt on its own event %s', async (type, result) => {
    const work = gate<number>();
    const parent = host(work);
    await work.reached;
    parent.send({ type });
    expect(await toPromise(parent)).toEqual(result);
    expect(work.calls[0]?.signal?.aborted).toBe(true);
  });

  it('may invoke the same machine twice at once', async () => {
    const step = vi.fn();
    const src = chain('job').step('a', step).toMachine();
    createActor(createMachine({ invoke: [1, 2].map((input) => ({ src, input })) })).start();
    await idle();
    expect(step.mock.calls.map(([input]): unknown => input)).toEqual([1, 2]);
  });
});

describe('stopping the actor', () => {
  it('aborts the attempt, unwinds nothing, and leaves the run detached', async () => {
    const [clock, work, { both, lines }] = [new FakeClock(), gate(), journal()];
    const run = chain('c', { timeout: '1h' })
      .step('a', nothing, both)
      .branch('b', () => 'x', { x: (c) => c.step('work', work.wait, { ...both, timeout: '1h' }) })
      .step('never', () => lines.push('never'))
      .start(0, { clock });
    await work.reached;
    run.actor.stop();
    expect(work.calls[0]?.signal?.aborted).toBe(true);
    expect((await run.result).status).toBe('detached');
    work.open();
    await idle();
    expect(run.getSnapshot()).toMatchObject({ status: 'detached', active: [] });
    expect([lines, clock.timers]).toEqual([[], 0]);
  });

  it('clears a retry delay', async () => {
    const clock = new FakeClock();
    const retrying = chain('c').step('a', broken(), { retry: { attempts: 2, delay: '1h' } });
    const actor = createActor(retrying.toMachine({ clock }), { input: 0 }).start();
    await idle();
    expect(clock.timers).toBe(1);
    actor.stop();
    expect(clock.timers).toBe(0);
  });

  it('aborts a running undo', async () => {
    const refund = gate();
    const run = chain('c').step('a', nothing, { undo: refund.wait }).step('b', broken()).start();
    await refund.reached;
    run.actor.stop();
    expect(refund.calls[0]?.signal?.aborted).toBe(true);
  });

  it.each(['start', 'run.started', 'step.started', 'step.completed'] as const)(
    'at %s lets no further step run',
    async (moment) => {
      const step = vi.fn();
      const run = chain('c').step('a', step).step('b', step).start();
      if (moment === 'start') run.actor.stop();
      else run.on(moment, () => run.actor.stop());
      expect((await run.result).status).toBe('detached');
      await idle();
      expect(step).toHaveBeenCalledTimes(moment === 'step.completed' ? 1 : 0);
    },
  );
});

describe('an inspector', () => {
  it("gets small, serialisable events that hold none of the run's values", async () => {
    const heavy: Record<string, unknown> = { text: 'payload'.repeat(1000), id: 1n };
    heavy.self = heavy;
    let long = chain('long').withData({ heavy });
    for (let n = 0; n < 80; n++) long = long.step(`s${n}`, () => heavy) as never;
    const events: InspectionEvent[] = [];
    const inspect = (event: InspectionEvent) => void events.push(event);
    await long.run(heavy, { services: heavy, inspect });

    const running = events.flatMap((event) =>
      event.type === '@xstate.snapshot' && event.snapshot.status === 'active' ? [event] : [],
    );
    expect(running.length).toBeGreaterThan(80);
    for (const { snapshot, event } of running) {
      const text = JSON.stringify({ snapshot, event });
      expect(text).not.toContain('payload');
      expect(text.length).toBeLessThan(1000);
    }
  });

  it('that throws harms nothing', async () => {
    const inspect = ({ type }: InspectionEvent) => void (type === '@xstate.action' && bad());
    const bad = vi.fn();
    const run = chain('c').step('a', nothing).step('b', nothing).start(0, { inspect });
    bad.mockImplementation(broken());
    expect(await new FakeClock().runUntil(run.result)).toMatchObject({ status: 'completed' });
  });
});
