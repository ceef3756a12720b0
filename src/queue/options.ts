import { is, RUN } from '../core/index.js';

export interface QueueOptions {
  /** How many runs may go on at once. Default 1. */
  concurrency?: number;
  /** How many runs may be queued behind them. Default 10,000. */
  maxLength?: number;
}

/** What `submit` takes besides the options of `chain.start`. */
export interface SubmitOptions {
  /** Higher starts first, and equals in the order they came. Default 0. */
  priority?: number;
  /** When every slot is taken: queue the run (default), or throw a `QueueError`. */
  ifBusy?: 'wait' | 'reject';
  /** Cancels earlier runs with this key that are queued, or are in or come to a retry delay. */
  replace?: string;
}

export const QUEUE = { concurrency: is.count(1), maxLength: is.count(0) };

export const SUBMIT = {
  priority: is.rule<number>('a number', (value) => typeof value === 'number' && !isNaN(value)),
  ifBusy: is.oneOf('wait', 'reject'),
  replace: is.name,
  ...RUN,
};
