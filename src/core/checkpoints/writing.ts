/** From a journal to the text of a checkpoint, or of one chunk in a store. */

import {
  isMove,
  quote,
  type Entry,
  type Outcome,
  type RunState,
  type RunStatus,
} from '../../../machines/port.js';
import { serializerOf, type Serializer } from '../values/values.js';
import { checksumOf } from './checksum.js';

export const FORMAT = 'stepchart';
export const FORMAT_VERSION = 2;

/** The status that the run has once all that it has filed is stored. */
function statusOf({ ending, gate, status }: RunState): RunStatus {
  if (ending) return ending.status;
  if (gate.cancelling) return 'cancelling';
  if (gate.open) return gate.onlyWaits ? 'waiting' : 'running';
  return status === 'paused' ? status : 'pausing';
}

const STATE_FIELDS = ['status', 'paused', 'holdsEnd', 'startedAt', 'idle', 'pausedAt'] as const;

/** Brings the entry up to date that holds what no move does. A detached run keeps the one it had. */
export function noteState(run: RunState): RunStatus {
  const { journal, gate, timers, startedAt } = run;
  const filed = journal.root.last('state');
  if (filed && (journal.replay || run.status === 'detached')) return filed.status;
  const { idle, pausedAt } = timers;
  const paused = !gate.open && !gate.cancelling;
  const { holdsEnd } = run.debugger;
  const now = { status: statusOf(run), paused, holdsEnd, startedAt, idle, pausedAt };
  if (!filed) journal.file(journal.root, { kind: 'state', ...now });
  else if (STATE_FIELDS.some((field) => filed[field] !== now[field])) {
    journal.touch(Object.assign(filed, now));
  }
  return now.status;
}

/** A reason or an absorbed error is worth its message, but not a run that cannot be stored. */
function lenient(entry: Entry, serializer: Serializer): Entry {
  if (entry.kind === 'cancel' || entry.kind === 'broke')
    return { ...entry, value: serializer.orText(entry.value) };
  if (entry.kind === 'error') {
    return {
      ...entry,
      failure: { ...entry.failure, error: serializer.orText(entry.failure.error) },
    };
  }
  if (entry.kind !== 'result' || entry.ending.status !== 'cancelled') return entry;
  return { ...entry, ending: { ...entry.ending, reason: serializer.orText(entry.ending.reason) } };
}

/** The user's values in an entry, each with the words for it. */
function valuesIn(entry: Entry, chain: string): [value: unknown, what: string][] {
  const block = (path: string): string =>
    `${path ? `${quote(path)} in ` : ''}chain ${quote(chain)}`;
  const of = block(entry.path);
  const ended = (
    outcome: Partial<Outcome & { output: unknown; error: unknown }>,
  ): [unknown, string][] => [
    [outcome.output, `the output of ${of}`],
    [outcome.error, `what ${of} threw`],
  ];
  if (entry.kind === 'head')
    return [
      [entry.input, `the input of ${of}`],
      [entry.data, `the data of ${of}`],
    ];
  if (entry.kind === 'data')
    return entry.writes.map(({ path, patch, raw }) => [
      { ...patch, ...raw },
      `the data that ${block(path)} wrote`,
    ]);
  if (entry.kind === 'note') return ended(entry.record as never);
  if (entry.kind === 'launch') return [[entry.item, `item ${entry.index} of ${of}`]];
  if (isMove(entry) && 'outcome' in entry) return ended(entry.outcome as never);
  return [];
}

function encode(run: RunState, entries: readonly Entry[]): string {
  const serializer = serializerOf(run.root.definition);
  const { chain } = run.settings;
  try {
    return serializer.stringify(entries.map((entry) => lenient(entry, serializer)));
  } catch (error) {
    for (const entry of entries)
      for (const [value, what] of valuesIn(entry, chain)) serializer.check(value, what);
    for (const entry of entries)
      serializer.check(
        lenient(entry, serializer),
        `the record of ${quote(entry.path)} in chain ${quote(chain)}`,
      );
    throw error;
  }
}

const envelope = (seq: number, fields: string, entries: string): string =>
  `{"format":"${FORMAT}","version":${FORMAT_VERSION},"seq":${seq},${fields}"entries":${entries}}`;

export function toChunk(
  run: RunState,
  entries: readonly Entry[],
  drop: readonly number[] = [],
): string {
  const dropped = drop.length > 0 ? `"drop":[${toRanges(drop).join()}],` : '';
  return envelope(run.journal.seq, dropped, encode(run, entries));
}

/** First and last of each unbroken series, one after another. */
function toRanges(numbers: readonly number[]): number[] {
  const ranges: number[] = [];
  for (const number of [...numbers].sort((a, b) => a - b)) {
    if (ranges.at(-1) === number - 1) ranges[ranges.length - 1] = number;
    else ranges.push(number, number);
  }
  return ranges;
}

/** Unlike a chunk in a database, it passes through files and editors, and so has a checksum. */
export function checkpoint(run: RunState): string {
  noteState(run);
  const { root, seq } = run.journal;
  const entries = encode(run, root.all());
  const checksum = checksumOf(seq, JSON.parse(entries));
  // A page may carry it in a script element, which these two would end or confuse.
  const escaped = entries.replace(/<\//g, '<\\/').replace(/<!--/g, '\\u003C!--');
  return envelope(seq, `"checksum":${checksum},`, escaped);
}
