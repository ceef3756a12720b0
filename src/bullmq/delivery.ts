/** The writes that follow a command job. Each may be made twice, and by two processes at once. */

import { ENDED, type StoredRunInfo } from '../core/index.js';
import { jobIdOf, type CommandJob, type RunName } from './jobs.js';
import type { Queues } from './queues.js';

/** A start whose run is still not in the store after this long died before it wrote it. */
const START_EXPIRES = 3_600_000;
/** On PostgreSQL, one of two lines that are added to a log at once is refused. */
const APPEND_TRIES = 10;

export const isLive = (stored: StoredRunInfo | undefined): boolean =>
  stored !== undefined && !ENDED.includes(stored.status);

/** For a run that is in the store. Resolves to whether a worker is now sure to look at it. */
export async function enqueue(queues: Queues, run: RunName): Promise<boolean> {
  const job = await queues.jobOf(run.id);
  if (job) return queues.wake(job);
  await queues.addJob(run);
  return true;
}

async function appendToInbox(queues: Queues, runId: string, commandId: string): Promise<void> {
  for (let tries = 1; !(await queues.inbox(runId)).includes(commandId); tries++) {
    try {
      await queues.runs.addJobLog(jobIdOf(runId), commandId);
      return await queues.publishChange(runId);
    } catch (error) {
      // The run may have ended just now, and taken its job along.
      if (!(await queues.jobOf(runId))) return;
      if (tries === APPEND_TRIES) throw error;
    }
  }
}

/** Puts a command in its run's inbox, and wakes the run. Resolves to false if that has ended or is gone. */
export async function deliver(queues: Queues, { id, data: run }: CommandJob): Promise<boolean> {
  const job = await queues.jobOf(run.id);
  if (!job) {
    if (!isLive(await queues.settings.store.read(run.id))) return false;
    await queues.addJob(run);
  }
  await appendToInbox(queues, run.id, id);
  const now = job ?? (await queues.jobOf(run.id));
  if (now) await queues.wake(now);
  return true;
}

/** A worker's part. Resolves to whether the command job has nothing left to do. */
export async function completeForSender(queues: Queues, commandJob: CommandJob): Promise<boolean> {
  const { data, timestamp } = commandJob;
  if (data.command) return data.reply !== undefined || !(await deliver(queues, commandJob));
  const stored = await queues.settings.store.read(data.id);
  if (!stored) return Date.now() - timestamp > START_EXPIRES;
  return !isLive(stored) || enqueue(queues, stored);
}
