import { createActor, type AnyActorRef, type AnyMachineSnapshot } from 'xstate';
import type { ActorOptions, AnyStateMachine, Snapshot } from 'xstate';
import { CURSOR, toContext, type Cursor } from '../runtime/cursor.js';
import { giveCursor } from '../tasks/task.js';

const starts = new WeakMap<AnyStateMachine, Snapshot<unknown>>();

/**
 * The actor that takes a cursor through a chart, not yet started.
 *
 * A chart's initial transition is the same every time, and costs as much as a step. So it is made once,
 * and each actor is restored from where it led. A restored actor runs no entry actions: if the chart
 * begins with a block, the cursor must have opened it.
 */
export function chartActor(
  chart: AnyStateMachine,
  cursor: Cursor,
  options: Pick<ActorOptions<AnyStateMachine>, 'id' | 'parent' | 'inspect'>,
): AnyActorRef {
  const context = toContext(cursor, options.id);
  let start = starts.get(chart);
  if (!start) {
    const persisted = createActor(chart, { input: context }).getPersistedSnapshot();
    // Its context would keep the first run alive.
    starts.set(chart, (start = Object.assign(persisted, { context: undefined })));
  }
  const snapshot = { ...start, context };
  const { id, parent, inspect } = options;
  const actor = createActor(chart, { id, parent, inspect, snapshot });
  const { children } = actor.getSnapshot() as AnyMachineSnapshot;
  for (const task of Object.values<AnyActorRef>(children as Record<string, AnyActorRef>)) {
    giveCursor(task, cursor);
  }
  return actor;
}

/**
 * Parts an actor that is done from its cursor. XState makes a function in V8's old generation for each
 * transition, which would otherwise keep the whole run alive until the next full collection.
 */
export function dropCursor(actor: AnyActorRef): void {
  const { status, context } = actor.getSnapshot() as AnyMachineSnapshot;
  if (status === 'done') (context as { [CURSOR]?: Cursor })[CURSOR] = undefined;
}
