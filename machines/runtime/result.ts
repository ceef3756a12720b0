import type { StepError, TimeoutError, ValidationError } from '../model/errors.js';
import type { StepRecord } from './steps.js';

export type Ending<Output = unknown> =
  | { readonly status: 'completed'; readonly output: Output }
  | { readonly status: 'failed'; readonly error: StepError | ValidationError | TimeoutError }
  | { readonly status: 'cancelled'; readonly reason: unknown }
  | { readonly status: 'detached'; readonly error?: Error };

/** How a run ended. */
export type RunResult<Output = unknown, Data = unknown> = Ending<Output> & {
  readonly data: Data;
  /** The latest `history` blocks, in the order they started. */
  readonly steps: readonly StepRecord[];
  /** Errors that did not decide the result: absorbed by a fallback or a catch, or met in unwinding. */
  readonly errors: readonly StepError[];
  readonly durationMs: number;
};

export type LiveStatus = 'running' | 'waiting' | 'pausing' | 'paused' | 'cancelling';

/** More statuses may be added. */
export type RunStatus = LiveStatus | Ending['status'];
