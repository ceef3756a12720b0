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
  readonly actors?: number;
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

/** Long enough for all that a paused run may still do. */
export const LONG = 2 ** 30;

export async function afterMicrotasks(count: number, callback: () => void): Promise<void> {
  for (let left = count; left > 0; left--) await Promise.resolve();
  callback();
}

export function obey(run: Run, world: World, order: Order): void {
  if (order === 'interrupt') world.expectInterrupt();
  if (order === 'cancel') run.cancel('told to');
  else if (order === 'resume') run.resume();
  else run.pause({ interrupt: order === 'interrupt' });
}

/** Sends each command when its moment comes. It has to be told of calls, events and the status. */
export function commander(
  commands: readonly Command[],
  world: World,
  send: (order: Order) => void,
) {
  function carryOut({ order, lasts }: Command): void {
    send(order);
    if (lasts === 0) send('resume');
    else if (lasts) world.after(lasts, () => send('resume'));
  }

  for (const command of commands)
    if ('at' in command) world.after(command.at, () => carryOut(command));
  let callOff = (): void => {};
  return {
    onCall(nth: number): void {
      for (const command of commands)
        if ('call' in command && command.call === nth) carryOut(command);
    },
    onEvent(nth: number): void {
      for (const command of commands)
        if ('event' in command && command.event === nth)
          void afterMicrotasks(command.microtasks ?? 0, () => carryOut(command));
    },
    /** A pause that no command ends is ended here, once everything has come to rest. */
    onSnapshot(this: void, { status }: { status: RunStatus }): void {
      callOff();
      if (status === 'paused' || status === 'pausing')
        callOff = world.after(LONG, () => send('resume'));
    },
  };
}

/** What is still there of a run that has ended. Abandoned calls end now, and must set nothing off. */
export async function leftoversIn(world: World): Promise<string[]> {
  const leftovers = Array<string>(world.clock.timers - world.timers).fill('a timer');
  await world.clock.advance(LONG);
  for (const { path } of world.openIterators) leftovers.push(`the iterator of ${path}`);
  return leftovers;
}

export async function drive(spec: Spec, commands: readonly Command[] = []): Promise<Observed> {
  const clock = new FakeClock();
  const world = new World(clock);
  const story: Happening[] = [];
  const actors = new Set<AnyActorRef>();
  const inspect = (event: InspectionEvent): void => {
    if (event.type === '@xstate.actor') actors.add(event.actorRef as AnyActorRef);
  };
  const run = build(spec).start(INPUT, {
    clock,
    services: world,
    grace: ms(spec.grace, 'grace'),
    inspect,
  });

  const orders = commander(commands, world, (order) => {
    story.push({ order, at: clock.now() });
    obey(run, world, order);
  });
  world.onCall = (call) => {
    story.push({ call, status: run.getSnapshot().status });
    orders.onCall(world.calls.length - 1);
  };
  run.on('*', (event) => {
    story.push({ event });
    orders.onEvent(event.seq - 1);
  });
  answerWaits(spec, run, world);
  run.subscribe(orders.onSnapshot);

  const result = await clock.runUntil(run.result);
  const active = [...actors].filter((actor) => actor.getSnapshot().status === 'active');
  const leftovers = [...active.map(({ id }) => `the actor ${id}`), ...(await leftoversIn(world))];
  return { result, calls: world.calls, story, leftovers, actors: actors.size };
}
