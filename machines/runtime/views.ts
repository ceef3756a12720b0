/** What can be read of a block or a body in a run. Only their frames change them. */

import type { Outcome } from '../model/outcome.js';
import type { Block, Body } from '../model/tree.js';
import type { Values } from './data.js';
import type { Earlier } from './results.js';
import type { RunningChain } from './running-chain.js';
import type { StepRecord } from './steps.js';

/** The next attempt, once it has been decided on. */
export interface PlannedRetry {
  readonly delay: number;
  readonly until: number;
  /** What the last attempt threw, or a `PendingError`. */
  readonly error: () => unknown;
}

export interface Progress {
  done: number;
  /** `Infinity` where it cannot be known. */
  total: number;
  /** The counts are of blocks, as in a graph, and not of bodies. */
  readonly ofBlocks?: boolean;
}

export type Phase = 'entering' | 'attempting' | 'between' | 'fallback';

export type HookKind = 'undo' | 'cleanup';

export interface BodyView {
  readonly definition: Body;
  /** Absent only for the run's own chain. */
  readonly owner: BlockView | undefined;
  readonly chain: Readonly<RunningChain>;
  /** It is, or stands in, a round, a visit or a discarded item, which may be forgotten once it has ended. */
  readonly isFleeting: boolean;
}

export interface BlockView {
  readonly block: Block;
  readonly body: BodyView;
  readonly path: string;
  /** In its body. */
  readonly position: number;
  /** `step "route/ship/pack" in chain "checkout"` */
  readonly subject: string;
  /** Set when it runs an `undo` or a `cleanup`. */
  readonly hook:
    { readonly kind: HookKind; readonly target: BlockView; readonly key?: string } | undefined;
  /** Its input as it came, and what else its `ctx` shows. */
  readonly given: unknown;
  readonly index: number;
  readonly caught: unknown;
  readonly earlier: Earlier;
  /** For a graph node: the names of those that it depends on. */
  readonly after: readonly string[] | undefined;
  /** An attempt of it, or inside it, may have had an effect that the run knows nothing of. */
  readonly uncertain: boolean;
  /** The data that its function read, if that is one which a restore calls again. */
  readonly dataSeen: Values | undefined;
  readonly attempts: {
    /** Counts from 1, and is 0 before the first. */
    readonly number: number;
    readonly phase: Phase;
    /** After the `input` schema. */
    readonly input: unknown;
    readonly outcome: Outcome;
    readonly retry: PlannedRetry | undefined;
    /** The outcome lets its body go on to the next block. */
    readonly goesOn: boolean;
  };
  readonly work: {
    readonly progress: Readonly<Progress> | undefined;
    /** Something is left of an earlier attempt. */
    readonly isKept: boolean;
    decision(name: string): Outcome | undefined;
  };
  readonly report: { readonly record: StepRecord | undefined };
  isWithin(other: BlockView): boolean;
}
