import {
  formatDuration,
  skip,
  throwIfAborted,
  toMilliseconds,
  type Duration,
  type StepContext,
} from '../../machines/port.js';
import { is, type Wrapper } from '../core/index.js';
import { checkKey, type Key, type KeyedWrapper } from './key.js';
import { RateLimiter } from './rate-limiter.js';
import { clockOf } from './time.js';

export interface ThrottledOptions<Input = unknown, Ctx = StepContext> {
  /** The least time from the start of one call to the start of the next. */
  every: Duration;
  /** Gives each key a limit of its own. */
  key?: (input: Input, ctx: Ctx) => Key;
  /**
   * What an attempt that comes too early does. A skipped step passes its input on, which the chain's
   * types do not show: use `'skip'` on a `tap`, or on a step that gives the type that it takes.
   */
  mode: 'skip' | 'wait';
}

const THROTTLED = { every: is.timeout, key: is.callback, mode: is.oneOf('skip', 'wait') };
const SUBJECT = 'a call of throttled()';
const FIRST_SWEEP = 64;

class Limit extends RateLimiter {
  /** The `ctx.key` of the latest call, until that has returned without being aborted. */
  unfinished: string | undefined;
}

/** Forgets the keys whose interval has passed, each time that their number has doubled. */
class Limits {
  readonly #limits = new Map<Key, Limit>();
  readonly #every: number;
  #sweepAt = FIRST_SWEEP;

  constructor(every: number) {
    this.#every = every;
  }

  of(key: Key, now: number): Limit {
    if (this.#limits.size >= this.#sweepAt) {
      for (const [each, limit] of this.#limits) if (limit.isOpen(now)) this.#limits.delete(each);
      this.#sweepAt = Math.max(FIRST_SWEEP, 2 * this.#limits.size);
    }
    const limit = this.#limits.get(key) ?? new Limit(this.#every);
    this.#limits.set(key, limit);
    return limit;
  }
}

/**
 * Starts at most one call in each interval, over all runs and all steps that are given this wrapper.
 * A step that is tried again waits for its turn in either mode, since a skip would hide its failure.
 */
export function throttled<Input, Ctx extends StepContext = StepContext>(
  options: ThrottledOptions<Input, Ctx>,
): KeyedWrapper<Input, Ctx>;
export function throttled(options: unknown): Wrapper {
  const { key: keyOf, ...checked } = is.checkOptions(THROTTLED, options, SUBJECT);
  const every = toMilliseconds(is.checkValue(is.timeout, checked.every, SUBJECT, '"every"')) ?? 0;
  const mode = is.checkValue(THROTTLED.mode, checked.mode, SUBJECT, '"mode"');
  const limits = new Limits(every);

  return (next) => async (input, ctx) => {
    const { signal } = ctx;
    const clock = clockOf(ctx);
    const limit = limits.of(
      keyOf ? checkKey(keyOf(input, ctx), 'throttled', ctx) : '',
      clock.now(),
    );
    throwIfAborted(signal);
    if (!limit.tryAcquire(clock.now())) {
      // After an interrupting pause, or the retry of a block around it, a step is on attempt 1 again.
      const isRetry = ctx.attempt > 1 || limit.unfinished === ctx.key;
      if (mode === 'skip' && !isRetry) return skip(`Throttled to once in ${formatDuration(every)}`);
      await limit.wait(clock, signal);
      throwIfAborted(signal);
    }
    limit.unfinished = ctx.key;
    const output: unknown = await next(input, ctx);
    if (limit.unfinished === ctx.key && !signal.aborted) limit.unfinished = undefined;
    return output;
  };
}
