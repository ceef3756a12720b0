import { loop, toMilliseconds, type Duration, type LoopBlock } from '../../../machines/port.js';
import * as is from '../check/rules.js';
import type { AnyWait } from '../run/known-waits.js';
import { Draft, type Place } from './draft.js';
import type { AsFinish, Fixed } from './inference.js';
import type { Cycle, Fn, IfGiven, Options, Stage, Takes, Then } from './stage.js';

interface LoopOptions<At extends Stage, State> {
  /** Asked before each round. */
  while?: Fn<At, State, unknown>;
  /** Asked after each round. */
  until?: Fn<At, State, unknown>;
  /** Ends the loop quietly after this many rounds. */
  times?: number;
  /** The wait between one round and the next. */
  delay?: Duration;
  /** Needing more rounds than this is a `LimitError`. Default 10,000, or `times` if that is more. */
  max?: number;
}

export interface LoopMethods<At extends Stage> {
  /** Feeds the body's output back into it. Give `State` by hand where the input's type is too narrow. */
  loop<
    State = never,
    Name extends string = string,
    Key extends string = never,
    Ends = State,
    Asked = IfGiven<State, unknown>,
    Instead = never,
    Parsed = State,
    In = IfGiven<State, State, At['value']>,
    Spare = never,
    List = AnyWait,
  >(
    name: Name & Takes<At['value'], Fixed<State>>,
    body: Cycle<At, Fixed<In>, Ends, List>,
    options?: LoopOptions<At, In> & Options<At, In, In, Key, Asked, Instead, Parsed, Spare>,
  ): Then<At, Name, In | AsFinish<Ends>, Key, Asked, Instead, Parsed, Spare | List>;
}

const LOOP = {
  while: is.callback,
  until: is.callback,
  times: is.count(0),
  delay: is.duration,
  max: is.count(1),
};

export const defaultMax = (times = 0): number => Math.max(10_000, times);

export function defineLoop(
  place: Place,
  name: unknown,
  given: unknown,
  options: unknown,
): LoopBlock {
  const draft = new Draft(place, loop, name);
  const body = draft.body(given);
  const [policy, own] = draft.options(LOOP, options);
  return {
    ...draft.block(policy, [{ body }]),
    while: own.while,
    until: own.until,
    times: own.times ?? Infinity,
    max: own.max ?? defaultMax(own.times),
    delay: toMilliseconds(own.delay) ?? 0,
  };
}
