import {
  A_DURATION,
  toMilliseconds,
  type Duration,
  type RetryPolicy,
  type StepContext,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { isMatcher, matcherOf, type ErrorMatcher } from './error-matcher.js';

export interface RetryOptions<Input = unknown, Ctx = StepContext> {
  /** All calls, the first included. May be `Infinity`. */
  attempts: number;
  /** The wait before the next attempt, or a function of the attempt that has just failed. Default 0. */
  delay?: Duration | ((attempt: number, error: unknown) => Duration | PromiseLike<Duration>);
  /** Multiplies a fixed `delay` after each attempt. Default 1. */
  factor?: number;
  maxDelay?: Duration;
  /** From 0 to 1: the largest share by which a delay is shortened at random. Default 0. */
  jitter?: number;
  /** Refuses a retry that would start later than this after the first attempt. */
  within?: Duration;
  /** The errors to retry. A predicate may be async. Default: all. */
  on?: ErrorMatcher | readonly ErrorMatcher[];
  /** Whether a block with a body starts over (default), or keeps what completed inside it. */
  from?: 'start' | 'failed';
  /** Runs between attempts, after the delay. */
  before?: (error: unknown, input: Input, ctx: Ctx) => unknown;
}

/** A number of attempts, or the full policy. */
export type Retry<Input = unknown, Ctx = StepContext> = number | RetryOptions<Input, Ctx>;

const between = (least: number, most: number, wants: string): ReturnType<typeof is.count> =>
  is.rule(wants, (value) => typeof value === 'number' && value >= least && value <= most);

const RETRY = {
  attempts: is.count(1),
  delay: is.rule(`${A_DURATION}, or a function`, (v) => is.isFunction(v) || is.isDuration(v)),
  factor: between(1, Number.MAX_VALUE, 'a number of 1 or more'),
  maxDelay: is.duration,
  jitter: between(0, 1, 'a number from 0 to 1'),
  within: is.duration,
  on: is.rule<RetryOptions['on']>('an error class, a RegExp, a function or a list of them', (on) =>
    [on].flat().every(isMatcher),
  ),
  from: is.oneOf('start', 'failed'),
  before: is.callback,
};

export const retry = is.rule<unknown>(
  'a number of attempts (1 or more, counting the first), or { attempts, delay, … }',
  (value) => is.isCount(value, 1) || is.isObject(value),
);

export function toRetryPolicy(
  given: unknown,
  subject: string,
  within = 'retry',
): RetryPolicy | undefined {
  if (given === undefined) return undefined;
  const full = typeof given === 'number' ? { attempts: given } : given;
  const options = is.checkOptions(RETRY, full, subject, within);
  const { delay, factor = 1, jitter = 0, on, from = 'start' } = options;
  return {
    attempts: is.checkValue(RETRY.attempts, options.attempts, subject, `"${within}.attempts"`),
    delay: is.isFunction(delay) ? delay : (toMilliseconds(delay) ?? 0),
    factor,
    maxDelay: toMilliseconds(options.maxDelay) ?? Infinity,
    jitter,
    within: toMilliseconds(options.within) ?? Infinity,
    // `matchers` is for `toDocument`.
    on: on && Object.assign(matcherOf([on].flat()), { matchers: [on].flat() }),
    from,
    isDefault: within === 'defaults.retry',
    before: options.before as RetryPolicy['before'],
  };
}
