/** How types flow from one block to the next. Nothing here exists at run time. */

import type {
  DataOf,
  Finish,
  Needs,
  Part,
  Pending,
  ServicesOf,
  Skip,
  StepContext,
} from '../../../machines/port.js';
import type { AnyWait, KnownWaits, ListOf } from '../run/known-waits.js';

/** The types of a chain, where conditional types can read them without comparing its methods. */
export interface Typed<Input, Output, Services, Early, Of = unknown, List = AnyWait> {
  readonly '~types': {
    readonly input: (input: Input) => void;
    readonly services: (services: Services) => void;
    readonly output: Output;
    readonly early: Early;
    readonly of: Of;
    readonly waits: KnownWaits<List>;
  };
}

/** Any chain, whatever it takes and gives. */
export type AnyChain = Typed<never, unknown, never, unknown>;

export type InputOf<Of extends AnyChain> = Parameters<Of['~types']['input']>[0];
export type OutputOf<Of extends AnyChain> = Of['~types']['output'] | Of['~types']['early'];

/** A chain that can stand where `Input` and the services of `Ctx` are at hand. */
export type Nested<Input, Ctx, Output = unknown, List = AnyWait> = Typed<
  Input,
  Output,
  Part<Ctx, 'services', unknown>,
  Output,
  unknown,
  List
>;

export type ContextOf<Of extends Needs, Results> = StepContext<
  Omit<Of, 'results'> & { results: Results }
>;

/** Like `NoInfer`, but it leaves no trace in the types that people read. */
export type Fixed<Type> = [Type][Type extends unknown ? 0 : never];

type IsAny<Value> = 0 extends 1 & Value ? true : false;
type Only<Value, Kind> = IsAny<Value> extends true ? never : Extract<Value, Kind>;
type Plain<Returned> = Exclude<Awaited<Returned>, Skip | Pending | Finish>;

/** The directives among what a function returns. */
export type Directives<Returned> = Only<Awaited<Returned>, Skip | Pending | Finish>;
export type Finished<Returned> = Only<Awaited<Returned>, Finish>['value'];

/** What a block gives by itself, after its `output` schema. */
export type Own<Returned, Parsed> = [Parsed] extends [never] ? Plain<Returned> : Parsed;
export type Made<Returned, Instead, Parsed> = Fixed<Own<Returned, Parsed> | Plain<Instead>>;

/**
 * `Base`, with `Entry` in the place of its `Key`. An intersection stays flat in a long chain, where
 * mapped types would nest too deep to check.
 */
export type WithEntry<Base, Key, Entry> = Base extends object
  ? (Key extends keyof Base ? Omit<Base, Key> : Base) & Entry
  : Entry;

/** The output of a block under `into`. */
export type Put<Value, Key, Output> = [Key] extends [never]
  ? Output
  : WithEntry<Value, Key, { [Each in Key & string]: Output }>;

export type Skips<Returned, Asked> = [Only<Awaited<Returned>, Skip> | Asked] extends [never]
  ? false
  : true;

/** What a block adds to `ctx.results`. */
export type ResultEntry<Results, Name, Output, Optional> = Optional extends false
  ? { [Each in Name & string]: Output }
  : Name extends keyof Results
    ? { [Each in keyof Pick<Results, Name>]: Output | Results[Name] }
    : { [Each in Name & string]?: Output };

/** A name that is only known as `string` gives no entry, so that a misspelt key stays an error. */
export type Listed<Results, Name, Output, Optional> = string extends Name
  ? Results
  : WithEntry<Results, Name, ResultEntry<Results, Name, Output, Optional>>;

/** The input of the block that follows. */
export type NextValue<Value, Returned, Key, Asked, Instead, Parsed> = Fixed<
  | Put<Value, Key, Made<Returned, Instead, Parsed>>
  | (Skips<Returned | Instead, Asked> extends true ? Value : never)
>;

export type NextResults<Results, Name, Value, Returned, Key, Asked, Instead, Parsed> = Listed<
  Results,
  Name,
  Put<Value, Key, Made<Returned, Instead, Parsed>>,
  Skips<Returned | Instead, Asked>
>;

/** Marks the chain that an inline body is given. */
export interface IsInline {
  inline: true;
}

type Built<Body> = Body extends (chain: never) => infer Chain ? Chain : Body;
export type AsFinish<Value> = [Value] extends [never] ? never : Finish<Value>;

/** What a body gives, as a step would return it: a `finish` passes through an inline body. */
export type BodyReturn<Body> =
  Built<Body> extends infer Chain extends AnyChain
    ? Chain extends { '~types': { of: IsInline } }
      ? Chain['~types']['output'] | AsFinish<Chain['~types']['early']>
      : Chain['~types']['output'] | Chain['~types']['early']
    : never;

/**
 * What a concurrent arm, an item or a node gives: a `finish` ends there. It avoids `OutputOf`, whose
 * name would stay on the union and bring the whole chain into hovers and declarations.
 */
export type BodyOutput<Body> =
  Built<Body> extends infer Chain extends AnyChain
    ? Chain['~types']['output'] | Chain['~types']['early']
    : never;

/** The waits of a body, or of each in a union of bodies. */
export type BodyWaits<Body> =
  Built<Body> extends infer Chain extends AnyChain ? ListOf<Chain['~types']['waits']> : never;

export type DataIn<Of extends AnyChain> = DataOf<Of['~types']['of']>;
export type ServicesIn<Of extends AnyChain> = ServicesOf<Of['~types']['of']>;
