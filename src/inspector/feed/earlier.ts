/** The entries of what a run did before it was attached, as far as its `steps` and frames tell. */

import { repeats, type BlockView, type LiveRun, type StepRecord } from '../../../machines/port.js';
import type { Change, Entry, Wait } from '../protocol/messages.js';
import { prefixesOf } from '../recording/paths.js';
import { shortText, type ChangeEncoder } from './change-encoder.js';

/** For each record, the position of the last one that stands inside it, or its own. */
function lastInside(records: readonly StepRecord[]): number[] {
  const last = records.map((_, position) => position);
  const latest = new Map<string, number>();
  records.forEach(({ path }, position) => {
    latest.set(path, position);
    for (const prefix of prefixesOf(path)) {
      const around = latest.get(prefix.path);
      if (around !== undefined) last[around] = position;
    }
  });
  return last;
}

function openChanges(frame: BlockView, encoder: ChangeEncoder, wait: Wait | undefined): Change[] {
  const { path, block } = frame;
  const [attempt, entry, { progress }] = [frame.attempts.number, frame.report.record, frame.work];
  const { status = 'running', error, message } = entry ?? {};
  const sleep = frame.work.decision('until');
  const until =
    frame.attempts.retry?.until ?? (sleep?.status === 'completed' ? sleep.output : undefined);
  const failure = error === undefined ? undefined : encoder.show(error);
  const changes: (Change | false | undefined)[] = [
    status !== 'running' && {
      type: 'block',
      path,
      attempt,
      status,
      until: until as number,
      wait,
      error: failure,
    },
    { type: 'facts', path, message: shortText(message), progress: entry?.progress },
    encoder.newFacts(frame),
    repeats(block.kind) && progress && { type: 'ended', path, count: progress.done },
  ];
  return changes.filter((change) => !!change);
}

export function earlierEntries(run: LiveRun, encoder: ChangeEncoder): Entry[] {
  const frames = new Map([...run.record.open].map((frame) => [frame.report.record, frame]));
  const listed = run.result?.steps ?? run.record.steps.view()();
  const isListed = new Set(listed);
  // A container that is still open may have left `steps`, which keeps only the latest.
  const unlisted = [...frames.keys()].filter((entry) => entry && !isListed.has(entry));
  const records = [...(unlisted as StepRecord[]), ...listed];
  const last = lastInside(records);

  /** Where times are equal, a block ends after what stands in it and before the next one starts. */
  const ranked: { entry: Entry; rank: number }[] = [];
  const undone: Change[] = [];
  records.forEach((record, position) => {
    const { path, attempts: attempt, status, startedAt, endedAt } = record;
    const block = { type: 'block', path, attempt } as const;
    const frame = frames.get(record);
    if (attempt > 0) {
      const input = frame && encoder.show(frame.given);
      ranked.push({
        entry: { ...block, status: 'running', input, time: startedAt },
        rank: position,
      });
    }
    if (endedAt === undefined) return;
    if (status === 'undone') undone.push({ ...block, status });
    const entry: Entry = {
      ...block,
      status: status === 'undone' ? 'completed' : status,
      output: 'output' in record ? encoder.show(record.output) : undefined,
      error: 'error' in record ? encoder.show(record.error) : undefined,
      message: shortText(record.message),
      time: endedAt,
    };
    ranked.push({ entry, rank: (last[position] ?? 0) + 1 / (position + 2) });
  });
  ranked.sort((a, b) => a.entry.time - b.entry.time || a.rank - b.rank);

  const waits = new Map(run.waits.list().map((wait) => [wait.path, wait]));
  const open = [...frames.values()].flatMap((frame) => {
    const wait = waits.get(frame.path);
    return openChanges(frame, encoder, wait && encoder.wait(frame, wait.id, wait.prompt));
  });
  const time = run.result ? (ranked.at(-1)?.entry.time ?? 0) : run.clock.now();
  const latest = [...undone.reverse(), ...open].map((change) => ({ ...change, time }));
  return [...ranked.map(({ entry }) => entry), ...latest];
}
