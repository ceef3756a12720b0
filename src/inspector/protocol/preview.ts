/**
 * Any value as a small piece of JSON, with its secrets masked. What JSON cannot hold, and what was left
 * out, stands in ‹angle quotes›. It never throws, and calls no getter or `toJSON` of an ordinary object.
 */

import {
  isArrayBuffer,
  isDate,
  isError,
  isMap,
  isRegExp,
  isSet,
  isUrl,
} from '../../../machines/port.js';
import { mark, MORE_KEY, TYPE_KEY, type Json } from './marks.js';
import type { Masks } from './masks.js';

const DEPTH = 6;
const ENTRIES = 50;
const TEXT = 1000;
const STACK = 3000;
const SHORT_TEXT = 60;
/** Roughly in characters. Once it is spent, lists end, and objects show only short values. */
const BUDGET = 4000;

const more = (n: number, noun: string): string =>
  mark(`${n.toLocaleString('en')} more ${noun}${n === 1 ? '' : 's'}`);

export function clip(text: string, limit = TEXT): string {
  return text.length <= limit
    ? text
    : text.slice(0, limit) + more(text.length - limit, 'character');
}

function classOf(value: object): string {
  const name: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
  return typeof name === 'string' && name !== '' ? clip(name, SHORT_TEXT) : 'Object';
}

class Walk {
  readonly #masks: Masks;
  readonly #around: object[] = [];
  #left = BUDGET;

  constructor(masks: Masks) {
    this.#masks = masks;
  }

  value(value: unknown, limit = TEXT): Json {
    this.#left -= 8;
    if (value === null || typeof value === 'boolean') return value;
    if (typeof value === 'string') return this.#text(value, limit);
    if (typeof value === 'number' && Number.isFinite(value)) return value;
    try {
      if (typeof value === 'object') return this.#object(value);
      if (typeof value === 'function') return this.#mark(`function ${String(value.name)}`.trim());
      return this.#mark(typeof value === 'bigint' ? `${value}n` : String(value));
    } catch {
      return mark('unreadable');
    }
  }

  #text(text: string, limit: number): string {
    const shown = clip(text, this.#left > 0 ? limit : SHORT_TEXT);
    this.#left -= shown.length;
    return shown;
  }

  #mark(text: string): string {
    const limit = this.#left > 0 ? 200 : SHORT_TEXT;
    this.#left -= Math.min(limit, text.length);
    return mark(text.length > limit ? `${text.slice(0, limit)}…` : text);
  }

  #object(value: object): Json {
    if (this.#around.includes(value)) return mark('circular');
    const type = classOf(value);
    if (isDate(value)) return mark(`Date ${value.toJSON() ?? 'invalid'}`);
    if (isRegExp(value)) return this.#mark(String(value));
    if (isUrl(value)) return this.#mark(`URL ${this.#address(value)}`);
    if (isArrayBuffer(value) || ArrayBuffer.isView(value)) {
      return mark(`${type} of ${value.byteLength.toLocaleString('en')} bytes`);
    }
    if (typeof Node === 'function' && value instanceof Node) return mark(type);
    if (this.#around.length >= DEPTH || this.#left <= 0) {
      return mark(Array.isArray(value) ? `Array(${value.length})` : type);
    }
    this.#around.push(value);
    try {
      if (Array.isArray(value)) return this.#list(value.length, (at) => this.#own(value, `${at}`));
      if (isSet(value)) {
        const items = value.values();
        const values = this.#list(value.size, () => this.value(items.next().value));
        return { [TYPE_KEY]: type, values };
      }
      if (isMap(value)) return { [TYPE_KEY]: type, entries: this.#entries(value) };
      return this.#fields(value, type);
    } finally {
      this.#around.pop();
    }
  }

  #address(url: URL): string {
    const copy = new URL(url.href);
    if (copy.password && this.#masks('password')) copy.password = 'redacted';
    for (const key of [...copy.searchParams.keys()]) {
      if (this.#masks(key)) copy.searchParams.set(key, 'redacted');
    }
    return copy.href;
  }

  #list(length: number, item: (at: number) => Json): Json[] {
    const shown: Json[] = [];
    while (shown.length < Math.min(length, ENTRIES) && this.#left > 0)
      shown.push(item(shown.length));
    if (shown.length < length) shown.push(more(length - shown.length, 'item'));
    return shown;
  }

  #entries(map: Map<unknown, unknown>): Json[] {
    const entries = map.entries();
    return this.#list(map.size, () => {
      const [key, value] = entries.next().value ?? [];
      return [this.value(key), this.#unlessSecret(key, () => this.value(value))];
    });
  }

  #unlessSecret(key: unknown, read: () => Json): Json {
    try {
      return typeof key === 'string' && this.#masks(key) ? mark('redacted') : read();
    } catch {
      return mark('unreadable');
    }
  }

  #own(owner: object, key: string): Json {
    const property = Object.getOwnPropertyDescriptor(owner, key);
    return property?.get ? this.#mark('getter') : this.value(property?.value);
  }

  #fields(value: object, type: string): Json {
    // These are inherited or hidden, and in some engines getters.
    const known = isError(value) ? ['name', 'message', 'stack', 'cause', 'errors'] : [];
    const keys = [...new Set([...known.filter((key) => key in value), ...Object.keys(value)])];
    if (keys.length === 0 && type !== 'Object') return mark(type);
    const fields: [string, Json][] = type === 'Object' ? [] : [[TYPE_KEY, type]];
    for (const key of keys.slice(0, ENTRIES)) {
      const name = clip(key, 2 * SHORT_TEXT);
      this.#left -= name.length;
      const read = (): Json =>
        known.includes(key)
          ? this.value(Reflect.get(value, key), key === 'stack' ? STACK : TEXT)
          : this.#own(value, key);
      fields.push([name, this.#unlessSecret(key, read)]);
    }
    if (keys.length > ENTRIES) fields.push([MORE_KEY, more(keys.length - ENTRIES, 'key')]);
    return Object.fromEntries(fields);
  }
}

export const preview = (value: unknown, masks: Masks): Json => new Walk(masks).value(value);
