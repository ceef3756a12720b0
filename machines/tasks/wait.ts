import type { AnyActorScope } from 'xstate';
import { CANCELLED, completed, type Outcome } from '../model/outcome.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Scope, Watcher } from '../runtime/scope.js';
import { Task, taskActor, type TaskActor } from './task.js';

/** When a wait began. A restore gives the same again. */
export interface Since {
  readonly time: number;
  readonly seq: number;
}

/** Starts waiting, calls `end` with the value that was waited for, and returns how to stop waiting. */
export type Waiting = (
  cursor: Cursor,
  end: (value: unknown, effect?: () => void) => void,
  since: Since,
) => (() => void) | undefined;

/** Waits without working: for a deadline or an answer. A pause does not stop it; its scope does. */
class Wait extends Task implements Watcher {
  readonly #waiting: Waiting;
  readonly #scope: Readonly<Scope>;
  readonly #since: Since;
  #callOff: (() => void) | undefined;

  constructor(cursor: Cursor, host: AnyActorScope, waiting: Waiting) {
    super(cursor, host);
    this.#waiting = waiting;
    this.#scope = cursor.scope;
    this.#since = { time: this.run.clock.now(), seq: this.run.recorder.lastMove };
  }

  start(): void {
    this.run.activity.begin('waiting');
    if (this.#scope.stop) return this.halt();
    this.#scope.watch(this);
    const end = (value: unknown, effect?: () => void): void => this.#end(completed(value), effect);
    this.#callOff = this.#waiting(this.cursor, end, this.#since);
  }

  halt(): void {
    this.#end(CANCELLED);
  }

  #end(outcome: Outcome, effect?: () => void): void {
    if (this.over) return;
    this.#scope.unwatch(this);
    this.#callOff?.();
    this.run.activity.end('waiting');
    this.soon(() =>
      this.end({ kind: 'end', role: this.role, outcome }, () => (effect?.(), outcome)),
    );
  }
}

export const waitActor = (waiting: Waiting): TaskActor =>
  taskActor((cursor, host) => new Wait(cursor, host, waiting));

/** Waits for an absolute time on the run's clock. A time that has passed needs no timer. */
export function untilDeadline(cursor: Cursor, until: number, end: () => void): ReturnType<Waiting> {
  const left = until - cursor.run.clock.now();
  if (left > 0) return cursor.run.timers.set(left, end);
  end();
  return undefined;
}
