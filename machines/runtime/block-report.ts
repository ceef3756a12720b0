import type { LogLevel } from '../model/context.js';
import type { Outcome } from '../model/outcome.js';
import { isError } from '../model/realms.js';
import { capital, messageOf } from '../model/wording.js';
import type { BlockDetails } from './events.js';
import type { BlockLog } from './recorder.js';
import type { RunParts } from './run-parts.js';
import type { StepRecord, StepStatus } from './steps.js';
import type { BlockView, HookKind } from './views.js';

type Draft = { -readonly [Key in keyof StepRecord]: StepRecord[Key] };

const LEVELS: Record<Outcome['status'] | 'error', LogLevel> = {
  completed: 'info',
  skipped: 'debug',
  pending: 'debug',
  cancelled: 'info',
  failed: 'warn',
  error: 'error',
};

/** How a block shows in `steps`, in events and in the log. An `undo` or `cleanup` shows in the log only. */
export class BlockReport {
  record: StepRecord | undefined;
  #slot = 0;
  readonly #frame: BlockView;
  readonly #run: RunParts;
  readonly #log: BlockLog;

  constructor(frame: BlockView, run: RunParts, log: BlockLog) {
    this.#frame = frame;
    this.#run = run;
    this.#log = log;
  }

  started(): void {
    const frame = this.#frame;
    if (!frame.hook) this.#run.record.setOpen(frame, true);
    const record = this.#draft('running');
    // What the last attempt said is not this one's to say.
    if (record.message !== undefined) delete record.message;
    this.#publish(record, 'step.started', { input: frame.given });
  }

  retrying(delay: number, until: number): void {
    const { outcome } = this.#frame.attempts;
    const why: { error?: unknown; message?: string } = {};
    if (outcome.status === 'failed') why.error = outcome.error;
    if (outcome.status === 'pending' && outcome.message !== undefined)
      why.message = outcome.message;
    this.#publish({ ...this.#draft('retrying'), ...why }, 'step.retrying', {
      ...why,
      delay,
      until,
    });
  }

  waiting(details: BlockDetails['step.waiting']): void {
    this.#publish(this.#draft('waiting'), 'step.waiting', details);
  }

  progress(status: BlockDetails['step.progress']): void {
    if (this.record) this.#publish({ ...this.record, ...status }, 'step.progress', status);
  }

  ended(): void {
    const { outcome } = this.#frame.attempts;
    this.#run.record.setOpen(this.#frame, false);
    // A block that a stop reached before it started was never part of the run.
    if (outcome.status === 'pending' || (outcome.status === 'cancelled' && !this.record)) return;
    const record = this.#draft(outcome.status);
    record.endedAt = Math.max(record.startedAt, this.#run.moves.now());
    if ('message' in outcome && outcome.message !== undefined) record.message = outcome.message;
    if (outcome.status === 'completed') {
      record.output = outcome.output;
      this.#publish(record, 'step.completed', { output: outcome.output });
    } else if (outcome.status === 'failed') {
      record.error = outcome.error;
      this.#publish(record, 'step.failed', { error: outcome.error });
    } else if (outcome.status === 'skipped') {
      this.#publish(record, 'step.skipped', { message: outcome.message });
    } else {
      if (this.record && 'error' in this.record) record.error = this.record.error;
      this.#publish(record, 'step.cancelled');
    }
  }

  blocked(error: Error): void {
    const record = this.#draft('blocked');
    const ended = { ...record, endedAt: record.startedAt, error, message: error.message };
    this.#publish(ended, 'step.blocked', { error });
  }

  undone(): void {
    this.#amend({ status: 'undone' }, 'step.undone');
  }

  hookFailed(hook: HookKind, error: unknown): void {
    const hookErrors = { ...this.record?.hookErrors, [hook]: error };
    this.#amend({ hookErrors }, 'step.hookFailed', { hook, error });
  }

  /** Shows the records of a block that `retry: true` keeps, and of those inside it, again. */
  kept(): void {
    const { record: run } = this.#run;
    for (const record of this.#log.takeKept()) {
      const slot = run.steps.add(record);
      if (record.path === this.#frame.path) [this.record, this.#slot] = [record, slot];
    }
    run.changed();
  }

  /** The next pass through the block has a record of its own. */
  reopen(): void {
    this.record = undefined;
  }

  /** One line for an attempt of a step. A failure is `failed` when the step chose it, else `error`. */
  logAttempt(outcome: Outcome): void {
    if (!this.#run.record.logs) return;
    const { attempts, block, hook, path, subject } = this.#frame;
    const err = outcome.status === 'failed' ? outcome.error : undefined;
    const chosen = isError(err) && ['FatalError', 'PendingError'].includes(err.name);
    const state = outcome.status === 'failed' && !chosen ? 'error' : outcome.status;
    const maxAttempts = block.policy.retry?.attempts ?? (state === 'pending' ? Infinity : 1);
    const fields: Record<string, unknown> = {
      step: path,
      state,
      attempt: attempts.number,
      maxAttempts,
    };
    const message = ('message' in outcome ? outcome.message : undefined) ?? this.record?.message;
    if (hook) fields.hook = hook.kind;
    if (message !== undefined) fields.message = message;
    if (outcome.status === 'failed') Object.assign(fields, { error: messageOf(err), err });
    this.#run.record.log(LEVELS[state], fields, `${capital(subject)}: ${state}`);
  }

  /** A new record for the block, carrying over what outlives a change of status. */
  #draft(status: StepStatus): Draft {
    const { block, path, attempts } = this.#frame;
    const startedAt = this.record?.startedAt ?? this.#run.moves.now();
    const next: Draft = { path, name: block.name, status, attempts: attempts.number, startedAt };
    if (this.record?.message !== undefined) next.message = this.record.message;
    if (block.policy.tags) next.tags = block.policy.tags;
    if (block.policy.description !== undefined) next.description = block.policy.description;
    return next;
  }

  /** The block of an undo that is run again belongs to an earlier try of the run, and has no record. */
  #amend<Type extends keyof BlockDetails>(
    changes: Partial<StepRecord>,
    type: Type,
    details?: BlockDetails[Type] & object,
  ): void {
    if (this.record) this.#publish({ ...this.record, ...changes }, type, details);
    else this.#run.record.emit(type, details, this.#frame);
  }

  #publish<Type extends keyof BlockDetails>(
    record: StepRecord,
    type: Type,
    details?: BlockDetails[Type] & object,
  ): void {
    if (this.#frame.hook) return;
    const { record: run, recorder } = this.#run;
    if (recorder.replay) {
      const recalled = this.#log.recallStep();
      if (recalled) [this.record, this.#slot] = [recalled.record, recalled.slot];
      return;
    }
    if (this.record) run.steps.replace(this.#slot, record);
    else this.#slot = run.steps.add(record);
    this.record = record;
    this.#log.noteStep(record);
    run.changed();
    run.emit(type, details, this.#frame);
  }
}
