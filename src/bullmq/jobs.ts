/**
 * What is kept in BullMQ.
 *
 * A run that has not ended has one *run job*, whose id follows from the run's. So whoever holds that job
 * is the only one to open the run. The job is active while the run works, and delayed while it waits.
 *
 * Each start and each command is first written as a *command job*, in a queue of its own so that busy
 * workers still serve it. Its sender then makes the other writes; if the sender dies, a worker does.
 */

import type { Job } from 'bullmq';
import type { RestoreError } from '../../machines/port.js';

export interface RunName {
  readonly id: string;
  readonly chain: string;
}

/** Why workers would not open a run, and how many did so one after another. */
interface Refusal {
  readonly message: string;
  readonly code: RestoreError['code'];
  readonly count: number;
}

export interface RunData extends RunName {
  /** How many times in a row processing ended in an error. The name is stored in queues. */
  readonly setbacks?: number;
  readonly refusal?: Refusal;
}

/** `value` and `reason` are texts of the chain's serializer. */
export type Command =
  | { readonly type: 'answer'; readonly wait: string; readonly value: string }
  | { readonly type: 'pause'; readonly interrupt: boolean }
  | { readonly type: 'resume' }
  | { readonly type: 'cancel'; readonly reason: string };

export interface Reply {
  /** The serialized error, if the command was refused. */
  readonly refused?: string;
}

export interface CommandData extends RunName {
  /** Absent for a start. */
  readonly command?: Command;
  readonly reply?: Reply;
}

export type RunJob = Job<RunData, void>;
export type CommandJob = Job<CommandData, void> & { readonly id: string };

/** BullMQ takes no id that is a number or has a colon. */
export const jobIdOf = (runId: string): string =>
  `run-${runId.replace(/[%:]/g, encodeURIComponent)}`;
