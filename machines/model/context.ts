import type { StepError } from './errors.js';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

export type StepLog = Readonly<
  Record<LogLevel, (message: string, fields?: Record<string, unknown>) => void>
>;

/** An object of which no key is known. */
export type Nothing = Record<never, never>;

/** What a step needs from its chain. Name only the parts that it uses. */
export interface Needs {
  data?: unknown;
  services?: unknown;
  results?: unknown;
  chainInput?: unknown;
}

export type Part<Of, Key extends keyof Needs, Otherwise> = Key extends keyof Of
  ? Of[Key]
  : Otherwise;

export type DataOf<Of> = Part<Of, 'data', Nothing>;
export type ServicesOf<Of> = Part<Of, 'services', unknown>;

/** The second argument of a step, for steps that live in their own files. */
export type StepContext<Of extends Needs = Nothing> = Context<
  Part<Of, 'data', Nothing>,
  Part<Of, 'services', unknown>,
  Part<Of, 'results', Nothing>,
  Part<Of, 'chainInput', unknown>
>;

/** With no data declared, there is no key to write. */
export type Patch<Data> = [keyof Data] extends [never] ? Record<string, never> : Partial<Data>;

export interface Context<Data, Services, Results, ChainInput> {
  /** Aborts on a cancel, a timeout, an interrupting pause or a sibling's failure. */
  readonly signal: AbortSignal;
  /** Counts from 1. */
  readonly attempt: number;
  /** The nearest item, round or visit, from 0; 0 where there is none. */
  readonly index: number;
  readonly path: string;
  readonly runId: string;
  /**
   * An idempotency key: the same for every attempt; different for each item, round and run, and
   * once the block has been undone.
   */
  readonly key: string;
  readonly chainInput: ChainInput;
  readonly services: Services;
  /** The outputs of earlier blocks, from this body and the inline bodies around it. */
  readonly results: Readonly<Results>;
  readonly data: Readonly<Data>;
  /** In a flow node that a `catch` led to: what the failed node threw. */
  readonly error: unknown;
  /**
   * In a `fallback`, and in a flow node that a `catch` led to: the undos inside the failed block that have
   * failed too. Their work still stands. Elsewhere it is empty.
   */
  readonly undoErrors: readonly StepError[];
  /** Writes shared data. The write shows here at once, and to others when this attempt ends. */
  set(this: void, patch: Patch<Data>): void;
  readonly log: StepLog;
  /** Gives the step's status text and its fraction done, from 0 to 1. */
  readonly report: (status: { message?: string; progress?: number }) => void;
  /** Streams a value to `step.output` listeners. */
  readonly emit: (value: unknown) => void;
}
