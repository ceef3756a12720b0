/** An error as data for `JSON.stringify`. Nothing here throws, whatever the error holds. */

import { kindOf } from './error-kinds.js';
import { isError, isMap, isSet } from './realms.js';
import { show } from './wording.js';

const DEPTH = 100;
/** Shared parts are written each time, and so could multiply without end. */
const OBJECTS = 100_000;

const KNOWN = ['name', 'code', 'message'];
const NESTED = ['cause', 'errors', 'issues'];

export function errorToJson(error: Error): Record<string, unknown> {
  const around = new Set<unknown>();
  let left = OBJECTS;

  function read(get: () => unknown): unknown {
    try {
      const value = get();
      if (['bigint', 'symbol'].includes(typeof value)) return String(value);
      if (typeof value === 'function') return show(value);
      if (typeof value !== 'object' || value === null) return value;
      if (around.has(value)) return '[Circular]';
      if (around.size >= DEPTH || left-- <= 0) return show(value);
      around.add(value);
      try {
        return readObject(value);
      } finally {
        around.delete(value);
      }
    } catch {
      return '[Unreadable]';
    }
  }

  function readObject(value: object): unknown {
    const fields = (keys: string[]): [string, unknown][] =>
      keys.map((key) => [key, read(() => Reflect.get(value, key))]);
    if (isError(value)) {
      // Only simple fields of another library's error: the others may hold a request, with its secrets.
      const own = Object.keys(value).filter(
        (key) => key !== 'stack' && (kindOf(value) !== undefined || isSimple(value, key)),
      );
      const all = fields([...new Set([...KNOWN, ...own, ...NESTED])]);
      return Object.fromEntries(all.filter(([, field]) => field !== undefined));
    }
    const { toJSON } = value as { toJSON?: unknown };
    if (typeof toJSON === 'function') return read(() => toJSON.call(value));
    if (Array.isArray(value) || isSet(value) || isMap(value)) {
      const members: unknown[] = Array.isArray(value) ? Object.values(value) : [...value];
      return members.map((each) => read(() => each));
    }
    const keys = Object.keys(value);
    const isOpaque = keys.length === 0 && show(value) !== 'an object';
    return isOpaque || ArrayBuffer.isView(value) ? show(value) : Object.fromEntries(fields(keys));
  }

  return read(() => error) as Record<string, unknown>;
}

function isSimple(owner: object, key: string): boolean {
  const value: unknown = Object.getOwnPropertyDescriptor(owner, key)?.value;
  return value !== undefined && Object(value) !== value;
}
