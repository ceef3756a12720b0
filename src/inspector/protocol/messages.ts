/**
 * What the feed tells a viewer. The viewer's side, which is validated, is in `requests.ts`.
 *
 *   viewer ── watch ─▶ feed ── update ─▶ viewer ── ack ─▶ feed ── update ─▶ …
 *   viewer ── command ─▶ feed ── reply ─▶ viewer
 *
 * One update is on its way at a time, so a slow viewer gets fewer and larger ones, and nothing queues.
 */

import type { RunStatus, StepStatus } from '../../../machines/port.js';
import type { BodyOutline } from '../../outline/outline.js';

/** A preview as JSON text, which keeps nothing of the value alive, and whose size is its length. */
export type Shown = string;

export interface Wait {
  readonly id: string;
  readonly prompt: Shown;
  /** All the answers that its schema takes, if they are few. */
  readonly choices?: readonly Shown[];
  /** The shape of an answer, to fill in. */
  readonly template?: Shown;
}

export interface Held {
  readonly path: string;
  readonly input: Shown;
}

export interface RunEntry {
  readonly type: 'run';
  readonly status: RunStatus;
  readonly input?: Shown;
  readonly output?: Shown;
  /** The result's error, or the reason for a cancel. */
  readonly error?: Shown;
  /** The block where the failure began. */
  readonly path?: string;
  /** The result's `errors`. */
  readonly errors?: Shown;
}

export interface BlockEntry {
  readonly type: 'block';
  readonly path: string;
  readonly status: StepStatus;
  readonly attempt: number;
  readonly input?: Shown;
  readonly output?: Shown;
  readonly error?: Shown;
  readonly message?: string;
  /** When a retry delay or a sleep ends. */
  readonly until?: number;
  readonly wait?: Wait;
  /** The data of the nested chain that it stands in. */
  readonly data?: Shown;
  /** The attempt goes on with the work of the one before. */
  readonly kept?: boolean;
  /** It has ended, and its item or round goes on. */
  readonly more?: boolean;
  readonly fellBack?: boolean;
}

/** What is learnt about a block between changes of its status. */
export interface Facts {
  readonly message?: string;
  readonly progress?: number;
  readonly arm?: string;
  /** The outline of the chain that a `dynamic` built, as JSON text. */
  readonly built?: string;
  /** How many items or rounds there will be. */
  readonly total?: number;
}

export interface Line {
  /** A log level, `emit`, or `debugger`. */
  readonly level: string;
  readonly message: string;
  readonly fields?: Shown;
}

export interface HookEntry {
  readonly type: 'hook';
  readonly path: string;
  readonly hook: 'undo' | 'cleanup';
  readonly status: 'running' | 'completed' | 'failed';
  readonly error?: Shown;
}

export interface HeldEntry {
  readonly type: 'held';
  /** The first few. */
  readonly blocks: readonly Held[];
  readonly count: number;
  /** The data that the first one sees. */
  readonly data: Shown;
}

export type Change =
  | RunEntry
  | BlockEntry
  | HookEntry
  | HeldEntry
  | { readonly type: 'data'; readonly data: Shown }
  | ({ readonly type: 'facts'; readonly path: string } & Facts)
  /** How many items or rounds had ended when the recording began. */
  | { readonly type: 'ended'; readonly path: string; readonly count: number }
  | ({ readonly type: 'line'; readonly path: string } & Line);

/** One thing that happened, at a time on the run's clock. */
export type Entry = Change & { readonly time: number };

export interface Breakpoint {
  readonly path: string;
  readonly at: 'before' | 'after';
}

export interface RunRow {
  /** The feed's own number for it, since ids may repeat. */
  readonly key: number;
  readonly id: string;
  readonly chain: string;
  readonly status: RunStatus;
  readonly progress: number;
  readonly startedAt: number;
  /** Its end, once it has one. */
  readonly endedAt?: number;
}

/** Makes a viewer start afresh with a run. */
export interface Opening {
  readonly outline: BodyOutline;
  /** The moment before entry number `first`, as JSON text. */
  readonly base: string;
  readonly first: number;
  readonly history: number;
  /** The run was under way before it was attached. */
  readonly joinedLate: boolean;
}

export interface Update {
  readonly type: 'update';
  readonly rows?: readonly RunRow[];
  readonly watched?: {
    readonly key: number;
    readonly opening?: Opening;
    readonly entries: readonly Entry[];
    readonly now: number;
    readonly breakpoints: readonly Breakpoint[];
  };
}

interface Reply {
  readonly type: 'reply';
  readonly id: number;
  readonly refusal?: string;
}

export type Message = Update | Reply;

/** The close code of a feed that will not come back. */
export const GONE = 1001;
