/** What is done to a run: where it is broken off, how it is kept, and what it is told. */
import type { Run } from 'stepchart';
import type { Command, Order } from '../driver.js';

/** A boundary is a call of user code, an event or a command. */
export type Cut =
  | { readonly at: number }
  | { readonly boundary: number | 'each'; readonly microtasks: number }
  /** The process dies in a write, before or after the store has taken it. */
  | { readonly write: number | 'each'; readonly lands: boolean };

/** The run is handed on as a checkpoint, or in a store after a `detach()` or a crash. */
export type Handover = 'text' | 'detach' | 'crash';

/** A write has been `sent` to the store, then `taken` by it, and then `acknowledged`. */
export const MOMENTS = ['sent', 'taken', 'acknowledged'] as const;
export type Moment = (typeof MOMENTS)[number];

export interface Controls {
  readonly run: Run;
  send(this: void, order: Order): void;
  /** After a cut by `text`, the run goes on without its store. */
  cut(this: void, by: Handover): void;
}

export interface Scenario {
  readonly by?: Handover;
  /** The chain is invoked two machines deep, and its `text` is the persisted snapshot of the root. */
  readonly inApp?: boolean;
  readonly cuts?: readonly Cut[];
  readonly commands?: readonly Command[];
  /** How long the store needs to take a write, and then to acknowledge it. */
  readonly writeMs?: number;
  readonly acknowledgeMs?: number;
  readonly onWrite?: (nth: number, moment: Moment, controls: Controls) => void;
  /** How long no process has the run after a cut. */
  readonly downMs?: number;
  /** No cut is made at a time for which this holds. */
  readonly spares?: (now: number) => boolean;
  /** When to compare `peek` with the live snapshot. */
  readonly peeks?: readonly number[];
}
