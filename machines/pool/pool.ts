/**
 * The pool runs arms, items and nodes as child statecharts, for `parallel`, `race`, `forEach`, `graph`
 * and `dynamic`. Regions of a parallel state would cost more with each one that is added; these do not.
 */

import type { AnyActorRef, AnyActorScope, AnyEventObject } from 'xstate';
import { chartActor, dropCursor } from '../charts/chart-actor.js';
import { completed, failed, type Failed, type Outcome } from '../model/outcome.js';
import { isThenable } from '../model/thenable.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Work } from '../runtime/gate.js';
import type { LaunchMove, Move } from '../runtime/move-types.js';
import { Scope, type Stop, type Watcher } from '../runtime/scope.js';
import { Task, taskActor, type TaskActor } from '../tasks/task.js';
import type { Members, PoolBlock, ReadyMember } from './members.js';
import { PoolOutcome, SOURCE } from './pool-outcome.js';

/** How many members start before the event loop may have a turn. */
const BATCH = 256;

interface Running {
  readonly ready: ReadyMember;
  readonly move: LaunchMove;
  readonly cursor: Cursor;
  readonly actor: AnyActorRef;
}

class Pool extends Task implements Work, Watcher {
  readonly kind = 'decision';
  readonly isOneStep = false;
  readonly frame: BlockFrame;
  readonly #members: Members;
  readonly #scope: Readonly<Scope>;
  readonly #outcome: PoolOutcome;
  readonly #running = new Map<string, Running>();
  /** The source has been asked for an item and has not answered. */
  #pulling = false;
  #sourceFailed = false;
  #willFill = false;

  constructor(cursor: Cursor, host: AnyActorScope, members: Members) {
    super(cursor, host);
    this.frame = cursor.frame;
    this.#members = members;
    this.#scope = new Scope(this.frame.attempts.scope);
    this.#outcome = new PoolOutcome(this.frame, this.#scope, members);
  }

  start(): void {
    this.#scope.watch(this);
    if (this.#scope.stop) this.halt(this.#scope.stop);
    else this.release();
  }

  release(): void {
    const { gate, activity, scheduler } = this.run;
    gate.withdraw(this);
    if (this.#willFill) return;
    this.#willFill = true;
    activity.begin('queued');
    const fill = (): void => {
      this.#willFill = false;
      this.#fill();
      activity.end('queued');
      this.run.updateStatus();
    };
    // A restored pool that has no room is at rest, and should not show as running until it has looked.
    if (!this.run.moves.isSilent) scheduler.inTurn(fill);
    else if (this.#members.pulls) this.run.moves.afterwards(() => scheduler.inTurn(fill));
    else fill();
  }

  halt(stop: Stop): void {
    this.#members.abort?.(stop.error);
    this.release();
  }

  override receive(event: AnyEventObject): void {
    const path = event.actorId as string;
    const member = this.#running.get(path);
    if (!member) return;
    // User code cannot get a chart into error, so this is a fault of the engine.
    if ('error' in event) return this.run.abandon(event.error as Error);
    this.#running.delete(path);
    dropCursor(member.actor);
    const outcome = this.frame.blame(member.cursor.outcome);
    this.#outcome.ended(member.ready.index, path, outcome);
    const { recorder } = this.run;
    if (this.#members.ended(member.ready, outcome)) recorder.removeMove(this.place, member.move);
    if (recorder.replay) return;
    // User code in a source must not run inside a transition.
    if (this.#members.pulls) this.release();
    else this.#fill();
  }

  override replay(move: Move): void {
    if (move.kind === 'launch')
      this.#startMember(this.#members.recall({ index: move.index, item: move.item }), move);
    if (move.kind === 'sourceFailed') this.#failSource(move.value);
    if (move.kind === 'end') this.deliver(this.#close(this.#outcome.recall(move.outcome)));
  }

  /** XState leaves the children of custom logic running. */
  override stop(): void {
    super.stop();
    // A scope that a timeout has stopped does not tell of a detach.
    if (this.run.record.result) void this.#closeSource();
    for (const { actor } of this.#running.values()) this.host.stopChild(actor);
  }

  /** Starts members while there is room, and ends the pool when none is left. */
  #fill(): void {
    if (this.run.record.result) return void this.#closeSource();
    if (this.over) return;
    const { gate } = this.run;
    const { concurrency } = this.frame.block as PoolBlock;
    for (let taken = 0; this.#running.size < concurrency; taken++) {
      if (this.#scope.stop || this.#pulling || this.#sourceFailed) break;
      if (taken === BATCH) return this.release();
      if (this.#members.pulls && !gate.admits(this)) return;
      const ready = this.#take();
      if (ready === undefined) break;
      if (ready) this.#launch(ready);
    }
    if (this.#running.size === 0 && (!this.#pulling || this.#scope.stop)) this.#end();
  }

  /** A source that answers later launches its member by itself. */
  #take(): ReadyMember | null | undefined {
    const threw = (error: unknown): undefined => {
      if (this.#scope.stop || this.over) return;
      const move = { kind: 'sourceFailed', role: this.role, value: error } as const;
      this.run.moves.make(this.place, move, () => this.#failSource(error));
    };
    let ready: ReturnType<Members['take']>;
    try {
      ready = this.#members.take();
    } catch (error) {
      return threw(error);
    }
    if (!isThenable(ready)) return ready;
    this.#pulling = true;
    this.run.activity.begin('pulling');
    void Promise.resolve(ready)
      .then(undefined, threw)
      .then((pulled) => {
        if (this.over) return;
        this.#pulling = false;
        if (pulled && !this.#scope.stop) this.#launch(pulled);
        this.run.activity.end('pulling');
        this.release();
      });
    return undefined;
  }

  #launch(ready: ReadyMember): void {
    const { index, item } = this.#members.stored(ready);
    const move = { kind: 'launch', role: this.role, index, item } as LaunchMove;
    this.run.moves.make(this.place, move, () => this.#startMember(ready, move));
  }

  #startMember(ready: ReadyMember, move: LaunchMove): void {
    const outcome = this.#outcome;
    const { path, cursor, chart } = this.#members.open(ready, {
      scope: this.#scope,
      alone: outcome.absorbsFailures,
      onCertainFailure: (failure) => outcome.noteCertainFailure(ready.index, failure),
    });
    const actor = chartActor(chart, cursor, { id: path, parent: this.host.self });
    this.#running.set(path, { ready, move, cursor, actor });
    actor.start();
  }

  #failSource(error: unknown): void {
    this.#sourceFailed = true;
    this.#outcome.ended(SOURCE, this.frame.path, this.#own(error));
  }

  #end(): void {
    const { gate, activity, timers, settings } = this.run;
    this.over = true;
    gate.withdraw(this);
    if (this.#pulling) activity.end('pulling');
    const end = (): void => {
      const outcome = this.#outcome.outcome();
      // What it completes with is put together again on restore.
      const stored = outcome.status === 'completed' ? completed(undefined) : outcome;
      this.end({ kind: 'end', role: this.role, outcome: stored }, () => this.#close(outcome));
    };
    const closing = this.#closeSource();
    // A source that is in the middle of a pull closes only after it, and that may be never.
    if (!closing || this.#pulling || this.#scope.stop?.graceful === false) return this.soon(end);
    activity.begin('working');
    void new Promise<void>((resolve) => {
      const callOff = timers.set(settings.grace, resolve);
      void closing.then(callOff).then(resolve);
    }).then(() => {
      activity.end('working');
      if (!this.run.record.result) end();
    });
  }

  #close(outcome: Outcome): Outcome {
    this.#scope.close();
    return outcome;
  }

  #closeSource(): Promise<unknown> | undefined {
    const report = (error: unknown): undefined => void this.run.record.addError(this.#own(error));
    try {
      const closing = this.#members.close?.();
      return isThenable(closing) ? Promise.resolve(closing).then(undefined, report) : undefined;
    } catch (error) {
      return report(error);
    }
  }

  #own(error: unknown): Failed {
    return { ...failed(error), origin: this.frame.origin };
  }
}

export const poolActor = (membersOf: (cursor: Cursor) => Members): TaskActor =>
  taskActor((cursor, host) => new Pool(cursor, host, membersOf(cursor)));
