/**
 * A *move* is one thing that happened to a statechart from outside. Made again in their order, the moves
 * bring a new chart to the same state.
 */

import type { Outcome } from '../model/outcome.js';
import type { Values } from './data.js';

interface Addressed {
  /** The name of the actor that it is for, or of the kind of timeout. */
  role: string;
}

/** Of an attempt; or, with the role `fallback` or `beforeRetry`, of that function's call. */
export interface BeginMove extends Addressed {
  kind: 'begin';
  attempt: number;
  firstAttemptAt?: number;
  /** The moves of the attempts before it were dropped, and they left no work behind. */
  startsOver?: boolean;
  uncertain?: boolean;
  /** For a cleanup: its body had succeeded. */
  bodySucceeded?: boolean;
  /** The block's cleanup ran before the run was started again. */
  cleanedUp?: boolean;
}

export interface EndMove extends Addressed {
  /** `pass` is for a block that was passed over. */
  kind: 'end' | 'pass';
  outcome: Outcome;
  uncertain?: boolean;
  /** The data that the call read, for one that is made again on restore. */
  dataSeen?: Values;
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
export interface ClosedMove extends Addressed, Closing {
  kind: 'closed';
  cleanedUp?: boolean;
}

export interface LaunchMove extends Addressed {
  kind: 'launch';
  index: number;
  /** Only of a stream: other items can be had from their collection. */
  item?: unknown;
}

export interface OtherMove extends Addressed {
  /** An attempt was interrupted, or lost with its process; an input edited; a stream threw; a stop. */
  kind: 'interrupt' | 'lost' | 'edit' | 'sourceFailed' | 'timeout' | 'cancel';
  value?: unknown;
}

export type Move = BeginMove | EndMove | ClosedMove | LaunchMove | OtherMove;
