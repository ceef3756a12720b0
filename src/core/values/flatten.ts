/**
 * From a value to its [table](./table.ts), level by level.
 *
 * What was thrown, and the fields of an error, only explain. There, a part that cannot be stored becomes
 * text. Those parts are written last, so that a part which is also data is always held to the rule for data.
 */

import {
  isArrayBuffer,
  isError,
  isPlainObject,
  messageOf,
  quote,
  show,
  tagOf,
  wasThrown,
} from '../../../machines/port.js';
import { fieldsOf, standInFor } from './stored-errors.js';
import { AS_TEXT, CODEC, CONSTANTS, SPARSE, toBase64, VIEW, type Table } from './table.js';
import { unflatten } from './unflatten.js';

export interface Limits {
  /** To a part that is shared, the shortest way counts. */
  readonly depth: number;
  /** One for each character and each byte, and `MEMBER` for each member of a container. */
  readonly size: number;
}

export const LIMITS: Limits = { depth: 10_000, size: 64 * 2 ** 20 };

const MEMBER = 8;
const CLIPPED = 1000;

/** The name of the codec that takes `value`, and what it makes of it. */
export type Encode = (value: unknown) => [codec: string, data: unknown] | undefined;

/** The message reads on from "cannot be stored:". */
export class Unstorable extends Error {
  readonly overLimit: boolean;

  constructor(why: string, overLimit = false) {
    super(why);
    this.overLimit = overLimit;
  }
}

type Key = string | number | { readonly mapKey: unknown };

interface Part {
  readonly value: unknown;
  readonly row: number;
  readonly depth: number;
  readonly parent: Part | undefined;
  readonly key: Key | undefined;
  /** What is left of the size. All parts of the data share one, and so do those of each explanation. */
  readonly room: { left: number };
}

export class Flattener {
  readonly #table: Table = [];
  readonly #rows = new Map<unknown, number>();
  readonly #data: Part[] = [];
  readonly #explanations: Part[] = [];
  readonly #encoded = new Map<number, Part>();
  readonly #encode: Encode;
  readonly #depth: number;
  readonly #room: Part['room'];
  #mayBeCircular = false;

  constructor(encode: Encode, { depth, size }: Limits) {
    this.#encode = encode;
    this.#depth = depth;
    this.#room = { left: size };
  }

  /** Call once. The result is for `JSON.stringify`, which also turns its bytes into text. */
  flatten(value: unknown): Table | number {
    const top = { value, row: -1, depth: 0, parent: undefined, key: undefined, room: this.#room };
    const first = this.#refer(value, top);
    // These loops also meet what is added to the lists.
    for (const part of this.#data) this.#table[part.row] ??= this.#rowOf(part);
    for (const part of this.#explanations) this.#table[part.row] ??= this.#rowOrText(part);
    if (this.#mayBeCircular) this.#checkCodecs();
    return first < 0 ? first : this.#table;
  }

  #add(row: unknown): number {
    return this.#table.push(row) - 1;
  }

  #spend({ room }: Part, size: number): void {
    room.left -= size;
    if (room.left >= 0) return;
    throw new Unstorable(`it is larger than the limit of ${LIMITS.size / 2 ** 20} MiB`, true);
  }

  /** The row number of a member of `parent`. */
  #refer(value: unknown, parent: Part, key?: Key, explains = false): number {
    if (value === undefined || (typeof value === 'number' && !isJsonNumber(value))) {
      for (const [number, constant] of CONSTANTS) if (Object.is(constant, value)) return number;
    }
    const isData = parent.room === this.#room;
    const isPlain = value === null || !['object', 'function', 'symbol'].includes(typeof value);
    const leaves = isData && (explains || (!isPlain && wasThrown(value)));
    const room = leaves ? { left: LIMITS.size } : parent.room;
    if (typeof value === 'string' && room !== this.#room && value.length > room.left)
      return this.#add(clip(value));
    let row = this.#rows.get(value);
    if (row === undefined) {
      row = this.#add(typeof value === 'bigint' ? ['BigInt', `${value}`] : undefined);
      this.#rows.set(value, row);
      if (isPlain && typeof value !== 'bigint') this.#table[row] = value;
      if (typeof value === 'string' && !leaves) this.#spend(parent, value.length);
    } else if (this.#encoded.has(row)) this.#mayBeCircular = true;
    if (isPlain || this.#table[row] !== undefined) return row;
    const part = { value, row, depth: parent.depth + 1, parent, key, room };
    (room === this.#room ? this.#data : this.#explanations).push(part);
    return row;
  }

  #rowOrText(part: Part): unknown {
    try {
      return this.#rowOf(part);
    } catch {
      const standIn = wasThrown(part.value) && part.depth <= this.#depth && standInFor(part.value);
      return standIn ? this.#rowOrText({ ...part, value: standIn }) : clip(messageOf(part.value));
    }
  }

  #rowOf(part: Part): unknown {
    const { value } = part;
    if (part.depth > this.#depth) {
      const limit = LIMITS.depth.toLocaleString('en');
      throw new Unstorable(`it is nested deeper than the limit of ${limit} levels`, true);
    }
    // Codecs are not asked about these, and so never about the journal's own entries.
    if (isPlainObject(value)) return this.#objectRow(value, part);
    if (Array.isArray(value) && Array.isArray(Object.getPrototypeOf(value)))
      return this.#arrayRow(value, part);
    const encoded = this.#encode(value);
    if (encoded) {
      this.#encoded.set(part.row, part);
      return [CODEC + encoded[0], this.#add([this.#refer(encoded[1], part)])];
    }
    if (isError(value)) return ['Error', this.#add(this.#fieldRows(fieldsOf(value), part, true))];
    return (typeof value === 'object' && this.#builtInRow(value as object, part)) || refuse(part);
  }

  #fieldRows(object: Record<string, unknown>, part: Part, explains = false): object {
    const row: Record<string, number> = {};
    for (const key of Object.keys(object)) {
      this.#spend(part, MEMBER + key.length);
      row[key] = this.#refer(object[key], part, key, explains);
    }
    return row;
  }

  #objectRow(object: Record<string, unknown>, part: Part): unknown {
    if (hasSymbolKey(object)) refuse(part);
    const isBare = Object.getPrototypeOf(object) === null;
    if (!isBare && !Object.hasOwn(object, '__proto__')) return this.#fieldRows(object, part);
    const pairs = Object.keys(object).map((key): [string, number] => {
      this.#spend(part, MEMBER + key.length);
      return [key, this.#refer(object[key], part, key)];
    });
    if (isBare) return ['null', ...pairs.flat()];
    // JSON.parse and the name of an arm can both give this key, and to assign it would set a prototype.
    const rows = pairs.map(([key, row]) => this.#add([this.#refer(key, part), row]));
    return ['Entries', this.#add(rows)];
  }

  #arrayRow(array: unknown[], part: Part): unknown {
    const row: number[] = [];
    for (let at = 0; at < array.length && at in array; at++) {
      this.#spend(part, MEMBER);
      row.push(this.#refer(array[at], part, at));
    }
    if (row.length === array.length) return row;
    const indexes = Object.keys(array)
      .filter((key) => /^(0|[1-9]\d*)$/.test(key) && Number(key) < array.length)
      .map(Number);
    this.#spend(part, MEMBER * (indexes.length - row.length));
    const pairs = indexes.flatMap((at) => [at, row[at] ?? this.#refer(array[at], part, at)]);
    return [SPARSE, array.length, ...pairs];
  }

  /** `undefined` for a subclass too, which would come back as its base class. */
  #builtInRow(value: object, part: Part): unknown {
    const tag = tagOf(value);
    const name: unknown = value.constructor?.name;
    if (ArrayBuffer.isView(value) && name === 'Buffer')
      return ['Buffer', this.#add(['Uint8Array', this.#add(this.#bytesRow(value, part))])];
    if (name !== tag && !tag.includes('.')) return undefined;
    if (tag === 'Date') return [tag, (value as Date).toJSON() ?? ''];
    if (tag === 'RegExp') return [tag, (value as RegExp).source, (value as RegExp).flags];
    if (tag === 'Map' || tag === 'Set') return this.#collectionRow(tag, value, part);
    if (tag === 'ArrayBuffer') return this.#bytesRow(new DataView(value as ArrayBuffer), part);
    if (/^(Number|String|Boolean|BigInt)$/.test(tag))
      return ['Object', this.#refer(value.valueOf(), part)];
    if (AS_TEXT.test(tag)) {
      const text = (value as URL).toString();
      this.#spend(part, text.length);
      return [tag, text];
    }
    if (!ArrayBuffer.isView(value) || !VIEW.test(tag)) return undefined;
    // The rest of a larger buffer is not the step's output, and may hold other bytes of the process.
    const isWhole = isArrayBuffer(value.buffer) && value.byteLength === value.buffer.byteLength;
    if (!isWhole) return [tag, this.#add(this.#bytesRow(value, part))];
    // Written here, so that the view never outlives its bytes, and views of one buffer still share it.
    const row = this.#rows.get(value.buffer) ?? this.#add(undefined);
    this.#table[row] ??= this.#bytesRow(value, part);
    this.#rows.set(value.buffer, row);
    return [tag, row];
  }

  #collectionRow(tag: 'Map' | 'Set', collection: object, part: Part): unknown {
    const row: unknown[] = [tag];
    for (const member of collection as Iterable<unknown>) {
      this.#spend(part, MEMBER);
      if (tag === 'Set') row.push(this.#refer(member, part));
      else for (const each of member as unknown[]) row.push(this.#refer(each, part, keyIn(member)));
    }
    return row;
  }

  #bytesRow({ buffer, byteOffset, byteLength }: ArrayBufferView, part: Part): unknown {
    this.#spend(part, byteLength);
    const bytes = new Uint8Array(buffer, byteOffset, byteLength);
    return ['ArrayBuffer', { toJSON: () => toBase64(bytes) }];
  }

  /** Reads the table back, to see whether a codec would have to decode data that holds its own result. */
  #checkCodecs(): void {
    unflatten(JSON.parse(JSON.stringify(this.#table)) as Table, {
      decode: () => undefined,
      circular: (row) => {
        const part = this.#encoded.get(row);
        if (part?.room === this.#room) refuse(part, ' that its codec encodes with itself inside');
        this.#table[row] = clip(messageOf(part?.value));
      },
    });
  }
}

const keyIn = (pair: unknown): Key => ({ mapKey: (pair as unknown[])[0] });

const isJsonNumber = (value: number): boolean => Number.isFinite(value) && !Object.is(value, -0);

const clip = (text: string): string =>
  text.length > CLIPPED ? `${text.slice(0, CLIPPED)}…` : text;

const hasSymbolKey = (object: object): boolean =>
  Object.getOwnPropertySymbols(object).some((key) =>
    Object.prototype.propertyIsEnumerable.call(object, key),
  );

function kindOf(value: unknown): string {
  if (Array.isArray(value)) return `an array of the class ${value.constructor.name}`;
  return isPlainObject(value) ? 'an object with a symbol as a key' : show(value);
}

function showKey(key: Key | undefined): string {
  if (key === undefined) return '';
  if (typeof key === 'number') return `[${key}]`;
  if (typeof key === 'object') return `.get(${show(key.mapKey)})`;
  return /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${quote(key)}]`;
}

function refuse(part: Part, more = ''): never {
  let path = '';
  for (let at: Part | undefined = part; at; at = at.parent) path = showKey(at.key) + path;
  const field = path ? `its field ${quote(clip(path.replace(/^\./, '')))}` : 'it';
  throw new Unstorable(`${field} is ${kindOf(part.value)}${more}`);
}
