import type { StepContext } from '../model/context.js';
import type { Outcome } from '../model/outcome.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { WorkKind } from '../runtime/gate.js';
import type { RecordPlace } from '../runtime/recorder.js';
import type { Scope } from '../runtime/scope.js';
import type { Viewpoint } from './context.js';

/** One kind of call of user code. */
export interface Job {
  readonly work: WorkKind | ((cursor: Cursor) => WorkKind);
  /** The block's attempt begins with it, unless an earlier call has begun it. */
  readonly begins?: boolean;
  /** It does the block's work: a cancel gives it grace, and abandoning it leaves things uncertain. */
  readonly hasEffect?: boolean;
  /** Under this name its answer is recorded, and is not asked for again. */
  readonly decision?: string;
  /** Where its moves are recorded and what stops it, for a call that belongs to no block. */
  readonly apart?: { place(cursor: Cursor): RecordPlace; scope(cursor: Cursor): Readonly<Scope> };
  /** Its `conclude` settles the block's attempt, so the retry policy is asked first. */
  readonly settles?: boolean;
  run(cursor: Cursor, call: Caller): unknown;
  /** Turns what `run` gave into an outcome. It may throw. */
  read?(value: unknown, cursor: Cursor): Outcome;
  /** Gives the error to fail with, for what `run` threw. */
  blame?(cursor: Cursor, thrown: unknown): unknown;
  /** Takes the outcome before the chart does. Returns true if the call's writes are to be dropped. */
  conclude?(frame: BlockFrame, outcome: Outcome, called: boolean): boolean;
  /** For a value that cannot be stored: what is stored instead, and how the value is made from that. */
  readonly stored?: {
    save(value: unknown): unknown;
    load(saved: unknown, cursor: Cursor, call: Caller): unknown;
  };
  /** What it gives where a changed chain has it, and the stored run is already past its place. */
  waived?(cursor: Cursor): unknown;
}

export interface Caller {
  context(viewpoint?: Viewpoint): StepContext;
  /** Throws if the call has been given up, for jobs that await one thing before they start another. */
  check(): void;
  /** Aborts the call's signal, for what the call has left running. */
  abort(this: void, reason: Error): void;
}
