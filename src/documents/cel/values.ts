/**
 * Values on their way into an expression and out of it.
 *
 * The library takes a `bigint` for an int, refuses instances of classes, and tells a map by its
 * `constructor`, which a key of that name hides. So it is shown views, made as it reads, in which
 * each object is a `Map` and each whole number an int. A view that comes back out is its original.
 */

import { Optional } from '@marcbachmann/cel-js';
import { Duration, UnsignedInt } from '@marcbachmann/cel-js/evaluator';
import {
  isBytes,
  isDate,
  isError,
  isMap,
  isPlainObject,
  isSet,
  messageOf,
} from '../../../machines/port.js';
import { mapValues } from '../model/json.js';

const originals = new WeakMap<object, unknown>();

class MapView extends Map<unknown, unknown> {
  readonly #views = new Map<unknown, unknown>();

  override get(key: unknown): unknown {
    // In a plain object, `byId[7]` means the key "7".
    const held = typeof key === 'bigint' && !this.has(key) ? String(key) : key;
    if (!this.has(held)) return undefined;
    if (!this.#views.has(held)) this.#views.set(held, toCel(super.get(held)));
    return this.#views.get(held);
  }

  override *entries(): MapIterator<[unknown, unknown]> {
    for (const key of this.keys()) yield [key, this.get(key)];
  }

  override [Symbol.iterator](): MapIterator<[unknown, unknown]> {
    return this.entries();
  }
}

function mapView(entries: [unknown, unknown][]): object {
  const readable = entries.filter(([, value]) => value !== undefined && !isOpaque(value));
  const view = new MapView(readable.map(([key, value]) => [toCel(key), value]));
  return Object.assign(view, { constructor: Map });
}

const listView = (items: unknown[]): object =>
  new Proxy(items, {
    get: (list, key) =>
      typeof key === 'string' && key !== 'length' && Object.hasOwn(list, key)
        ? toCel(list[Number(key)])
        : Reflect.get(list, key),
  });

const isOpaque = (value: unknown): boolean =>
  typeof value === 'function' || typeof value === 'symbol';

/** Anything that was thrown, as plain data that always has `name`, `message` and `code`. */
export function errorFields(thrown: unknown): Record<string, unknown> {
  const {
    name = null,
    code = null,
    cause,
    ...own
  } = (typeof thrown === 'object' ? (thrown ?? {}) : {}) as Record<string, unknown>;
  return { ...own, name, message: messageOf(thrown), code, ...(cause != null && { cause }) };
}

export function toCel(value: unknown): unknown {
  if (value == null || isOpaque(value)) return null;
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  if (typeof value !== 'object') return value;
  // The library knows only this realm's classes.
  if (isDate(value)) return value instanceof Object ? value : new Date(value);
  if (isBytes(value)) return value instanceof Object ? value : new Uint8Array(value);
  const original = isError(value) ? errorFields(value) : value;
  const view =
    Array.isArray(original) || isSet(original)
      ? listView([...original])
      : mapView(isMap(original) ? [...original] : Object.entries(original));
  originals.set(view, original);
  return view;
}

/** Throws for what JSON cannot hold. Timestamps and bytes stay a `Date` and a `Uint8Array`. */
export function fromCel(value: unknown): unknown {
  if (typeof value === 'bigint') {
    if (Number.isSafeInteger(Number(value))) return Number(value);
    throw new Error(`${value} has more digits than a number keeps; pass it through string()`);
  }
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw new Error(`it gave ${value}, as a division by zero does`);
  }
  if (typeof value !== 'object' || value === null) return value;
  if (originals.has(value)) return originals.get(value);
  if (Array.isArray(value)) return value.map(fromCel);
  if (isPlainObject(value)) return mapValues(value, fromCel);
  if (isDate(value) || isBytes(value)) return value;
  if (value instanceof Optional) return value.hasValue() ? fromCel(value.value()) : null;
  if (value instanceof Duration || value instanceof UnsignedInt) return fromCel(value.valueOf());
  throw new Error('it gave a type, not a value');
}
