/** Each status has a word and an icon of its own, so that none is told by colour alone. */

import type { RunStatus, StepStatus } from '../../../../machines/port.js';
import type { BlockOutline } from '../../../outline/outline.js';
import type { BlockState, Span } from '../../recording/block-state.js';
import type { Moment } from '../../recording/moment.js';
import { countdown, duration } from './format.js';
import type { IconName } from './icon.js';

type Own = 'idle' | 'held' | 'unknown' | 'pending' | 'undoing' | 'cleaning';
export type Status = StepStatus | RunStatus | Own | 'undoFailed' | 'cleanupFailed';
type Tone = 'idle' | 'quiet' | 'busy' | 'good' | 'warn' | 'bad' | 'hold';

export const LOOKS: Record<Status, readonly [word: string, icon: IconName, tone: Tone]> = {
  idle: ['Not reached', 'idle', 'idle'],
  unknown: ['Not recorded', 'unknown', 'quiet'],
  held: ['Held', 'held', 'hold'],
  running: ['Running', 'running', 'busy'],
  retrying: ['Retrying', 'retry', 'warn'],
  pending: ['Pending', 'retry', 'warn'],
  waiting: ['Waiting', 'clock', 'hold'],
  completed: ['Completed', 'check', 'good'],
  skipped: ['Skipped', 'skipped', 'quiet'],
  blocked: ['Blocked', 'blocked', 'quiet'],
  failed: ['Failed', 'cross', 'bad'],
  cancelled: ['Cancelled', 'cancelled', 'quiet'],
  undoing: ['Undoing', 'undo', 'busy'],
  undone: ['Undone', 'undo', 'warn'],
  undoFailed: ['Undo failed', 'alert', 'bad'],
  cleaning: ['Cleaning up', 'running', 'busy'],
  cleanupFailed: ['Cleanup failed', 'alert', 'bad'],
  pausing: ['Pausing', 'held', 'busy'],
  paused: ['Paused', 'held', 'hold'],
  cancelling: ['Cancelling', 'cancelled', 'warn'],
  detached: ['Detached', 'blocked', 'quiet'],
};

export function statusOf(path: string, state: BlockState | undefined, { whole }: Moment): Status {
  if (whole.held?.blocks.some((held) => held.path === path)) return 'held';
  if (!state || (state.status === 'unknown' && !state.items)) return 'idle';
  for (let at = state.spans.length - 1; ; at--) {
    const { hook, status } = state.spans[at] ?? {};
    if (!hook) return state.status;
    if (status === 'running') return hook === 'undo' ? 'undoing' : 'cleaning';
    if (status === 'failed') return hook === 'undo' ? 'undoFailed' : 'cleanupFailed';
  }
}

/** From the start of its first attempt to the end of its last. */
export function timeTaken({ spans }: BlockState, now: number): number {
  const attempts = spans.filter(({ hook }) => !hook);
  const first = attempts.findLast(({ attempt }) => attempt <= 1) ?? attempts[0];
  return first ? (attempts.at(-1)?.end ?? now) - first.start : 0;
}

/** The status in a few words, with what is counting down. */
export function statusLine(
  status: Status,
  state: BlockState | undefined,
  block: Pick<BlockOutline, 'attempts'> | undefined,
  now: number,
): string {
  const [word] = LOOKS[status];
  if (!state) return word;
  const { attempt, until, progress, fellBack, wait } = state;
  const tries = (n: number): string => `${n}${block?.attempts ? `/${block.attempts}` : ''}`;
  const left = countdown(Math.max(0, (until ?? now) - now));
  if (status === 'retrying') return `Attempt ${tries(attempt + 1)} in ${left}`;
  if (status === 'waiting') return wait ? 'Waiting for an answer' : `Waiting · ${left} left`;
  if (status !== 'running' && status !== 'completed' && status !== 'failed') return word;
  if (fellBack && status === 'completed') return 'Completed by fallback';
  if (progress !== undefined && status === 'running') {
    return `${word} · ${Math.floor(progress * 100)}%`;
  }
  return `${word} · ${attempt > 1 ? `attempt ${tries(attempt)}` : duration(timeTaken(state, now))}`;
}

export const spanName = ({ hook, attempt }: Span): string =>
  hook
    ? { undo: 'Undo', cleanup: 'Cleanup' }[hook]
    : attempt > 0
      ? `Attempt ${attempt}`
      : 'No attempt';
