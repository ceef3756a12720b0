/** The types of a chain at the point where a block is added, and what each kind of block makes of them. */

import type { Needs, ServicesOf } from '../../../machines/port.js';
import type { AnyWait, KnownWaits, MoreWaits } from '../run/known-waits.js';
import type { Chain } from './chain.js';
import type * as T from './inference.js';
import type { BlockOptions } from './policy.js';

export interface Stage<
  Input = unknown,
  Value = unknown,
  Of extends Needs = Needs,
  Results = unknown,
  Early = unknown,
  Waits = unknown,
> {
  input: Input;
  /** What the next block is given. */
  value: Value;
  of: Of;
  results: Results;
  early: Early;
  waits: Waits;
}

export type Ctx<At extends Stage> = T.ContextOf<At['of'], At['results']>;

/**
 * The `ctx` of a ready-made step. TypeScript tells a call inside `.step()` the type of `ctx`, and not that
 * of the input. This is `Context`, but its other branch makes the compiler infer the chain's stage too,
 * which has the input.
 */
export type ReadyMadeContext<Context, At extends Stage> = Context extends unknown
  ? Context
  : Ctx<At>;

/** The input of a ready-made step: as its function is annotated, or else what the chain has there. */
export type InputAt<Annotated, At extends Stage> = unknown extends Annotated
  ? At['value']
  : Annotated;

/** A function of a block's input and `ctx`. */
export type Fn<At extends Stage, In, Returned> = (input: T.Fixed<In>, ctx: Ctx<At>) => Returned;

/** The chain that an inline body is given. */
export type Inline<At extends Stage, In, Value = In> = Chain<
  In,
  Value,
  At['of'] & T.IsInline,
  At['results'],
  never,
  ServicesOf<At['of'] & T.IsInline>,
  KnownWaits<never>
>;

/** The blocks to run in one place: written inline, sharing `data` and `results`, or another chain. */
export type Body<At extends Stage, In> =
  | ((chain: Inline<At, T.Fixed<In>>) => T.Nested<T.Fixed<In>, At['of']>)
  | T.Nested<T.Fixed<In>, At['of']>;

/** A body that gives what it takes, unless it finishes with `Ends`. */
export type Cycle<At extends Stage, State, Ends, List = AnyWait> =
  | ((chain: Inline<At, State>) => T.Typed<State, State, ServicesOf<At['of']>, Ends, unknown, List>)
  | T.Nested<State, At['of'], State, List>;

/** The options of every block, for one that gives `Returned`. `Spare` lists its fallback's waits. */
export type Options<
  At extends Stage,
  In,
  Returned,
  Key,
  Asked,
  Instead,
  Parsed,
  Spare,
> = BlockOptions<At['value'], Ctx<At>, In, T.Fixed<Returned>, Key, Asked, Instead, Parsed, Spare>;

/** The chain, with one more block and the waits in it. As with `Fixed`, the detour keeps inference out of it. */
export type Then<At extends Stage, Name, Returned, Key, Asked, Instead, Parsed, List> = [
  Chain<
    At['input'],
    T.NextValue<At['value'], Returned, Key, Asked, Instead, Parsed>,
    At['of'],
    T.NextResults<At['results'], Name, At['value'], Returned, Key, Asked, Instead, Parsed>,
    At['early'] | T.Finished<Returned | Instead>,
    ServicesOf<At['of']>,
    MoreWaits<At['waits'], List>
  >,
][Name extends unknown ? 0 : never];

/** For the defaults of a method whose first type argument may be given by hand. */
export type IfGiven<State, Given, Otherwise = never> = [State] extends [never] ? Otherwise : Given;

/** Put beside a block's name, it refuses a type argument that the block's input does not fit. */
export type Takes<Value, State> = [Value] extends [IfGiven<State, State, unknown>]
  ? unknown
  : { 'the input does not fit the type argument': Value };
