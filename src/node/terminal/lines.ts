/** The plain view: a line for each thing that happens. */

import { messageOf, type RunEvent } from '../../../machines/port.js';
import type { Colour, Line } from './spans.js';
import { oneLine, printable, textOf } from './text.js';
import { lengthOfTime } from './time.js';

type Description = [colour: Colour, what: string, detail?: string];

const LEVELS = { debug: 'dim', info: 'dim', warn: 'yellow', error: 'red' } as const;
/** Further lines of a message stand under its first, where they cannot pass for events. */
const INDENT = `\n${' '.repeat(19)}`;

export const isLog = ({ type }: RunEvent): boolean => type === 'step.log' || type === 'step.output';

/** Why a block will be tried again. */
export function reasonOf(retry: { error?: unknown; message?: string }): string {
  return 'error' in retry ? messageOf(retry.error) : (retry.message ?? 'pending');
}

function fieldsOf({ fields = {} }: RunEvent<'step.log'>): string {
  // What a command printed reads best as it was.
  const bare = Object.entries(fields).every(
    ([key, value]) => key === 'stream' && (value === 'stdout' || value === 'stderr'),
  );
  return bare ? '' : ` ${textOf(fields)}`;
}

function describe(event: RunEvent, reported: string | undefined): Description | undefined {
  switch (event.type) {
    case 'step.started':
      return ['dim', 'started', event.attempt > 1 ? `attempt ${event.attempt}` : undefined];
    case 'step.completed':
      return ['green', 'completed', reported];
    case 'step.skipped':
      return ['dim', 'skipped', event.message];
    case 'step.retrying': {
      const reason = reasonOf(event).replace(/(?<!\.)\.$/, '');
      return ['yellow', 'retrying', `${reason}; again in ${lengthOfTime(event.delay)}`];
    }
    case 'step.waiting':
      if (event.until === undefined) return ['cyan', 'waiting', textOf(event.prompt ?? '')];
      return ['cyan', 'sleeping', lengthOfTime(event.until - event.time)];
    case 'step.log':
      return [LEVELS[event.level], event.level, textOf(event.message) + fieldsOf(event)];
    case 'step.output':
      return ['dim', 'output', textOf(event.value)];
    case 'step.failed':
      return ['red', 'failed', messageOf(event.error)];
    case 'step.blocked':
      return ['red', 'blocked'];
    case 'step.cancelled':
      return ['yellow', 'cancelled'];
    case 'step.undone':
      return ['yellow', 'undone'];
    case 'step.hookFailed':
      return ['red', `${event.hook} failed`, messageOf(event.error)];
    case 'branch.chosen':
      return ['cyan', 'chose', event.arm ?? 'no arm'];
    case 'run.paused':
      return ['cyan', 'paused'];
    case 'run.resumed':
      return ['cyan', 'resumed'];
    default:
      return undefined;
  }
}

export class EventLines {
  /** What each open block last reported, which is said when it completes. */
  readonly #reported = new Map<string | undefined, string>();
  /** The path of the latest failure and its error, which the blocks around it need not repeat. */
  #failure: { path: string; error: unknown } | undefined;
  #startedAt: number | undefined;

  lineFor(event: RunEvent): Line | undefined {
    this.#startedAt ??= event.time;
    const description = describe(event, this.#reported.get(event.path));
    if (event.type === 'step.progress' && event.message !== undefined) {
      this.#reported.set(event.path, event.message);
    }
    if (!description) return undefined;
    if (!isLog(event)) this.#reported.delete(event.path);
    if (event.type === 'step.failed') {
      const inner = this.#failure;
      if (inner && inner.error === event.error && inner.path.startsWith(event.path))
        description.pop();
      this.#failure = event;
    }
    const [colour, what, detail = ''] = description;
    const time = lengthOfTime(event.time - this.#startedAt).padStart(6);
    const path = oneLine(event.path ?? '');
    const text = printable(detail).trimEnd().replaceAll('\n', INDENT);
    const subject = text ? `${path}: ${text}` : path;
    const gap = subject && ' '.repeat(Math.max(1, 11 - what.length));
    return [[time, 'dim'], ['  '], [what, colour], [gap + subject]];
  }
}
