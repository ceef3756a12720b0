/**
 * The entries of a journal, and so the stored format: a change here needs a new format version. Moves and
 * most facts are the runtime's types; the others here only the journal knows of.
 */

import type { Outcome } from '../model/outcome.js';
import type { Values } from '../runtime/data.js';
import type { Fact } from '../runtime/facts.js';
import type { Closing, Move } from '../runtime/move-types.js';
import type { RunStatus } from '../runtime/result.js';
import type { Write } from '../runtime/running-chain.js';
import type { StepRecord } from '../runtime/steps.js';

export interface Filed {
  seq: number;
  /** Of its page: a path, or a path with `[undo]` or `[cleanup]` after it. */
  path: string;
}

export type FiledMove = Move &
  Filed & {
    time: number;
    /** How long the run had been paused by then. */
    idle?: number;
  };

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

/** Where a block stands, and what it is. */
export interface Standing {
  /** The name of its kind. */
  block: string;
  position: number;
  /** For a graph node: the names of those that it depends on. */
  after?: readonly string[];
  /** Of the nested chain that it stands in directly, if that has one. */
  version?: string | number;
}

/** A block's step record. It outlasts the block's moves. */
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

interface OfAttempt extends Filed {
  /** The `seq` of the move that began the attempt. */
  attemptMove: number;
}

/** The retry that follows an attempt. */
export interface Plan extends OfAttempt {
  kind: 'plan';
  delay: number;
  until: number;
}

/** An attempt has ended, and `retry.on` or `retry.delay` is asked. */
export interface Asking extends OfAttempt {
  kind: 'asking';
}

/** Stands for the rounds, visits or discarded items `from` up to `to`. `attemptMove` is 0 in a seed. */
export interface SummaryEntry extends OfAttempt {
  kind: 'summary';
  from: number;
  to: number;
  state: unknown;
  uncertain?: boolean;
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

export type Entry =
  | FiledMove
  | (Fact & Filed)
  | StateEntry
  | Note
  | Plan
  | Asking
  | SummaryEntry
  | DataEntry
  | WriteEntry
  | Kept
  | Entered;

export type EntryOf<Kind extends Entry['kind']> = Entry & { kind: Kind };

/** An entry before the journal has given it its place. */
export type Unfiled<Of> = Of extends unknown ? Omit<Of, 'seq' | 'path'> : never;

/** The key of the page that each kind of fact lies on. The others lie on the root. */
export const FACT_PAGES = {
  error: '[errors]',
  count: '[keys]',
  answer: '[answers]',
  failedUndo: '[undos]',
  value: '[undos]',
} as const;

export const isMove = (entry: Entry): entry is FiledMove => 'time' in entry;

export const isSeed = (entry: Entry): boolean =>
  entry.kind === 'kept' ||
  entry.kind === 'entered' ||
  (entry.kind === 'summary' && !entry.attemptMove);
