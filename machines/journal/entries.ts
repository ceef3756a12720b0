/**
 * What a run writes down, and so the stored format: a change here needs a new format version.
 *
 * A *move* is one thing that happened from outside the statechart. Made again in the order of `seq`, the
 * moves bring a new chart to the same state. All other entries are facts, which are read and not replayed.
 */

import type { Failed, Outcome } from '../model/outcome.js';
import type { Values } from '../runtime/data.js';
import type { Ending, RunStatus } from '../runtime/result.js';
import type { StepRecord } from '../runtime/steps.js';

export interface Filed {
  seq: number;
  /** Of its page: a path, or a path with `[undo]` or `[cleanup]` after it. */
  path: string;
}

interface Timed extends Filed {
  time: number;
  /** How long the run had been paused by then. */
  idle?: number;
  /** The name of the actor that it is for, or of the kind of timeout. */
  role: string;
}

/** Of an attempt; or, with the role `fallback` or `beforeRetry`, of that function's call. */
export interface BeginMove extends Timed {
  kind: 'begin';
  attempt: number;
  firstAttemptAt?: number;
  /** The moves of the attempts before it were dropped, and they left no work behind. */
  afresh?: boolean;
  uncertain?: boolean;
  /** For a cleanup: its body had succeeded. */
  calm?: boolean;
  /** The block's cleanup ran before the run was started again. */
  paid?: boolean;
}

export interface EndMove extends Timed {
  /** `pass` is for a block that was passed over. */
  kind: 'end' | 'pass';
  outcome: Outcome;
  uncertain?: boolean;
  /** The data that the call read, for one that is made again on restore. */
  saw?: Values;
}

/** How a block ended that has nothing armed inside it. */
export interface Closing {
  outcome: Outcome;
  attempt: number;
  uncertain?: boolean;
  /** Its input, if a debugger replaced that. */
  edited?: { input: unknown };
}

/** Stands for all the moves of such a block. */
export interface ClosedMove extends Timed, Closing {
  kind: 'closed';
  paid?: boolean;
}

export interface LaunchMove extends Timed {
  kind: 'launch';
  index: number;
  /** Only of a stream: other items can be had from their collection. */
  item?: unknown;
}

export interface OtherMove extends Timed {
  /** An attempt was interrupted, or lost with its process; an input edited; a stream threw; a stop. */
  kind: 'interrupt' | 'lost' | 'edit' | 'broke' | 'timeout' | 'cancel';
  value?: unknown;
}

export type Move = BeginMove | EndMove | ClosedMove | LaunchMove | OtherMove;

export interface Head extends Filed {
  kind: 'head';
  id: string;
  chain: string;
  version: string | number | undefined;
  input: unknown;
  data: Values | undefined;
  startAt: number;
}

export interface StateEntry extends Filed {
  kind: 'state';
  status: RunStatus;
  paused: boolean;
  /** A breakpoint keeps the run from ending. */
  holdsEnd: boolean;
  startedAt: number | undefined;
  idle: number;
  pausedAt: number | undefined;
}

export interface ResultEntry extends Filed {
  kind: 'result';
  ending: Ending;
  durationMs: number;
}

/** Where a block stands, and what it is. */
export interface Standing {
  block: string;
  position: number;
  /** For a graph node: the names of those that it depends on. */
  after?: readonly string[];
  /** Of the nested chain that it stands in directly, if that has one. */
  version?: string | number;
}

export interface Note extends Filed, Standing {
  kind: 'note';
  record: StepRecord;
  /** The `seq` of the move in which the block ended. */
  endedSeq?: number;
  /** No block followed it in its body, which is not the run's own. */
  last?: boolean;
  /** Of an open `waitFor`. */
  wait?: { id: string; prompt: unknown };
}

/** The retry that follows the attempt which began with the move `begun`. */
export interface Plan extends Filed {
  kind: 'plan';
  begun: number;
  delay: number;
  until: number;
}

/** Stands for the rounds, visits or discarded items `from` up to `to`. `begun` is 0 in a seed. */
export interface Summary extends Filed {
  kind: 'summary';
  begun: number;
  from: number;
  to: number;
  state: unknown;
  uncertain?: boolean;
}

export interface Write {
  path: string;
  role: string;
  /** Goes through the reducers. */
  patch: Values;
  /** Does not. */
  raw?: Values;
}

/** The shared data of the chain at its page, once that has been written to. */
export interface DataEntry extends Filed {
  kind: 'data';
  initial: Values;
  values: Values;
  /** Who wrote what, so that the writes of blocks that are run again can be taken out. */
  writes: Write[];
  /** The last of `writes` are not in `values` yet, since that takes the chain's reducers. */
  unapplied?: number;
  /** Keys to work out again from `initial` and `writes`. */
  stale?: string[];
  seed?: boolean;
}

/** Only in what is appended to a store, so that a write does not cost the size of the data. */
export interface WriteEntry extends Filed {
  kind: 'write';
  data: number;
  write: Write;
}

/** Seeds hand the work of an ended run on to its retry. Each is used up when the chart comes to it. */
export interface Kept extends Filed, Standing, Closing {
  kind: 'kept';
  notes: Note[];
}

export interface Entered extends Filed, Standing {
  kind: 'entered';
  decisions: [name: string, outcome: Outcome][];
}

export interface ErrorEntry extends Filed {
  kind: 'error';
  failure: Failed;
}

/** How often a hook has run, for idempotency keys. */
export interface Count extends Filed {
  kind: 'count';
  name: string;
  count: number;
  /** It stands for this many rounds or items in a row, from the first index in its name on. */
  span?: number;
}

/** The answer to a wait with `keep`. `undone` is how often the wait had been undone before. */
export interface KeptAnswer extends Filed {
  kind: 'answer';
  target: string;
  answer: unknown;
  undone: number;
}

/** The attempt that began with the move `begun` has ended, and `retry.on` or `retry.delay` is asked. */
export interface Asking extends Filed {
  kind: 'asking';
  begun: number;
}

/** What a block's `ctx` showed. Each number but `index` is the `seq` of a `value` entry. */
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
export interface FailedUndo extends Filed {
  kind: 'failedUndo';
  failure: Failed;
  /** The `seq` of the move in which it failed. */
  move: number;
  key: string;
  /** The `dynamic` blocks around it, outermost first. */
  builders: SavedContext[];
  target: SavedContext;
  /** The run is being retried, and has to run it first. */
  again?: boolean;
}

/** A value that failed undos refer to, so that thousands of them store it once. */
export interface ValueEntry extends Filed {
  kind: 'value';
  value: unknown;
}

export interface Early extends Filed {
  kind: 'early';
  target: string;
  answer: unknown;
}

export type Entry =
  | Move
  | Head
  | StateEntry
  | ResultEntry
  | Note
  | Plan
  | Summary
  | DataEntry
  | WriteEntry
  | Kept
  | Entered
  | ErrorEntry
  | Count
  | KeptAnswer
  | Asking
  | FailedUndo
  | ValueEntry
  | Early;

export type EntryOf<Kind extends Entry['kind']> = Entry & { kind: Kind };

/** An entry before the journal has given it its place and time. */
export type Unfiled<Of> = Of extends unknown ? Omit<Of, 'seq' | 'path' | 'time' | 'idle'> : never;

export const isMove = (entry: Entry): entry is Move => 'time' in entry;

export const isSeed = (entry: Entry): boolean =>
  entry.kind === 'kept' || entry.kind === 'entered' || (entry.kind === 'summary' && !entry.begun);
