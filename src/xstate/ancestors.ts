import type { AnyActorRef, AnyActorScope, Snapshot } from 'xstate';
import { quote } from '../../machines/port.js';
import { isHolder } from './holder.js';

/** The actor itself, and then each above it: up to the root, or to the step that it is inside, which decides when it ends. */
function lineOf(actor: AnyActorRef): AnyActorRef[] {
  return actor._parent && !isHolder(actor._parent) ? [actor, ...lineOf(actor._parent)] : [actor];
}

/** To be asked at once when an actor is stopped: later, or of its parent, the status misleads. */
export function isStoppedWithRoot(actor: AnyActorRef): boolean {
  const top = lineOf(actor).at(-1) ?? actor;
  // No persisted snapshot holds what is inside a step, so nothing could go on with it.
  return !top._parent && (top.getSnapshot() as Snapshot<unknown>).status === 'stopped';
}

/** An ancestor that throws stops none of its children. Calls back then, and returns how to stop watching. */
export function watchAncestors({ self, logger }: AnyActorScope, onEnd: () => void): () => void {
  const subscriptions = lineOf(self)
    .slice(1)
    .map((ancestor) =>
      ancestor.subscribe({
        complete: onEnd,
        error(error) {
          // XState reports the error of a root only if nobody listens for it, which is no longer so.
          if (!ancestor._parent)
            logger(
              `The root actor has failed, so the run of ${quote(self.id)} is cancelled:`,
              error,
            );
          onEnd();
        },
      }),
    );
  return () => subscriptions.forEach((each) => each.unsubscribe());
}

/** By parent and id: the runs of actors that have been stopped, while they unwind. */
const unwinding = new WeakMap<AnyActorRef, Map<string, Promise<unknown>>>();

export function noteUnwinding(
  { _parent: parent, id }: AnyActorRef,
  result: Promise<unknown>,
): void {
  if (!parent) return;
  const byId = unwinding.get(parent) ?? new Map<string, Promise<unknown>>();
  unwinding.set(parent, byId.set(id, result));
  void result.then(() => byId.get(id) === result && byId.delete(id));
}

/** The result of the run that this actor's place had before it, if that is still unwinding. */
export const predecessorOf = ({ _parent: parent, id }: AnyActorRef): Promise<unknown> | undefined =>
  parent && unwinding.get(parent)?.get(id);
