/**
 * What one would write in XState alone, on the copy that Stepchart uses: a state that invokes
 * `fromPromise` for each step, a `parallel` state for arms and for each layer, a spawned actor for
 * each item, and a guarded transition to retry.
 */

import {
  assign,
  createActor,
  enqueueActions,
  fromPromise,
  setup,
  toPromise,
  waitFor,
  type AnyActorRef,
} from 'xstate';
import { ATTEMPTS, flaky, increment, type Contender, type RunOnce } from '../shapes.js';

interface Context {
  value: number;
  /** What the regions of the current `parallel` state have added up. */
  total: number;
  /** Items or attempts that have ended. */
  count: number;
}

type Args = { context: Context; event: { output: number; actorId: string } };

const actors = {
  increment: fromPromise<number, number>(({ input }) => increment(input)),
  flaky: fromPromise<number, number>(({ input }) => flaky(input)),
};

/** The states are made from lists of names, which XState's types cannot follow. */
const update = (change: (args: Args) => Partial<Context>): object => assign(change as never);

const keep = update(({ event }) => ({ value: event.output }));
const input = ({ context }: Args): number => context.value;
const final = { type: 'final' };

const step = (target: string, actions = keep): object => ({
  invoke: { src: 'increment', input, onDone: { target, actions }, onError: '#failed' },
});

/** Starts at the first of the states. */
const machineOf = (states: Record<string, object>) =>
  setup({ types: { context: {} as Context, output: {} as number }, actors }).createMachine({
    context: { value: 0, total: 0, count: 0 },
    initial: Object.keys(states)[0] ?? 'done',
    states: { ...states, done: { type: 'final' }, failed: { id: 'failed', type: 'final' } },
    output: ({ context }) => context.value,
  });

function runnerOf(states: Record<string, object>): RunOnce {
  const machine = machineOf(states);
  return () => toPromise(createActor(machine).start());
}

function layers(all: string[][]): RunOnce {
  const add = update(({ context, event }) => ({ total: context.total + event.output }));
  const region = { initial: 'working', states: { working: step('done', add), done: final } };
  const states = all.map((layer, at) => ({
    type: 'parallel',
    states: Object.fromEntries(layer.map((name) => [name, region])),
    onDone: {
      target: at + 1 < all.length ? `layer${at + 1}` : 'done',
      actions: update(({ context }) => ({ value: context.total, total: 0 })),
    },
  }));
  return runnerOf(Object.fromEntries(states.map((state, at) => [`layer${at}`, state])));
}

export const contender: Contender = {
  series: (names) =>
    runnerOf(Object.fromEntries(names.map((name, at) => [name, step(names[at + 1] ?? 'done')]))),

  arms: (names) => layers([names]),

  layers,

  items(items, lanes) {
    const spawn = (from: (context: Context) => number, count: number): object =>
      enqueueActions<Context, never, undefined>(({ context, enqueue }) => {
        const first = from(context);
        for (const [at, item] of items.slice(first, first + count).entries()) {
          enqueue.spawnChild('increment', { id: `item${first + at}`, input: item });
        }
      });
    const release = enqueueActions<Context, Args['event'] & { type: string }, undefined>(
      ({ event, enqueue }) => enqueue.stopChild(event.actorId),
    );
    const add = update(({ context, event }) => ({
      value: context.value + event.output,
      count: context.count + 1,
    }));
    const working = {
      entry: spawn(() => 0, lanes),
      on: {
        'xstate.done.actor.*': {
          actions: [release, spawn(({ count }) => count + lanes, 1), add],
        },
        'xstate.error.actor.*': 'failed',
      },
      always: { guard: ({ context }: Args) => context.count === items.length, target: 'done' },
    };
    return runnerOf({ working });
  },

  retry() {
    const again = {
      guard: ({ context }: Args) => context.count + 1 < ATTEMPTS,
      actions: update(({ context }) => ({ count: context.count + 1 })),
      target: 'trying',
      reenter: true,
    };
    const onDone = { target: 'done', actions: keep };
    const onError = [again, { target: 'failed' }];
    return runnerOf({ trying: { invoke: { src: 'flaky', input, onDone, onError } } });
  },

  waiting() {
    const machine = machineOf({
      before: step('waiting'),
      waiting: { on: { answer: { target: 'after', actions: keep } } },
      after: step('done'),
    });
    return async () => {
      const actor: AnyActorRef = createActor(machine).start();
      await waitFor(actor, (snapshot) => snapshot.matches('waiting'));
      return (output) => {
        actor.send({ type: 'answer', output });
        return toPromise(actor) as Promise<number>;
      };
    };
  },
};
