/** What a pool needs to know of the block that it works for. */

import type { AnyStateMachine } from 'xstate';
import type { Outcome } from '../model/outcome.js';
import type { MaybePromise } from '../model/thenable.js';
import type { Block } from '../model/tree.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Scope } from '../runtime/scope.js';

export type OnError = 'cancel' | 'wait' | 'collect';

export interface PoolBlock extends Block {
  readonly concurrency: number;
  readonly onError: OnError | 'race';
}

/** One arm, item or node that is ready to start. */
export interface ReadyMember {
  readonly index: number;
  readonly item?: unknown;
}

/** Where a member stands in its pool. */
export interface MemberOptions {
  readonly scope: Readonly<Scope>;
  /** Its failure need not fail the block. */
  readonly alone: boolean;
  readonly onCertainFailure: (failure: Outcome) => void;
}

export interface Member {
  readonly path: string;
  readonly cursor: Cursor;
  readonly chart: AnyStateMachine;
}

export interface Members {
  /** `take` would call user code, which it must not do while the run is paused. */
  readonly pulls: boolean;
  /** No entries are kept, so what would be collected goes to `result.errors`. */
  readonly discards?: boolean;
  /** Gives `undefined` if nothing is ready, and `null` to be asked again. It may throw. */
  take(): MaybePromise<ReadyMember | null | undefined>;
  open(ready: ReadyMember, options: MemberOptions): Member;
  /** What is recorded of a member, and the member that is made from that. */
  stored(ready: ReadyMember): ReadyMember;
  recall(stored: ReadyMember): ReadyMember;
  /** Returns whether the member has been forgotten. */
  ended(ready: ReadyMember, outcome: Outcome): boolean;
  /** The block's output, once every member has ended well enough. */
  output(): unknown;
  /** Tells a source that is still being read of a stop. */
  abort?(reason: Error): void;
  /** Lets go of a source that was not read to its end. It may throw. */
  close?(): unknown;
}

/** A member's entry in the block's output, or `undefined` if a retry would have to run it again. */
export function entryOf(block: PoolBlock, outcome: Outcome): { value: unknown } | undefined {
  const collects = block.onError === 'collect';
  if (outcome.status === 'completed') {
    return { value: collects ? { status: 'fulfilled', value: outcome.output } : outcome.output };
  }
  if (outcome.status !== 'failed' || !collects) return undefined;
  return { value: { status: 'rejected', reason: outcome.error } };
}

export function describePool({ concurrency, onError }: PoolBlock): { notes: string[] } {
  const limit = concurrency < Infinity ? [`${concurrency} at a time`] : [];
  return {
    notes: onError === 'wait' || onError === 'collect' ? [...limit, `onError ${onError}`] : limit,
  };
}
