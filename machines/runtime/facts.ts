/** A *fact* is something that a run keeps and reads back after a restore. Unlike a move, it is not replayed. */

import type { Failed } from '../model/outcome.js';
import type { Values } from './data.js';
import type { Ending } from './result.js';

export interface Head {
  kind: 'head';
  id: string;
  chain: string;
  version: string | number | undefined;
  input: unknown;
  data: Values | undefined;
  startAt: number;
}

export interface Decided {
  kind: 'result';
  ending: Ending;
  durationMs: number;
}

export interface ListedError {
  kind: 'error';
  failure: Failed;
}

/** How often a hook has run, for idempotency keys. */
export interface Count {
  kind: 'count';
  name: string;
  count: number;
  /** It stands for this many rounds or items in a row, from the first index in its name on. */
  span?: number;
}

export interface EarlyAnswer {
  kind: 'early';
  target: string;
  answer: unknown;
}

/** The answer to a wait with `keep`. `undone` is how often the wait had been undone before. */
export interface KeptAnswer {
  kind: 'answer';
  target: string;
  answer: unknown;
  undone: number;
}

/** What a block's `ctx` showed. Each number but `index` is the `seq` of a `value`. */
export interface SavedContext {
  path: string;
  index: number;
  /** For the block of the undo, its output. */
  input: number;
  chainInput: number;
  error: number;
  results: [name: string, value: number][];
  data: [key: string, value: number][];
}

/** An undo that has failed for good, with all that it takes to run it again. */
export interface FailedUndo {
  kind: 'failedUndo';
  failure: Failed;
  /** The `seq` of the move in which it failed. */
  move: number;
  key: string;
  /** The blocks around it that built their bodies, outermost first. */
  builders: SavedContext[];
  target: SavedContext;
  /** The run is being retried, and has to run it first. */
  again?: boolean;
}

/** A value that failed undos refer to, so that thousands of them store it once. */
export interface SharedValue {
  kind: 'value';
  value: unknown;
}

/** The latest command that came from another process, and whether the run took it. */
export interface Receipt {
  kind: 'receipt';
  command: string;
  accepted: boolean;
}

export type Fact =
  | Head
  | Decided
  | ListedError
  | Count
  | EarlyAnswer
  | KeptAnswer
  | FailedUndo
  | SharedValue
  | Receipt;

/** A fact that has been recorded, and so has its number. */
export type Recorded<Of extends Fact> = Readonly<Of> & { readonly seq: number };
