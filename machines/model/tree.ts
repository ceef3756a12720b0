/** The block tree: the immutable form that every front end produces and the compiler reads. */

import type { StepContext } from './context.js';
import type { Schema } from './schema.js';
import type { MaybePromise } from './thenable.js';

/** Blocks may stand this many deep, in a definition and in the chains that `dynamic` builds. */
export const MAX_DEPTH = 100;

/** User code, with its types erased. */
export type Callback = (input: unknown, ctx: StepContext) => unknown;
export type ErrorCallback = (error: unknown, input: unknown, ctx: StepContext) => unknown;

export interface RetryPolicy {
  readonly attempts: number;
  readonly delay: number | ((attempt: number, error: unknown) => unknown);
  readonly factor: number;
  readonly maxDelay: number;
  readonly jitter: number;
  readonly within: number;
  readonly on: ((error: unknown) => MaybePromise<boolean>) | undefined;
  readonly from: 'start' | 'failed';
  readonly before: ErrorCallback | undefined;
  /** It comes from the chain's `defaults`. */
  readonly isDefault: boolean;
}

/** The options that every block takes, checked and with durations in milliseconds. */
export interface Policy {
  readonly into?: string;
  readonly when?: Callback;
  readonly fallback?: ErrorCallback | Body;
  readonly retry?: RetryPolicy;
  readonly timeout?: number;
  readonly input?: Schema;
  readonly output?: Schema;
  readonly undo?: StepBlock;
  readonly cleanup?: StepBlock;
  readonly tags?: readonly string[];
  readonly description?: string;
}

/** A body that a block holds. `arm` is the segment that it adds to paths, if it adds one. */
export interface Inner {
  readonly arm?: string;
  readonly body: Body;
}

/** How the blocks inside a block are arranged, which also gives their paths. */
export type Holds =
  /** One body: `group/step`. */
  | 'body'
  /** Bodies by name, of which one runs, or all: `block/arm/step`. */
  | 'chosenArm'
  | 'arms'
  /** One body, many times, side by side or in turn: `block[3]/step`. */
  | 'items'
  | 'rounds'
  /** Blocks that edges join, which run once each, `block/node`, or once for each visit, `block[3]/node`. */
  | 'nodes'
  | 'visits';

/** Joins two nodes by name. `null` is the end of a flow. */
export interface NodeEdge {
  readonly from: string;
  readonly to: string | null;
  readonly kind: 'after' | 'next' | 'catch';
  readonly route?: string;
}

/** What a kind of block says of itself. Other code asks for these traits, and never compares its name. */
export interface Kind {
  /** That of its builder method. It is shown in messages and diagrams, and is stored. */
  readonly name: string;
  /** Absent if it holds no blocks. */
  readonly holds?: Holds;
  /** An attempt is one call of the user's function, which may return `pending()`. */
  readonly isCall?: boolean;
  readonly waitsFor?: 'time' | 'answer';
  /** Its body is not known until the run builds it. */
  readonly builds?: boolean;
  /** One of its arms gives its output. */
  readonly picksOne?: boolean;
  /** For diagrams: the options of its own, in a word or two each, and the edges between its nodes. */
  describe?(block: never): {
    readonly notes?: readonly string[];
    readonly edges?: readonly NodeEdge[];
  };
}

/** The timeout of such a block follows the wall clock, and a debugger takes it as one step. */
export const isLeaf = ({ holds }: Pick<Kind, 'holds'>): boolean => holds === undefined;

/** Whether its bodies have an `[index]` in their paths. */
export const repeats = ({ holds }: Pick<Kind, 'holds'>): boolean =>
  holds === 'items' || holds === 'rounds' || holds === 'visits';

export interface Block {
  readonly kind: Kind;
  readonly name: string;
  /** The name, escaped for paths. */
  readonly segment: string;
  /** The name of the chain in which it was written. */
  readonly chain: string;
  readonly policy: Policy;
  readonly inner: readonly Inner[];
  /** Something inside it may leave an `undo` or a `cleanup` to run. */
  readonly unwinds: boolean;
  readonly depth: number;
  /** A `tap`: its input passes on in place of what it returns. */
  readonly passesInput?: boolean;
}

export interface StepBlock extends Block {
  readonly run: Callback;
  /** Its writes to data stay even when the attempt is retried. */
  readonly keepsWrites?: boolean;
}

export type ReducerName = 'add' | 'append' | 'union' | 'merge' | 'min' | 'max';
export type Reducer = ReducerName | ((current: unknown, written: unknown) => unknown);

/** How values of one kind are stored. It is asked only about values that are not plain data. */
export interface Codec<Value = unknown, Stored = unknown> {
  is(value: unknown): boolean;
  encode(value: Value): Stored;
  decode(stored: Stored): Value;
}

export interface ChainHeader {
  readonly codecs?: ReadonlyMap<string, Codec>;
  readonly name: string;
  readonly version?: string | number;
  readonly description?: string;
  readonly input?: Schema;
  readonly timeout?: number;
  readonly defaults?: Pick<Policy, 'retry' | 'timeout'>;
  /** Makes the data that a run starts with from the chain's input. */
  readonly data?: (input: unknown) => Record<string, unknown>;
  readonly reducers?: ReadonlyMap<string, Reducer>;
}

export interface Body {
  readonly blocks: readonly Block[];
  /** Present when the body is a chain, with data and results of its own; absent when it is inline. */
  readonly header: ChainHeader | undefined;
  readonly unwinds: boolean;
  readonly depth: number;
}

/** It is frozen, which also keeps Vue from wrapping it. */
export function createBody(blocks: readonly Block[], header?: ChainHeader): Body {
  return Object.freeze({
    blocks,
    header,
    unwinds: blocks.some(({ unwinds, policy }) => unwinds || policy.undo || policy.cleanup),
    depth: blocks.reduce((deepest, block) => Math.max(deepest, block.depth), 0),
  });
}

/** The body of a kind of block that has exactly one. */
export const soleBody = ({ inner }: Block): Body => (inner[0] as Inner).body;

/** The chain that a block falls back on, if its `fallback` is one. */
export function fallbackBody({ fallback }: Policy): Body | undefined {
  return typeof fallback === 'object' ? fallback : undefined;
}

/** Those that it holds, and the chain that it falls back on. */
export function bodiesOf({ inner, policy }: Block): readonly Inner[] {
  const body = fallbackBody(policy);
  return body ? [...inner, { arm: 'fallback', body }] : inner;
}
