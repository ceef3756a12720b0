import type { RunStatus } from '../runtime/result.js';
import type { RunState } from '../runtime/run-state.js';
import type { Pages } from './pages.js';

/** The status that the run has once all that it has filed is stored. */
function statusOf({ ending, gate, activity }: RunState): RunStatus {
  const { state } = gate.lifecycle;
  return ending?.status ?? (state === 'running' && activity.onlyWaits ? 'waiting' : state);
}

const FIELDS = ['status', 'paused', 'holdsEnd', 'startedAt', 'idle', 'pausedAt'] as const;

/** Brings the entry up to date that holds what no move does. A detached run keeps the one it had. */
export function noteState(run: RunState, pages: Readonly<Pages>): RunStatus {
  const filed = pages.root.last('state');
  if (filed && (pages.isReadOnly || run.record.status === 'detached')) return filed.status;
  const { idle, pausedAt } = run.timers;
  const { holdsEnd, isInControl: paused } = run.debugger;
  const now = { status: statusOf(run), paused, holdsEnd, startedAt: run.startedAt, idle, pausedAt };
  if (!filed) pages.file(pages.root, { kind: 'state', ...now });
  else if (FIELDS.some((field) => filed[field] !== now[field]))
    pages.touch(Object.assign(filed, now));
  return now.status;
}
