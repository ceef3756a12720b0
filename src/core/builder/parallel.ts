import { parallel, race, type OnError, type PoolBlock } from '../../../machines/port.js';
import { POOL, type Entry, type PoolOptions } from '../options/pool.js';
import { Draft, type Place } from './draft.js';
import type { BodyOutput, BodyWaits } from './inference.js';
import type { Body, Options, Stage, Then } from './stage.js';

type ByArm<Arms, Mode> = { -readonly [Arm in keyof Arms]: Entry<BodyOutput<Arms[Arm]>, Mode> } & {};

export interface ParallelMethods<At extends Stage> {
  /** Runs all arms on the same input, and gives an object with the output of each. */
  parallel<
    Name extends string,
    Arms extends Record<string, Body<At, In>>,
    Mode extends OnError = 'cancel',
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    arms: Arms,
    options?: PoolOptions<Mode> &
      Options<At, In, ByArm<Arms, Mode>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<
    At,
    Name,
    ByArm<Arms, Mode>,
    Key,
    Asked,
    Instead,
    Parsed,
    Spare | BodyWaits<Arms[keyof Arms]>
  >;

  /**
   * Gives the output of the first arm to succeed. The others are cancelled with no grace, and unwound.
   * If all fail, it fails with an `AggregateError`.
   */
  race<
    Name extends string,
    Arms extends Record<string, Body<At, In>>,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = At['value'],
    Spare = never,
  >(
    name: Name,
    arms: Arms,
    options?: Options<At, In, BodyOutput<Arms[keyof Arms]>, Key, Asked, Instead, Parsed, Spare>,
  ): Then<
    At,
    Name,
    BodyOutput<Arms[keyof Arms]>,
    Key,
    Asked,
    Instead,
    Parsed,
    Spare | BodyWaits<Arms[keyof Arms]>
  >;
}

export function defineParallel(
  place: Place,
  name: unknown,
  arms: unknown,
  options: unknown,
): PoolBlock {
  const draft = new Draft(place, parallel, name);
  const inner = draft.arms(arms);
  const [policy, { concurrency = Infinity, onError = 'cancel' }] = draft.options(POOL, options);
  return { ...draft.block(policy, inner), concurrency, onError };
}

export function defineRace(
  place: Place,
  name: unknown,
  arms: unknown,
  options: unknown,
): PoolBlock {
  const draft = new Draft(place, race, name);
  const inner = draft.arms(arms);
  if (inner.length === 0) throw draft.error('has no arms, so none can win. Give it at least one.');
  const [policy] = draft.options({}, options);
  return { ...draft.block(policy, inner), concurrency: Infinity, onError: 'race' };
}
