import type { ActorLogic, AnyActorRef, AnyActorScope, AnyEventObject, Snapshot } from 'xstate';
import type { Outcome } from '../model/outcome.js';
import { CURSOR, type ChartContext, type Cursor } from '../runtime/cursor.js';
import type { Move } from '../runtime/move-types.js';
import type { Player, RecordPlace } from '../runtime/recorder.js';
import type { RunState } from '../runtime/run-state.js';

/** The event with which a task ends. */
export const DONE = { type: 'stepchart.done' };

/**
 * What a state invokes: a call of user code, a wait or a pool. It always ends by leaving an outcome in
 * its cursor and becoming done, whether it succeeded, failed or was stopped by its scope.
 */
export abstract class Task implements Player {
  readonly cursor: Cursor;
  protected readonly run: RunState;
  protected readonly host: AnyActorScope;
  /** The outcome is fixed, or the actor has been stopped. */
  protected over = false;

  constructor(cursor: Cursor, host: AnyActorScope) {
    this.cursor = cursor;
    this.run = cursor.run;
    this.host = host;
  }

  /** The name of its actor in the chart. With its place, that is the address of its moves. */
  get role(): string {
    return (this.host.self as { src?: unknown }).src as string;
  }

  get place(): RecordPlace {
    return this.cursor.frame.log.place;
  }

  abstract start(): void;

  /** Takes an event other than the two that every task has. */
  receive?(event: AnyEventObject): void;

  /** XState stops a task that is not done only when the run's own actor is stopped. */
  stop(): void {
    // React's StrictMode stops an actor and starts it again before the run has begun.
    if (this.run.startedAt !== undefined) this.run.abandon();
    this.over = true;
  }

  replay(move: Move): unknown {
    return move.kind === 'end' ? this.deliver(move.outcome) : undefined;
  }

  /** Makes the task's last move. It counts as working until the chart has gone on, so no status flickers. */
  protected end(move: Move, effect: () => Outcome): void {
    const { run } = this;
    this.over = true;
    if (run.record.result) return;
    run.activity.begin('working');
    run.moves.make(this.place, move, () => this.deliver(effect()));
    run.activity.end('working');
    run.updateStatus();
  }

  /** The chart moves on inside this call. */
  protected deliver(outcome: Outcome): void {
    this.over = true;
    this.run.recorder.replay?.unpark(this);
    this.cursor.take(outcome);
    this.host.self.send(DONE);
  }

  /** For an end that arises inside a transition, or inside a walk over the cancel scopes. */
  protected soon(end: () => void): void {
    this.over = true;
    this.run.activity.begin('working');
    this.run.scheduler.soon(() => {
      this.run.activity.end('working');
      if (!this.run.record.result) end();
    });
  }
}

/** A symbol keeps the cursor out of what inspectors serialise. */
const INSIDE = Symbol('task');

/** It holds the cursor until the actor starts, and then the task. */
type TaskSnapshot = Snapshot<Outcome['status']> & { [INSIDE]?: Cursor | Task };

const active = (cursor?: Cursor): TaskSnapshot => ({
  status: 'active',
  output: undefined,
  error: undefined,
  [INSIDE]: cursor,
});

/** For a task's actor that was restored, and so had no input. */
export function giveCursor(actor: AnyActorRef, cursor: Cursor): void {
  (actor.getSnapshot() as TaskSnapshot)[INSIDE] = cursor;
}

export type TaskActor = ActorLogic<TaskSnapshot, AnyEventObject, ChartContext>;

/** Actor logic around a task. It costs less than `fromPromise`, which makes a signal for every actor. */
export function taskActor(create: (cursor: Cursor, host: AnyActorScope) => Task): TaskActor {
  return {
    getInitialSnapshot: (_, context) => active(context[CURSOR]),
    start(snapshot, host) {
      const inside = snapshot[INSIDE];
      // React's StrictMode starts an actor a second time with the same snapshot.
      const cursor = inside instanceof Task ? inside.cursor : inside;
      if (!cursor) {
        throw new Error(
          'A Stepchart machine cannot go on from a snapshot that XState persisted, because that holds none of the run. Invoke fromChain(chain) of "stepchart/xstate" in its place, or keep the run with run.checkpoint() or a store.',
        );
      }
      const task = (snapshot[INSIDE] = create(cursor, host));
      const { replay } = cursor.run.recorder;
      if (replay) replay.park(task.place, task);
      else task.start();
    },
    transition(snapshot, event) {
      const task = snapshot[INSIDE];
      if (!(task instanceof Task)) return snapshot;
      if (event === DONE) {
        return { status: 'done', output: task.cursor.outcome.status, error: undefined };
      }
      if (event.type === 'xstate.stop') {
        task.stop();
        return { status: 'stopped', output: undefined, error: undefined };
      }
      task.receive?.(event);
      return snapshot;
    },
    getPersistedSnapshot: () => ({ status: 'active', output: undefined, error: undefined }),
    restoreSnapshot: () => active(),
  };
}
