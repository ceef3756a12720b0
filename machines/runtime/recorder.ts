/** What a run reports to, so that it can be restored. The run knows nothing of how that is kept. */

import type { Outcome } from '../model/outcome.js';
import type { Body, Kind } from '../model/tree.js';
import type { Data, Values } from './data.js';
import type { Fact, Recorded } from './facts.js';
import type { Closing, Move } from './move-types.js';
import type { DataLog } from './running-chain.js';
import type { StepRecord } from './steps.js';
import type { BlockView } from './views.js';

/** Where moves are recorded. Places form a tree, as paths do. */
export interface RecordPlace {
  readonly path: string;
  child(key: string): RecordPlace;
}

/** A task or a timeout that waits for its moves during a replay. */
export interface Player {
  readonly role: string;
  /** May give a promise, which the next move waits for. */
  replay(move: Move): unknown;
  /** It is the first task of its block, and so takes a move that stands for the whole block. */
  readonly opensBlock?: boolean;
  /** Its block was added to a body that had ended. */
  readonly comesTooLate?: boolean;
  /** Lets the chart past a check that the stored run did not have. */
  waive?(): void;
  /** The two halves of going live. Timeouts that are overdue fire between them. */
  prepare?(): void;
  start?(): void;
}

/** A replay that is under way. Meanwhile nothing is recorded, told or started. */
export interface Replaying {
  /** The clock, and how long the run had been paused, as the move that is being made again saw them. */
  readonly time: number;
  readonly idle: number;
  park(place: RecordPlace, player: Player): void;
  unpark(player: Player): void;
  /** Whether the run's own chart has a move with this role still to come. */
  expects(role: string): boolean;
  /** A builder may keep the replay waiting, and a checkpoint from then must have the commands so far. */
  notePause(paused: boolean): void;
  /** The cancel is made once the run is live. */
  noteCancel(reason: unknown, time: number): void;
}

/** The store that a run is saved to. */
export interface Saving {
  /** Starts to write what has been recorded. */
  flush(): void;
  /** Calls back once all of that is stored; never, if the store refuses. */
  whenSaved(callback: () => void): void;
  /** The same as a promise, which rejects with the store's refusal. */
  saved(): Promise<void>;
  /** The run has been told to stop: from now on, a write that takes too long counts as refused. */
  limitWaiting(): void;
  /** Throws a `ValidationError` if the value cannot be stored. `what` names it. */
  check(value: unknown, what: string): void;
}

/** Stands for the rounds, visits or discarded items before `to`. */
export interface Summary {
  readonly to: number;
  readonly state: unknown;
  readonly uncertain?: boolean;
}

/** What the summary of a pool holds besides the number of members that were taken. */
export interface PoolSummary {
  readonly owed: readonly number[];
  readonly drained: boolean;
  readonly discards: boolean;
}

/** What is recorded of one pass through one block. */
export interface BlockLog {
  readonly place: RecordPlace;
  /** What is recorded from now on is of a new pass. */
  reopen(): void;
  /** Called in the move that begins an attempt. */
  attemptBegan(): void;
  /** Drops the moves of earlier attempts, or with `collapse` all that a finished block has. */
  forgetAttempts(): void;
  collapse(): void;

  /** The retry that follows the present attempt. */
  readonly plan: { readonly delay: number; readonly until: number } | undefined;
  notePlan(delay: number, until: number): void;
  /** The retry policy is asked about the present attempt. */
  readonly wasAsking: boolean;
  noteAsking(): void;
  readonly dataSeen: Values | undefined;

  noteStep(record: StepRecord): void;
  /** In a replay: the record that the block had, and its slot in `steps`. */
  recallStep(): { readonly record: StepRecord; readonly slot: number } | undefined;
  /** No block followed it in its body when it was recorded. */
  readonly wasLast: boolean;
  /** The opening of a wait, as far as that has been recorded. */
  readonly waitId: string | undefined;
  noteWait(id: string, prompt: unknown): void;

  /** Drops a finished round, visit or item, unless a replay needs it. Returns whether it did. */
  forgetBody(index: number): boolean;
  /** Drops the decisions about such a round that came after the move `since`. */
  forgetDecisions(since: number): void;
  /** Records how far the block has come. */
  summarise(from: number, to: number, state: unknown): void;
  /** The summary that lets this attempt jump ahead from `from`. Each is given once. */
  takeSummary(from: number): Summary | undefined;

  /** After `retry: true`: the decisions that stand, and how the block ended if all of it does. */
  readonly keptDecisions: readonly [name: string, outcome: Outcome][] | undefined;
  readonly kept: Closing | undefined;
  /** Uses `kept` up, and gives the records of the block and of those inside it. */
  takeKept(): readonly StepRecord[];

  /** Throws unless a body that was built again has every recorded block where it stood. */
  checkFit(body: Body): void;
}

export interface Recorder {
  readonly root: RecordPlace;
  /** The run goes on from what an earlier one recorded. */
  readonly isRestored: boolean;
  readonly replay: Replaying | undefined;
  readonly saver: Saving | undefined;
  /** The number of the latest move. Moves and facts are numbered together, from 1. */
  readonly lastMove: number;

  addMove(place: RecordPlace, move: Move, time: number, idle: number): void;
  removeMove(place: RecordPlace, move: Move): void;

  facts<Kind extends Fact['kind']>(kind: Kind): Recorded<Fact & { kind: Kind }>[];
  addFact<Of extends Fact>(fact: Of): Recorded<Of>;
  updateFact<Of extends Fact>(fact: Recorded<Of>, changes: Partial<Of>): void;
  removeFact(fact: Recorded<Fact>): void;
  /** For moves that belong to a fact, and are removed with it. */
  placeOf(fact: Recorded<Fact>): RecordPlace;

  blockLog(frame: BlockView, place: RecordPlace): BlockLog;
  /** Gives `data` the values that were recorded at this place, if there are any. */
  dataLog(place: RecordPlace, data: Readonly<Data>): DataLog;
  /** The records of the blocks at and below a place. */
  stepsAt(place: RecordPlace): { kind: Kind | undefined; record: StepRecord }[];
}
