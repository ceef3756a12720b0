/** Runs a spec on the engine: answers its waits, sends commands, and writes down all that happens. */
import type { Run, RunEvent, RunResult, RunStatus } from 'stepchart';
import type { AnyActorRef, InspectionEvent } from 'xstate';
import { FakeClock } from '../support/clock.js';
import { build } from './build.js';
import { blockFinder, earlyWaits, INPUT, type Spec } from './spec.js';
import { ms } from './time.js';
import { World, type Call } from './world.js';

export type Order = 'pause' | 'interrupt' | 'resume' | 'cancel';

/**
 * A command is sent at a time, from inside the nth call of user code, from a listener to the nth
 * event, or some microtasks after that event. With `lasts`, a resume follows that much later.
 */
export type Command = { readonly order: Order; readonly lasts?: number } & (
  | { readonly at: number }
  | { readonly call: number }
  | { readonly event: number; readonly microtasks?: number }
);

export type Happening =
  | { readonly call: Call; readonly status: RunStatus }
  | { readonly event: RunEvent }
  | { readonly order: Order; readonly at: number };

export interface Observed {
  readonly result: RunResult;
  readonly calls: readonly Call[];
  readonly story: readonly Happening[];
  /** What was still there when the run had ended. */
  readonly leftovers: readonly string[];
  /** How many actors `inspect` saw. */
  readonly actors: number;
}

/** Late answers are refused, and that is right. What comes of each answer shows in the run. */
function answerWaits(spec: Spec, run: Run, world: World): void {
  const blockAt = blockFinder(spec);
  const answer = (id: string, value: unknown): void => void run.answer(id, value).catch(() => {});
  const early = new Set(earlyWaits(spec));
  for (const path of early) answer(path, { early: path });
  run.on('step.waiting', ({ path, id }) => {
    const block = blockAt(path);
    if (block?.kind !== 'waitFor' || id === undefined) return;
    const due = world.answerFor(path, block.ticks);
    if (block.schema) answer(id, 'wrong');
    world.after(due.delay, () => answer(id, due.answer));
  });
}

const chains = new WeakMap<Spec, ReturnType<typeof build>>();

/** All runs of a spec share one chain, as a user's would. */
function chainOf(spec: Spec): ReturnType<typeof build> {
  const chain = chains.get(spec) ?? build(spec);
  chains.set(spec, chain);
  return chain;
}

/** Long enough for all that a paused run may still do. */
const LONG = 2 ** 30;

export async function drive(spec: Spec, commands: readonly Command[] = []): Promise<Observed> {
  const clock = new FakeClock();
  const world = new World(clock);
  const story: Happening[] = [];
  const actors = new Set<AnyActorRef>();
  const inspect = (event: InspectionEvent): void => {
    if (event.type === '@xstate.actor') actors.add(event.actorRef as AnyActorRef);
  };
  const run = chainOf(spec).start(INPUT, {
    clock,
    services: world,
    grace: ms(spec.grace, 'grace'),
    inspect,
  });

  function send(order: Order, lasts?: number): void {
    story.push({ order, at: clock.now() });
    if (order === 'interrupt') world.expectInterrupt();
    if (order === 'cancel') run.cancel('told to');
    else if (order === 'resume') run.resume();
    else run.pause({ interrupt: order === 'interrupt' });
    if (lasts === 0) send('resume');
    else if (lasts) world.after(lasts, () => send('resume'));
  }

  async function sendAfter(microtasks: number, { order, lasts }: Command): Promise<void> {
    for (let left = microtasks; left > 0; left--) await Promise.resolve();
    send(order, lasts);
  }

  world.onCall = (call) => {
    story.push({ call, status: run.getSnapshot().status });
    for (const command of commands)
      if ('call' in command && command.call === world.calls.length - 1)
        send(command.order, command.lasts);
  };
  run.on('*', (event) => {
    story.push({ event });
    for (const command of commands)
      if ('event' in command && command.event === event.seq - 1)
        void sendAfter(command.microtasks ?? 0, command);
  });
  for (const command of commands)
    if ('at' in command) world.after(command.at, () => send(command.order, command.lasts));
  answerWaits(spec, run, world);

  // A pause that no command ends is ended here, once everything has come to rest.
  let callOff = (): void => {};
  run.subscribe(({ status }) => {
    if (status !== 'paused' && status !== 'pausing') return callOff();
    callOff();
    callOff = world.after(LONG, () => send('resume'));
  });

  const result = await clock.runUntil(run.result);
  const leftovers = Array<string>(clock.timers - world.timers).fill('a timer');
  for (const actor of actors)
    if (actor.getSnapshot().status === 'active') leftovers.push(`the actor ${actor.id}`);
  // Abandoned calls end now, and must set nothing off.
  await clock.advance(LONG);
  for (const { path } of world.openIterators) leftovers.push(`the iterator of ${path}`);
  return { result, calls: world.calls, story, leftovers, actors: actors.size };
}
