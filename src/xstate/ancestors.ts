import type { AnyActorRef, AnyActorScope, Snapshot } from 'xstate';
import { quote } from '../../machines/port.js';

/** The actor itself, and then each above it up to the root. */
function lineOf(actor: AnyActorRef): AnyActorRef[] {
  return actor._parent ? [actor, ...lineOf(actor._parent)] : [actor];
}

/** To be asked at once when an actor is stopped: later, or of its parent, the status misleads. */
export function isStoppedWithRoot(actor: AnyActorRef): boolean {
  const root = lineOf(actor).at(-1) ?? actor;
  return (root.getSnapshot() as Snapshot<unknown>).status === 'stopped';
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
