/** What is done to a run: where it is broken off, how it is kept, and what it is told. */
import type { Command } from '../driver.js';

/** A boundary is a call of user code, an event or a command. */
export type Cut =
  | { readonly at: number }
  | { readonly boundary: number | 'each'; readonly microtasks: number }
  /** The process dies in a write, before or after the store has taken it. */
  | { readonly write: number | 'each'; readonly lands: boolean };

export interface Scenario {
  /** The run is handed on as a checkpoint, or in a store after a `detach()` or a crash. */
  readonly by?: 'text' | 'detach' | 'crash';
  readonly cuts?: readonly Cut[];
  readonly commands?: readonly Command[];
  readonly writeMs?: number;
  /** How long no process has the run after a cut. */
  readonly downMs?: number;
  /** No cut is made at a time for which this holds. */
  readonly spares?: (now: number) => boolean;
  /** When to compare `peek` with the live snapshot. */
  readonly peeks?: readonly number[];
}
