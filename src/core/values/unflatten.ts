/** From a [table](./table.ts) to the value. It throws for a table that is damaged. */

import { isArrayBuffer, isBytes } from '../../../machines/port.js';
import { restoreError } from './stored-errors.js';
import {
  AS_TEXT,
  CODEC,
  CONSTANTS,
  fromBase64,
  HOLE,
  SPARSE,
  toBuffer,
  VIEW,
  type Table,
} from './table.js';

export interface Decoder {
  decode(codec: string, data: unknown): unknown;
  /** A codec's value is needed by its own data, and so before it can be made. */
  circular?(row: number): void;
}

/** Yields the number of each row that it needs, and is sent that row's value. */
type Reading = Generator<unknown, unknown, unknown>;
type Fields = Record<string, unknown>;
type Maker = new (...args: unknown[]) => unknown;

/** Gives a container its row before its members are read, so that they can lead back to it. */
type Share = <Container>(empty: Container) => Container;

const UNREAD = Symbol();
const UNFINISHED = Symbol();

function damaged(): never {
  throw new Error('a row is damaged');
}

export function unflatten(table: Table | number, decoder: Decoder): unknown {
  if (typeof table === 'number') return CONSTANTS.has(table) ? CONSTANTS.get(table) : damaged();
  const values = new Array<unknown>(table.length).fill(UNREAD);
  const open: [row: number, reading: Reading][] = [];

  const begin = (at: number): unknown => {
    if (at < 0 && CONSTANTS.has(at)) return CONSTANTS.get(at);
    if (!Number.isInteger(at) || at < 0 || at >= table.length) damaged();
    const row = table[at];
    if (typeof row !== 'object' || row === null) return row;
    if (values[at] === UNFINISHED) return void decoder.circular?.(at);
    if (values[at] !== UNREAD) return values[at];
    values[at] = UNFINISHED;
    const share: Share = (empty) => (values[at] = empty);
    if (!Array.isArray(row)) open.push([at, readObject(row as Fields, share({}))]);
    else if (typeof row[0] === 'string') open.push([at, readTagged(row, share, decoder)]);
    else open.push([at, readArray(row, share([]))]);
    return undefined;
  };

  let value = begin(0);
  for (let top = open[0]; top; top = open[open.length - 1]) {
    const next = top[1].next(value);
    if (next.done) {
      value = values[top[0]] = next.value;
      open.pop();
    } else value = begin(next.value as number);
  }
  return value;
}

function* readObject(row: Fields, object: Fields): Reading {
  for (const key of Object.keys(row))
    object[key] = key === '__proto__' ? damaged() : yield row[key];
  return object;
}

const LAST_INDEX = 2 ** 32 - 2;

function* readArray(row: unknown[], array: unknown[]): Reading {
  if (row[0] !== SPARSE) {
    array.length = row.length;
    for (let at = 0; at < row.length; at++) if (row[at] !== HOLE) array[at] = yield row[at];
    return array;
  }
  // V8 would otherwise set memory aside for each hole.
  array[LAST_INDEX] = undefined;
  array.length = row[1] as number;
  for (let at = 2; at < row.length; at += 2) array[Number(row[at])] = yield row[at + 1];
  return array;
}

function* readTagged(row: unknown[], share: Share, decoder: Decoder): Reading {
  const [tag, first] = row as [string, unknown];
  switch (tag) {
    case 'Set': {
      const set = share(new Set());
      for (let at = 1; at < row.length; at++) set.add(yield row[at]);
      return set;
    }
    case 'Map': {
      const map = share(new Map());
      for (let at = 1; at < row.length; at += 2) map.set(yield row[at], yield row[at + 1]);
      return map;
    }
    case 'null': {
      const object = share(Object.create(null) as Fields);
      for (let at = 1; at < row.length; at += 2) object[row[at] as string] = yield row[at + 1];
      return object;
    }
    case 'Entries': {
      const object = share({});
      const fields = Object.fromEntries((yield first) as [string, unknown][]);
      return Object.defineProperties(object, Object.getOwnPropertyDescriptors(fields));
    }
    case 'Error':
      return restoreError(share(new Error()), (yield first) as Fields);
    case 'Object':
      return Object((yield first) ?? damaged()) as object;
    case 'Buffer': {
      const bytes = yield first;
      return isBytes(bytes) ? toBuffer(bytes) : damaged();
    }
  }
  if (tag.startsWith(CODEC)) {
    const [data] = (yield first) as [unknown];
    return decoder.decode(tag.slice(CODEC.length), data);
  }
  if (!VIEW.test(tag)) return readText(tag, typeof first === 'string' ? first : damaged(), row[2]);
  const buffer = yield first;
  // Given a number instead, a typed array would take that much memory.
  return isArrayBuffer(buffer) ? new (classNamed(tag))(buffer, ...row.slice(2)) : damaged();
}

const classNamed = (name: string): Maker => Reflect.get(globalThis, name) as Maker;

function readText(tag: string, text: string, flags: unknown): unknown {
  if (tag === 'BigInt') return BigInt(text);
  if (tag === 'Date') return new Date(text);
  if (tag === 'RegExp') return new RegExp(text, flags as string | undefined);
  if (tag === 'ArrayBuffer') return fromBase64(text);
  if (!AS_TEXT.test(tag)) throw new Error(`the tag ${tag} is unknown`);
  const [name = '', member] = tag.split('.');
  if (!member) return new (classNamed(name))(text);
  return (Reflect.get(classNamed(name), member) as { from(text: string): unknown }).from(text);
}
