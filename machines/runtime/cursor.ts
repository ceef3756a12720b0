import { completed, type Outcome } from '../model/outcome.js';
import type { BlockFrame } from './block-frame.js';
import type { BodyFrame } from './body-frame.js';
import type { RunState } from './run-state.js';
import type { Scope } from './scope.js';

/**
 * Where one statechart stands in the run. The root chart has a cursor, and so has the child chart of
 * each concurrent arm, item and node. Actions move it, actors write `outcome`, and guards only read.
 */
export class Cursor {
  readonly run: RunState;
  /** The innermost open body. */
  body: BodyFrame;
  /** The innermost open block: one in `body`, or else the one that owns it. */
  current: BlockFrame | undefined;
  /** The `undo` or `cleanup` that is running, which stands in front of `current`. */
  hook: BlockFrame | undefined;
  /** How the latest call, wait, pool or body ended. */
  outcome: Outcome = completed(undefined);

  constructor(body: BodyFrame, current = body.owner) {
    this.run = body.run;
    this.body = body;
    this.current = current;
  }

  get frame(): BlockFrame {
    const frame = this.hook ?? this.current;
    if (!frame) throw new Error('Stepchart needed an open block where there is none.');
    return frame;
  }

  get inBlock(): boolean {
    return this.hook !== undefined || this.current?.body === this.body;
  }

  get scope(): Scope {
    return this.inBlock ? this.frame.scope : this.body.scope;
  }

  /** The value of the latest outcome. */
  get value(): unknown {
    return this.outcome.status === 'completed' ? this.outcome.output : undefined;
  }
}

/** Inspectors and `getPersistedSnapshot` walk a context's string keys, and must not reach the record. */
export const CURSOR = Symbol.for('stepchart.cursor');

export interface ChartContext {
  readonly runId: string;
  readonly path: string;
  readonly [CURSOR]: Cursor;
}

export function toContext(cursor: Cursor, path = cursor.body.path): ChartContext {
  return { runId: cursor.run.settings.id, path, [CURSOR]: cursor };
}
