/** Any value as JSON text. Where JSON has no form for something, it gets the nearest one. */

import { types } from 'node:util';
import { isError, messageOf, StepchartError } from '../../machines/port.js';
import { spellControls } from '../node/terminal/text.js';

/** The same object that `JSON.stringify` would walk, or one that loses less. */
function standIn(value: object): unknown {
  if (types.isMap(value)) {
    const entries = [...value];
    const byText = entries.every(([key]) => typeof key === 'string');
    return byText ? Object.fromEntries(entries as [string, unknown][]) : entries;
  }
  if (types.isSet(value)) return [...value];
  if (types.isRegExp(value)) return String(value);
  if (types.isAnyArrayBuffer(value)) return Buffer.from(value).toString('base64');
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  if (types.isTypedArray(value)) return Array.from<number | bigint>(value);
  if (isError(value)) {
    // Only simple fields: the others of a library's error may hold a whole request, with its secrets.
    const simple = Object.entries(value).filter(([, field]) => Object(field) !== field);
    const { name, message, code, cause, errors, issues } = value as Error & Record<string, unknown>;
    return { name, message, code, ...Object.fromEntries(simple), cause, errors, issues };
  }
  return value;
}

/** Throws if the value's own `toJSON` or a getter does, or if it nests too deep for the stack. */
export function toJson(root: unknown, indent = 0): string {
  /** The objects being written, outermost first: as they are walked, and as they were given. */
  const around: [walked: unknown, given: object][] = [];
  const open = new Set<unknown>();

  function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
    if (typeof value === 'bigint') return String(value);
    if (typeof value !== 'object' || value === null) return value;
    while (around.length > 0 && around.at(-1)?.[0] !== this) open.delete(around.pop()?.[1]);
    // `toJSON` has been called by now, and a Buffer's gives a list of numbers.
    const own = this[key];
    const given = typeof own === 'object' && own !== null ? own : value;
    if (open.has(given)) return '[Circular]';
    const walked = standIn(
      types.isUint8Array(given) || given instanceof StepchartError ? given : value,
    );
    if (typeof walked === 'object') {
      around.push([walked, given]);
      open.add(given);
    }
    return walked;
  }

  return spellControls(JSON.stringify(root, replace, indent) ?? 'null');
}

/** For what is only reported: a value that cannot be written gives way to the reason. */
export function toJsonOrReason(fields: Record<string, unknown>, indent = 0): string {
  try {
    return toJson(fields, indent);
  } catch {
    const entries = Object.entries(fields).map(([key, value]) => {
      try {
        toJson(value);
        return [key, value];
      } catch (error) {
        return [key, `[Unwritable: ${messageOf(error)}]`];
      }
    });
    return toJson(Object.fromEntries(entries), indent);
  }
}
