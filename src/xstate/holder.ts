import { createActor } from 'xstate';
import type { ActorLogic, AnyActorRef, AnyActorScope, AnyEventObject, Snapshot } from 'xstate';

const ACTIVE = { status: 'active', output: undefined, error: undefined } as const;

/** XState lets only a parent call `stop()` on a child, but any actor takes the event that it stands for. */
export const STOP = { type: 'xstate.stop' } as const;

const holders = new WeakSet<AnyActorRef>();

export const isHolder = (actor: AnyActorRef): boolean => holders.has(actor);

/**
 * An actor below `parent` that is only there to be a parent itself, and is not yet started. It ignores what
 * its children send it, and can outlive `parent`, so that they never send to an actor that has stopped.
 */
export function createHolder(id: string, parent: AnyActorRef | undefined): AnyActorScope {
  let own: AnyActorScope | undefined;
  const logic: ActorLogic<Snapshot<undefined>, AnyEventObject> = {
    getInitialSnapshot: (scope) => ((own = scope), ACTIVE),
    transition: (snapshot, { type }) =>
      type === STOP.type ? { ...ACTIVE, status: 'stopped' } : snapshot,
    getPersistedSnapshot: (snapshot) => snapshot,
  };
  holders.add(createActor(logic, { id, parent }));
  return own as AnyActorScope;
}
