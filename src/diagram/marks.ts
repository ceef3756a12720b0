/** What a run says of each block of the drawing, as a colour and in words. */

import type { RunStatus, StepRecord, StepStatus } from '../../machines/port.js';
import type { Tone } from './figure.js';

export interface Mark {
  readonly tone: Tone;
  readonly phrases: readonly string[];
}

/** Among the items or rounds of one block, the status that stands first here gives the colour. */
const STEP_TONES: Record<StepStatus, Tone> = {
  running: 'running',
  retrying: 'waiting',
  waiting: 'waiting',
  failed: 'failed',
  undone: 'undone',
  cancelled: 'stopped',
  blocked: 'stopped',
  completed: 'completed',
  skipped: 'stopped',
};

const RUN_TONES: Record<RunStatus, Tone> = {
  running: 'running',
  pausing: 'running',
  cancelling: 'running',
  waiting: 'waiting',
  paused: 'waiting',
  completed: 'completed',
  failed: 'failed',
  cancelled: 'stopped',
  detached: 'stopped',
};

const ORDER = Object.keys(STEP_TONES) as StepStatus[];

export const UNREACHED: Mark = { tone: 'unreached', phrases: [] };

export const isStepStatus = (value: unknown): boolean => ORDER.includes(value as StepStatus);

export const isRunStatus = (value: unknown): boolean =>
  Object.keys(RUN_TONES).includes(value as string);

export const runMark = (status: RunStatus): Mark => ({
  tone: RUN_TONES[status],
  phrases: [status],
});

/** The marks by path, with `[]` in place of each index. */
export function blockMarks(steps: readonly StepRecord[]): Map<string, Mark> {
  // A body that is retried records its blocks again under the same paths.
  const latest = new Map(steps.map((record) => [record.path, record]));
  const byBlock = new Map<string, StepRecord[]>();
  for (const [path, record] of latest) {
    const key = path.replace(/(\\[^])|\[\d+\]/g, (_, escaped?: string) => escaped ?? '[]');
    const records = byBlock.get(key);
    if (records) records.push(record);
    else byBlock.set(key, [record]);
  }
  return new Map([...byBlock].map(([key, records]) => [key, markOf(records)]));
}

function markOf(records: readonly StepRecord[]): Mark {
  const counts = ORDER.map((status) => ({
    status,
    count: records.filter((record) => record.status === status).length,
  })).filter(({ count }) => count > 0);
  const tone = STEP_TONES[counts[0]?.status ?? 'skipped'];
  const [only] = records;
  if (!only || records.length > 1) {
    return { tone, phrases: counts.map(({ status, count }) => `${count} ${status}`) };
  }
  const attempts = only.attempts > 1 ? [`attempt ${only.attempts}`] : [];
  return { tone, phrases: [only.status, ...attempts] };
}
