import {
  outcomeOf,
  throwIfAborted,
  toMilliseconds,
  type Duration,
  type StepContext,
} from '../../machines/port.js';
import { is, type Wrapper } from '../core/index.js';
import { checkKey, type Key, type KeyedWrapper } from './key.js';
import { SharedCall, withSignal } from './shared-call.js';
import { clockOf } from './time.js';

export interface CachedOptions<Input = unknown, Ctx = StepContext> {
  /** Attempts with the same key get the same output, also in other runs. */
  key: (input: Input, ctx: Ctx) => Key;
  /** How long an output is kept, from when the step returned it. Default: no limit. */
  ttl?: Duration;
  /** How many outputs are kept. The one that has gone unused for longest is dropped. Default 1,000. */
  max?: number;
}

const CACHED = { key: is.callback, ttl: is.duration, max: is.count(1) };
const SUBJECT = 'a call of cached()';
const MAX = 1000;

interface Kept {
  readonly output: unknown;
  readonly since: number;
}

class Cache {
  readonly calls = new Map<Key, SharedCall>();
  /** In the order of their last use. */
  readonly #kept = new Map<Key, Kept>();
  readonly #max: number;
  readonly #ttl: number;

  constructor(max: number, ttl: number) {
    this.#max = max;
    this.#ttl = ttl;
  }

  get(key: Key, now: number): Kept | undefined {
    const kept = this.#kept.get(key);
    this.#kept.delete(key);
    if (!kept) return undefined;
    const age = now - kept.since;
    // Once the clock has been set back, there is no telling how old it is.
    if (age >= this.#ttl || (age < 0 && this.#ttl < Infinity)) return undefined;
    this.#kept.set(key, kept);
    return kept;
  }

  set(key: Key, kept: Kept): void {
    this.#kept.set(key, kept);
    if (this.#kept.size > this.#max) this.#kept.delete(this.#kept.keys().next().value as Key);
  }
}

/**
 * Keeps a step's outputs in memory, across runs. Attempts that ask for a key while its call is under way
 * share that call and its outcome. Errors, `skip()` and `pending()` are not kept.
 */
export function cached<Input, Ctx extends StepContext = StepContext>(
  options: CachedOptions<Input, Ctx>,
): KeyedWrapper<Input, Ctx>;
export function cached(options: unknown): Wrapper {
  const checked = is.checkOptions(CACHED, options, SUBJECT);
  const keyOf = is.checkValue(is.callback, checked.key, SUBJECT, '"key"');
  const ttl = toMilliseconds(checked.ttl) ?? Infinity;
  // By function, so that one wrapper around two steps never gives one the outputs of the other.
  const caches = new WeakMap<object, Cache>();

  return (next) => {
    const cache = caches.get(next) ?? new Cache(checked.max ?? MAX, ttl);
    caches.set(next, cache);

    function begin(key: Key, input: unknown, ctx: StepContext): SharedCall {
      const clock = clockOf(ctx);
      const retire = (): boolean => cache.calls.get(key) === call && cache.calls.delete(key);
      const call: SharedCall = new SharedCall(
        (signal) => next(input, withSignal(ctx, signal)),
        retire,
      );
      cache.calls.set(key, call);
      call.outcome.then((output) => {
        // A call that was given up may have returned only part of its work.
        if (!retire() || outcomeOf(output).status !== 'completed') return;
        cache.set(key, { output, since: clock.now() });
      }, retire);
      return call;
    }

    return (input, ctx) => {
      throwIfAborted(ctx.signal);
      const key = checkKey(keyOf(input, ctx), 'cached', ctx);
      const kept = cache.get(key, clockOf(ctx).now());
      return kept ? kept.output : (cache.calls.get(key) ?? begin(key, input, ctx)).join(ctx);
    };
  };
}
