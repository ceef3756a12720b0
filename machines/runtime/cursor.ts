import { completed, type Failed, type Outcome } from '../model/outcome.js';
import type { Body } from '../model/tree.js';
import { BlockFrame } from './block-frame.js';
import { BodyFrame, type BodyOptions } from './body-frame.js';
import type { Hook } from './ledger.js';
import type { RunState } from './run-state.js';
import type { Scope } from './scope.js';

/**
 * Where one statechart stands in the run. The root chart has a cursor, and so has the child chart of
 * each concurrent arm, item and node. Actions move it, actors give it outcomes, and guards only read.
 */
export class Cursor {
  readonly run: RunState;
  #body: BodyFrame;
  #current: BlockFrame | undefined;
  /** The `undo` or `cleanup` that is running, which stands in front of the current block. */
  #hook: BlockFrame | undefined;
  #outcome: Outcome = completed(undefined);

  constructor(run: RunState, body: BodyFrame, current = body.owner) {
    this.run = run;
    this.#body = body;
    this.#current = current;
    // Vue wraps only what can be extended, and a guard could not read private fields through its proxy.
    Object.preventExtensions(this);
  }

  /** The innermost open body. */
  get body(): BodyFrame {
    return this.#body;
  }

  /** The innermost open block: a hook, one in `body`, or else the one that owns that. */
  get innermost(): BlockFrame | undefined {
    return this.#hook ?? this.#current;
  }

  /** The same, where there has to be one. */
  get frame(): BlockFrame {
    const frame = this.innermost;
    if (!frame) throw new Error('Stepchart needed an open block where there is none.');
    return frame;
  }

  get inHook(): boolean {
    return this.#hook !== undefined;
  }

  get inBlock(): boolean {
    return this.#hook !== undefined || this.#current?.body === this.#body;
  }

  get scope(): Readonly<Scope> {
    return this.inBlock ? this.frame.attempts.scope : this.#body.scope;
  }

  /** How the latest call, wait, pool or body ended. */
  get outcome(): Outcome {
    return this.#outcome;
  }

  get value(): unknown {
    return this.#outcome.status === 'completed' ? this.#outcome.output : undefined;
  }

  take(outcome: Outcome): void {
    this.#outcome = outcome;
  }

  openBlock(position?: number): BlockFrame {
    return (this.#current = this.#body.openBlock(position));
  }

  closeBlock(): BlockFrame {
    const { frame } = this;
    this.#current = this.#body.owner;
    frame.close();
    return frame;
  }

  /** Moves into a body of the open block. */
  enterBody(body: Body, options: Omit<BodyOptions, 'owner'>): void {
    this.#body = BodyFrame.open(body, { ...options, owner: this.frame });
  }

  closeBody(): void {
    const body = this.#body;
    this.#outcome = body.close();
    if (body.owner) this.#body = body.owner.body;
  }

  enterHook(hook: Hook, input: unknown): void {
    const frame = (this.#hook = new BlockFrame(
      hook.target.body,
      hook.target.position,
      hook,
      input,
    ));
    this.run.record.observers.tell({ frame, ended: false });
  }

  /** Tells how the hook has ended, and gives its failure if it has one. */
  leaveHook(): Failed | undefined {
    const { frame, run } = this;
    const { outcome } = frame.attempts;
    const { kind, target } = frame.hook as Hook;
    const failure = outcome.status === 'failed' ? outcome : undefined;
    this.#hook = undefined;
    run.record.observers.tell({ frame, ended: true });
    // Work that still stands keeps its key.
    if (kind === 'cleanup' || !failure) run.keys.noteRun(kind, target);
    if (failure) {
      run.record.addError(failure);
      target.report.hookFailed(kind, failure.error);
    } else if (kind === 'undo') {
      target.report.undone();
    }
    return failure;
  }
}

/** Inspectors and `getPersistedSnapshot` walk a context's string keys, and must not reach the run. */
export const CURSOR = Symbol.for('stepchart.cursor');

export interface ChartContext {
  readonly runId: string;
  readonly path: string;
  readonly [CURSOR]: Cursor;
}

export function toContext(cursor: Cursor, path = cursor.body.path): ChartContext {
  return { runId: cursor.run.settings.id, path, [CURSOR]: cursor };
}
