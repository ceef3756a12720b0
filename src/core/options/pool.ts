import type { OnError } from '../../../machines/port.js';
import * as is from '../check/rules.js';

/** The options that `parallel`, `forEach` and `graph` share. */
export interface PoolOptions<Mode extends OnError> {
  /** How many run at once. Default: 1 for `forEach`, else no limit. */
  concurrency?: number;
  /**
   * `'cancel'` (default) cancels the others and fails with the first error. `'wait'` lets all finish,
   * then fails with an `AggregateError`. `'collect'` gives each entry as `Promise.allSettled` would.
   */
  onError?: Mode;
}

export type Entry<Output, Mode> = Mode extends 'collect' ? PromiseSettledResult<Output> : Output;

export const POOL = { concurrency: is.count(1), onError: is.oneOf('cancel', 'wait', 'collect') };
