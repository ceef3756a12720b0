/** How a block shows in `steps`, in events and in the log. An `undo` or `cleanup` shows in the log only. */

import { findNote, note } from '../journal/notes.js';
import type { LogLevel } from '../model/context.js';
import type { Outcome } from '../model/outcome.js';
import { isError } from '../model/realms.js';
import { capital, messageOf } from '../model/wording.js';
import type { BlockFrame } from './block-frame.js';
import type { BlockDetails } from './events.js';
import type { StepRecord, StepStatus } from './steps.js';

type Draft = { -readonly [Key in keyof StepRecord]: StepRecord[Key] };

/** A new record for the block, carrying over what outlives a change of status. */
function draft(frame: BlockFrame, status: StepStatus): Draft {
  const { entry, block, path, attempt: attempts, run } = frame;
  const startedAt = entry?.startedAt ?? run.journal.now();
  const next: Draft = { path, name: block.name, status, attempts, startedAt };
  if (entry?.message !== undefined) next.message = entry.message;
  if (block.policy.tags) next.tags = block.policy.tags;
  if (block.policy.description !== undefined) next.description = block.policy.description;
  return next;
}

function publish<Type extends keyof BlockDetails>(
  frame: BlockFrame,
  entry: StepRecord,
  type: Type,
  details?: BlockDetails[Type] & object,
): void {
  if (frame.hook) return;
  const { record, journal } = frame.run;
  if (journal.replay) return findNote(frame);
  if (frame.entry) record.steps.replace(frame.slot, entry);
  else frame.slot = record.steps.add(entry);
  note(frame, entry);
  record.changed();
  record.emit(type, details, frame);
}

export function reportStarted(frame: BlockFrame): void {
  if (!frame.hook) frame.run.record.open.add(frame);
  const entry = draft(frame, 'running');
  // What the last attempt said is not this one's to say.
  if (entry.message !== undefined) delete entry.message;
  publish(frame, entry, 'step.started', { input: frame.given });
}

export function reportRetrying(frame: BlockFrame, delay: number, until: number): void {
  const { outcome } = frame;
  const why: { error?: unknown; message?: string } = {};
  if (outcome.status === 'failed') why.error = outcome.error;
  if (outcome.status === 'pending' && outcome.message !== undefined) why.message = outcome.message;
  publish(frame, { ...draft(frame, 'retrying'), ...why }, 'step.retrying', {
    ...why,
    delay,
    until,
  });
}

export function reportWaiting(frame: BlockFrame, details: BlockDetails['step.waiting']): void {
  publish(frame, draft(frame, 'waiting'), 'step.waiting', details);
}

export function reportProgress(frame: BlockFrame, status: BlockDetails['step.progress']): void {
  if (frame.entry) publish(frame, { ...frame.entry, ...status }, 'step.progress', status);
}

export function reportEnded(frame: BlockFrame): void {
  const { outcome, run } = frame;
  run.record.open.delete(frame);
  // A block that a stop reached before it started was never part of the run.
  if (outcome.status === 'pending' || (outcome.status === 'cancelled' && !frame.entry)) return;
  const entry = draft(frame, outcome.status);
  entry.endedAt = Math.max(entry.startedAt, run.journal.now());
  if ('message' in outcome && outcome.message !== undefined) entry.message = outcome.message;
  if (outcome.status === 'completed') {
    entry.output = outcome.output;
    publish(frame, entry, 'step.completed', { output: outcome.output });
  } else if (outcome.status === 'failed') {
    entry.error = outcome.error;
    publish(frame, entry, 'step.failed', { error: outcome.error });
  } else if (outcome.status === 'skipped') {
    publish(frame, entry, 'step.skipped', { message: outcome.message });
  } else {
    if (frame.entry && 'error' in frame.entry) entry.error = frame.entry.error;
    publish(frame, entry, 'step.cancelled');
  }
}

export function reportBlocked(frame: BlockFrame, error: Error): void {
  const entry = draft(frame, 'blocked');
  const ended = { ...entry, endedAt: entry.startedAt, error, message: error.message };
  publish(frame, ended, 'step.blocked', { error });
}

/** The block of an undo that is run again belongs to an earlier try of the run, and has no record. */
function amend<Type extends keyof BlockDetails>(
  frame: BlockFrame,
  changes: Partial<StepRecord>,
  type: Type,
  details?: BlockDetails[Type] & object,
): void {
  if (frame.entry) publish(frame, { ...frame.entry, ...changes }, type, details);
  else frame.run.record.emit(type, details, frame);
}

export function reportUndone(frame: BlockFrame): void {
  amend(frame, { status: 'undone' }, 'step.undone');
}

export function reportHookFailed(
  frame: BlockFrame,
  hook: 'undo' | 'cleanup',
  error: unknown,
): void {
  const hookErrors = { ...frame.entry?.hookErrors, [hook]: error };
  amend(frame, { hookErrors }, 'step.hookFailed', { hook, error });
}

const LEVELS: Record<Outcome['status'] | 'error', LogLevel> = {
  completed: 'info',
  skipped: 'debug',
  pending: 'debug',
  cancelled: 'info',
  failed: 'warn',
  error: 'error',
};

/** One line for an attempt of a step. A failure is `failed` when the step chose it, else `error`. */
export function logAttempt(frame: BlockFrame, outcome: Outcome): void {
  const { record } = frame.run;
  if (!record.logs) return;
  const { attempt, block, entry, hook } = frame;
  const err = outcome.status === 'failed' ? outcome.error : undefined;
  const chosen = isError(err) && ['FatalError', 'PendingError'].includes(err.name);
  const state = outcome.status === 'failed' && !chosen ? 'error' : outcome.status;
  const maxAttempts = block.policy.retry?.attempts ?? (state === 'pending' ? Infinity : 1);
  const fields: Record<string, unknown> = { step: frame.path, state, attempt, maxAttempts };
  const message = ('message' in outcome ? outcome.message : undefined) ?? entry?.message;
  if (hook) fields.hook = hook.kind;
  if (message !== undefined) fields.message = message;
  if (outcome.status === 'failed') Object.assign(fields, { error: messageOf(err), err });
  record.log(LEVELS[state], fields, `${capital(frame.subject)}: ${state}`);
}
