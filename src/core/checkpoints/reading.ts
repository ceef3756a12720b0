/** From the text of a checkpoint, or the chunks in a store, to a journal that fits the chain. */

import {
  changed,
  messageOf,
  Page,
  quote,
  RestoreError,
  show,
  type Body,
  type Entry,
  type Head,
  type Loaded,
} from '../../../machines/port.js';
import { isObject } from '../check/rules.js';
import { serializerOf } from '../values/values.js';
import { checksumOf } from './checksum.js';
import { fromStored } from './stored-words.js';
import { FORMAT, FORMAT_VERSION } from './writing.js';

export interface Read extends Loaded {
  /** How many entries the chunks hold that no longer count. */
  readonly garbage: number;
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;

interface Chunk<Of> {
  readonly seq: number;
  readonly checksum?: number;
  readonly drop?: number[];
  readonly entries: Of[];
}

function isChunk(json: object): json is Chunk<unknown> {
  const { version, seq, checksum = 0, drop = [], entries } = json as Record<string, unknown>;
  const lists = Array.isArray(entries) && Array.isArray(drop) && drop.every(isCount);
  const isKnown = Number.isInteger(version) && (version as number) >= 1;
  return lists && isKnown && isCount(seq) && typeof checksum === 'number';
}

/** The fields that each kind of entry must have as it is stored, besides `seq` and `path`. */
const FIELDS: Record<Exclude<Entry['kind'], 'sourceFailed'> | 'broke', string> = {
  head: 'id chain startAt',
  state: 'status idle',
  result: 'ending',
  note: 'record block position',
  plan: 'until',
  summary: 'from to',
  data: 'initial values writes',
  write: 'data write',
  kept: 'outcome notes',
  entered: 'decisions',
  error: 'failure',
  count: 'name count',
  early: 'target',
  answer: 'target undone',
  asking: 'begun',
  failedUndo: 'failure move key builders target',
  value: 'kind',
  receipt: 'command accepted',
  begin: 'time attempt',
  end: 'time outcome',
  pass: 'time outcome',
  closed: 'time outcome',
  launch: 'time index',
  interrupt: 'time',
  lost: 'time',
  edit: 'time',
  broke: 'time',
  timeout: 'time',
  cancel: 'time',
};

const REQUIRED = new Map(Object.entries(FIELDS).map(([kind, fields]) => [kind, fields.split(' ')]));

const hasStatus = (value: unknown): boolean => isObject(value) && typeof value.status === 'string';

/** What some of those fields must hold. Of the others it is only asked that they are there. */
const HOLDS: Record<string, ((value: unknown) => boolean) | undefined> = {
  ...{ time: Number.isFinite, attempt: isCount, index: isCount, startAt: isCount },
  ...{ outcome: hasStatus, ending: hasStatus, record: hasStatus, failure: hasStatus },
  ...{
    writes: Array.isArray,
    notes: Array.isArray,
    decisions: Array.isArray,
    builders: Array.isArray,
  },
  ...{ initial: isObject, values: isObject, write: isObject },
};

function isEntry(value: unknown): value is Record<string, unknown> {
  const entry = (value ?? {}) as Record<string, unknown>;
  const whole = REQUIRED.get(entry.kind as string)?.every(
    (field) => HOLDS[field]?.(entry[field]) ?? entry[field] != null,
  );
  return whole === true && isCount(entry.seq) && typeof entry.path === 'string';
}

const DAMAGED = 'it is damaged. Use an earlier copy, or start the run again';

function unreadable(what: string, why: string, cause?: unknown): RestoreError {
  return new RestoreError(`${what} cannot be restored: ${why}.`, 'UNREADABLE', { cause });
}

function readChunk(body: Body, text: unknown, what: string): Chunk<Entry> {
  const fix = 'Give it the whole text that run.checkpoint() returned';
  if (typeof text !== 'string') throw unreadable(what, `it is ${show(text)}. ${fix}`);
  let json: unknown;
  try {
    // An editor may have put a byte order mark before it.
    json = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (cause) {
    if (text.includes('\0"\0')) {
      throw unreadable(what, 'it was saved as UTF-16 and read as UTF-8. Save it as UTF-8', cause);
    }
    throw unreadable(what, `it is cut off, or is no JSON (${messageOf(cause)}). ${fix}`, cause);
  }
  if (typeof json === 'string' && json.includes(`"${FORMAT}"`)) {
    throw unreadable(what, `it has been through JSON.stringify() once more. ${fix}`);
  }
  const parsed = isObject(json) ? json : {};
  if (parsed.format !== FORMAT) throw unreadable(what, `it was not written by Stepchart. ${fix}`);
  if (typeof parsed.version === 'number' && parsed.version > FORMAT_VERSION) {
    throw new RestoreError(
      `${what} has format version ${parsed.version}, and this Stepchart reads up to version ${FORMAT_VERSION}. Upgrade Stepchart.`,
      'NEWER_FORMAT',
    );
  }
  const chunk: object = parsed;
  if (!isChunk(chunk)) throw unreadable(what, DAMAGED);
  if (chunk.checksum !== undefined && chunk.checksum !== checksumOf(chunk.seq, chunk.entries)) {
    throw unreadable(
      what,
      `it has been changed since it was written, or was saved in another encoding than UTF-8. ${fix}`,
    );
  }
  const serializer = serializerOf(body);
  let entries: unknown;
  try {
    entries = serializer.revive(chunk.entries);
  } catch (cause) {
    const codec = serializer.missingCodec(chunk.entries);
    if (codec !== undefined)
      throw changed(body.header?.name ?? '', `it lacks the codec ${quote(codec)}`);
    throw unreadable(what, `its values cannot be read (${messageOf(cause)})`, cause);
  }
  if (Array.isArray(entries) && entries.every(isEntry))
    return { ...chunk, entries: entries.map(fromStored) };
  throw unreadable(what, DAMAGED);
}

/** `what` opens the sentence of a refusal. */
export function readRun(body: Body, chunks: readonly unknown[], what: string): Read {
  const all = new Map<number, Entry>();
  let [seq, seen] = [0, 0];
  for (const text of chunks) {
    const { drop = [], entries, seq: upTo } = readChunk(body, text, what);
    for (let at = 0; at < drop.length; at += 2) {
      const last = Math.min(drop[at + 1] ?? 0, seq);
      for (let gone = drop[at] ?? 0; gone <= last; gone++) all.delete(gone);
    }
    for (const entry of entries) {
      const data = entry.kind === 'write' ? all.get(entry.data) : undefined;
      if (entry.kind !== 'write') all.set(entry.seq, entry);
      else if (data?.kind === 'data') {
        data.writes.push(entry.write);
        data.unapplied = (data.unapplied ?? 0) + 1;
      }
    }
    seq = upTo;
    seen += entries.length;
  }
  const root = new Page();
  for (const entry of [...all.values()].sort((a, b) => a.seq - b.seq))
    root.at(entry.path).entries.push(entry);
  const head = root.last('head');
  if (!head) throw unreadable(what, 'its beginning is missing');
  checkHead(body, head, what);
  return { root, seq, head, garbage: seen - all.size };
}

function checkHead({ header }: Body, head: Head, what: string): void {
  const { name = '', version } = header ?? {};
  if (head.chain !== name) {
    throw new RestoreError(
      `${what} is of chain ${quote(head.chain)}, not of chain ${quote(name)}. Restore it with that one.`,
      'CHAIN_CHANGED',
    );
  }
  if (head.version === version) return;
  const said = (of: unknown): string => (of === undefined ? 'none' : show(of));
  throw changed(name, `its version was ${said(head.version)} and is now ${said(version)}`);
}
