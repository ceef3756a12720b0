import type {
  DataOf,
  Needs,
  Nothing,
  RunSnapshot,
  Schema,
  ServicesOf,
} from '../../../machines/port.js';
import { toHeader, type ChainOptions, type Reducers } from '../options/header.js';
import type { OpenOptions, RestoreArgs } from '../options/restore.js';
import type { MachineArgs, RunArgs } from '../options/run.js';
import type { KnownWaits, ListOf } from '../run/known-waits.js';
import type { Run } from '../run/run.js';
import type { ChainMachine } from '../run/start.js';
import type { Store } from '../stores/store.js';
import type { BranchMethods } from './branch.js';
import { Builder } from './builder.js';
import type { FlowMethods } from './flow.js';
import type { ForEachMethods } from './for-each.js';
import type { GraphMethods } from './graph.js';
import type { GroupMethods } from './group.js';
import type * as T from './inference.js';
import type { LoopMethods } from './loop.js';
import type { ParallelMethods } from './parallel.js';
import type { Stage } from './stage.js';
import type { StepMethods } from './step.js';
import type { WaitMethods } from './wait.js';

// TypeScript cannot prove the variances below through generic methods, and without them a chain would
// not fit the annotation `Chain<Input, Output>`. The directives are doc comments to survive in the build.
/* eslint-disable @typescript-eslint/ban-ts-comment */

/**
 * An immutable chain of blocks. Each method returns a new chain, and throws a `DefinitionError` if
 * its arguments are wrong.
 *
 * `Of` says what its steps may use: `{ data?, services?, chainInput? }`. `Results` holds the outputs of
 * its blocks by name, and `Early` what a `finish()` may end it with. `Services` follows from `Of`.
 * `Waits` types `run.wait`; an annotation that leaves it out lets a run wait for any name.
 */
export interface Chain<
  /** @ts-ignore: stated variance */
  in Input = unknown,
  /** @ts-ignore: stated variance */
  out Output = unknown,
  /** @ts-ignore: stated variance */
  out Of extends Needs = Nothing,
  /** @ts-ignore: stated variance */
  out Results = Nothing,
  out Early = never,
  in Services = ServicesOf<Of>,
  /** @ts-ignore: stated variance */
  out Waits = KnownWaits,
>
  extends
    T.Typed<Input, Output, Services, Early, Of, ListOf<Waits>>,
    StepMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    BranchMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    GroupMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    WaitMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    LoopMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    FlowMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    ParallelMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    ForEachMethods<Stage<Input, Output, Of, Results, Early, Waits>>,
    GraphMethods<Stage<Input, Output, Of, Results, Early, Waits>> {
  readonly name: string;

  /** Declares shared data, which is cloned for each run. */
  withData<Data extends object>(
    initial: Data,
    reducers?: Reducers<T.Fixed<Data>>,
  ): Chain<
    Input,
    Output,
    Of & { data: Data },
    Results,
    Early,
    ServicesOf<Of & { data: Data }>,
    Waits
  >;

  /** Declares what each run must be given. Services are never stored. */
  withServices<Services>(): Chain<
    Input,
    Output,
    Of & { services: Services },
    Results,
    Early,
    ServicesOf<Of & { services: Services }>,
    Waits
  >;

  /** Keeps the named top-level blocks, in the chain's order. */
  pick(...names: string[]): Chain<unknown, unknown, Of>;

  /** Returns a handle at once. The first step starts a microtask later. */
  start(...args: RunArgs<Input, Of>): Run<Output | Early, DataOf<Of>, Waits>;

  /** Resolves to the output, or rejects with the result's error or a `CancelledError`. */
  run(...args: RunArgs<Input, Of>): Promise<Output | Early>;

  /** Goes on from the text of `run.checkpoint()`. Throws a `RestoreError` if it cannot. */
  restore(text: string, ...args: RestoreArgs<Of>): Run<Output | Early, DataOf<Of>, Waits>;

  /** Goes on with a stored run, and owns it: the next write of an earlier owner is refused. */
  open(id: string, options: OpenOptions<Of>): Promise<Run<Output | Early, DataOf<Of>, Waits>>;

  /** A stored run's snapshot. It neither owns the run nor runs anything. */
  peek(id: string, options: { store: Store }): Promise<RunSnapshot<DataOf<Of>>>;

  /** The XState machine that `start` runs. Its input is the chain's, and its output the run's result. */
  toMachine(...args: MachineArgs<Of>): ChainMachine<Input, Output | Early, DataOf<Of>>;
}

/* eslint-enable @typescript-eslint/ban-ts-comment */

/** Begins a chain. With an `input` schema, a run whose input does not fit fails before any step. */
export function chain<Input, Parsed>(
  name: string,
  options: ChainOptions & { input: Schema<Parsed, Input> },
): Chain<Input, Parsed, { chainInput: Parsed }, Nothing, never, unknown, KnownWaits<never>>;
export function chain<Input = unknown>(
  name: string,
  options?: ChainOptions & { input?: Schema<Input> },
): Chain<Input, Input, { chainInput: Input }, Nothing, never, unknown, KnownWaits<never>>;
export function chain(name: unknown, options?: unknown): unknown {
  return Builder.of(toHeader(name, options));
}

/** A run of that chain. */
export type RunOf<Of extends T.AnyChain> = Run<T.OutputOf<Of>, T.DataIn<Of>, Of['~types']['waits']>;
