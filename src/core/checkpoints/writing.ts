/** From a journal to the text of a checkpoint, or of one chunk in a store. */

import { isMove, quote, type Entry, type LiveRun, type Outcome } from '../../../machines/port.js';
import { serializerOf, type Serializer } from '../values/values.js';
import { checksumOf } from './checksum.js';
import { toStored } from './stored-words.js';

export const FORMAT = 'stepchart';
export const FORMAT_VERSION = 2;

/** A reason or an absorbed error is worth its message, but not a run that cannot be stored. */
function lenient(entry: Entry, serializer: Serializer): Entry {
  if (entry.kind === 'cancel' || entry.kind === 'sourceFailed')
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

function encode(run: LiveRun, entries: readonly Entry[]): string {
  const serializer = serializerOf(run.definition);
  const { chain } = run.settings;
  try {
    return serializer.stringify(entries.map((entry) => toStored(lenient(entry, serializer))));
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
  run: LiveRun,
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
export function checkpoint(run: LiveRun): string {
  run.journal.noteState();
  const { seq } = run.journal;
  const entries = encode(run, run.journal.entries());
  const checksum = checksumOf(seq, JSON.parse(entries));
  // A page may carry it in a script element, which these two would end or confuse.
  const escaped = entries.replace(/<\//g, '<\\/').replace(/<!--/g, '\\u003C!--');
  return envelope(seq, `"checksum":${checksum},`, escaped);
}
