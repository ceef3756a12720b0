import type { Needs, Nothing } from '../../machines/model/context.js';
import type { Skip } from '../../machines/model/directives.js';
import type { Schema } from '../../machines/model/schema.js';
import type { MaybePromise } from '../../machines/model/thenable.js';
import type { StepOptions } from '../blocks/step.js';
import { toHeader, type ChainOptions, type Reducers } from '../options/header.js';
import type { BlockOptions } from '../options/policy.js';
import type { MachineArgs, RunArgs } from '../options/run.js';
import type { Run } from '../run/handle.js';
import type { ChainMachine } from '../run/start.js';
import { Builder } from './builder.js';
import type * as T from './inference.js';

/** The blocks to run in one place: written inline, sharing `data` and `results`, or another chain. */
export type Body<Input, Of extends Needs, Results, Output = unknown> =
  | ((
      chain: Chain<Input, Input, Of & T.IsInline, Results>,
    ) => T.Typed<Input, Output, T.ServicesOf<Of>, unknown>)
  | T.Nested<Input, Of, Output>;

/** The chain `Before`, with one more block. */
export type Then<Before extends Types, Name, Returned, Key, Asked, Instead, Parsed> = Chain<
  Before[0],
  T.NextValue<Before[1], Returned, Key, Asked, Instead, Parsed>,
  Before[2],
  T.NextResults<Before[3], Name, Before[1], Returned, Key, Asked, Instead, Parsed>,
  Before[4] | T.Finished<Returned | Instead>
>;

type Types = [input: unknown, value: unknown, of: Needs, results: unknown, early: unknown];

/**
 * An immutable chain of blocks. Each method returns a new chain, and throws a `DefinitionError` if
 * its arguments are wrong.
 *
 * `Of` says what its steps may use: `{ data?, services?, chainInput? }`. `Results` holds the outputs of
 * its blocks by name, and `Early` what a `finish()` may end it with.
 */
export interface Chain<
  Input = unknown,
  Output = unknown,
  Of extends Needs = Nothing,
  Results = Nothing,
  Early = never,
> extends T.Typed<Input, Output, T.ServicesOf<Of>, Early, Of> {
  readonly name: string;

  /** Calls `fn`, whose output is the next block's input. What it throws fails the attempt. */
  step<
    Name extends string,
    Returned,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = Output,
  >(
    name: Name,
    fn: (input: NoInfer<In>, ctx: T.ContextOf<Of, Results>) => Returned,
    options?: BlockOptions<
      Output,
      T.ContextOf<Of, Results>,
      In,
      NoInfer<Returned>,
      Key,
      Asked,
      Instead,
      Parsed
    > &
      StepOptions<NoInfer<In>, T.ContextOf<Of, Results>>,
  ): Then<[Input, Output, Of, Results, Early], Name, Returned, Key, Asked, Instead, Parsed>;

  /** A step that is run for its effect: its input passes on. */
  tap<
    Name extends string,
    Returned,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = Output,
  >(
    name: Name,
    fn: (input: NoInfer<In>, ctx: T.ContextOf<Of, Results>) => Returned,
    options?: BlockOptions<
      Output,
      T.ContextOf<Of, Results>,
      In,
      Output,
      Key,
      Asked,
      Instead,
      Parsed
    > &
      StepOptions<NoInfer<In>, T.ContextOf<Of, Results>>,
  ): Then<
    [Input, Output, Of, Results, Early],
    Name,
    Output | T.Directives<Returned>,
    Key,
    Asked,
    T.Directives<Instead>,
    Parsed
  >;

  /** Runs the arm that `resolver` names, or none for `undefined`, and then goes on. */
  branch<
    Name extends string,
    Arms extends Record<string, Body<NoInfer<In>, Of, Results>>,
    Choice extends (keyof Arms & (string | number)) | undefined,
    Key extends string = never,
    Asked = never,
    Instead = never,
    Parsed = never,
    In = Output,
  >(
    name: Name,
    resolver: (input: NoInfer<In>, ctx: T.ContextOf<Of, Results>) => MaybePromise<Choice>,
    arms: Arms,
    options?: BlockOptions<
      Output,
      T.ContextOf<Of, Results>,
      In,
      NoInfer<T.BodyReturn<Arms[keyof Arms]>>,
      Key,
      Asked,
      Instead,
      Parsed
    >,
  ): Then<
    [Input, Output, Of, Results, Early],
    Name,
    T.BodyReturn<Arms[keyof Arms]> | (undefined extends Choice ? Skip : never),
    Key,
    Asked,
    Instead,
    Parsed
  >;

  /** Declares shared data, which is cloned for each run. */
  withData<Data extends object>(
    initial: Data,
    reducers?: Reducers<NoInfer<Data>>,
  ): Chain<Input, Output, Of & { data: Data }, Results, Early>;

  /** Declares what each run must be given. Services are never stored. */
  withServices<Services>(): Chain<Input, Output, Of & { services: Services }, Results, Early>;

  /** Keeps the named top-level blocks, in the chain's order. */
  pick(...names: string[]): Chain<unknown, unknown, Of>;

  /** Returns a handle at once. The first step starts a microtask later. */
  start(...args: RunArgs<Input, Of>): Run<Output | Early, T.DataOf<Of>>;

  /** Resolves to the output, or rejects with the result's error or a `CancelledError`. */
  run(...args: RunArgs<Input, Of>): Promise<Output | Early>;

  /** The XState machine that `start` runs. Its input is the chain's, and its output the run's result. */
  toMachine(...args: MachineArgs<Of>): ChainMachine<Input, Output | Early, T.DataOf<Of>>;
}

/** Begins a chain. With an `input` schema, a run whose input does not fit fails before any step. */
export function chain<Input, Parsed>(
  name: string,
  options: ChainOptions & { input: Schema<Parsed, Input> },
): Chain<Input, Parsed, { chainInput: Parsed }>;
export function chain<Input = unknown>(
  name: string,
  options?: ChainOptions & { input?: Schema<Input> },
): Chain<Input, Input, { chainInput: Input }>;
export function chain(name: unknown, options?: unknown): unknown {
  return Builder.of(toHeader(name, options));
}
