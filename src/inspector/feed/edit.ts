/**
 * A person edits a preview, which may be cut short or masked. So only what they changed is applied to
 * the real value: every part that they left as it was shown keeps the part that it stood for.
 */

import { isPlainObject, quote } from '../../../machines/port.js';
import { hasMarks, isJsonObject, MORE_KEY, type Json } from '../protocol/marks.js';

const same = (a: Json | undefined, b: Json | undefined): boolean =>
  JSON.stringify(a) === JSON.stringify(b);

function refuse(where: string): never {
  throw new Error(
    `${quote(where)} was changed, but still has a part in ‹angle quotes›, which only stands for the real one. Leave it as it was, or write all of it.`,
  );
}

function typed(edited: Json, where: string): Json {
  return hasMarks(JSON.stringify(edited)) ? refuse(where) : edited;
}

function applyToObject(
  real: object,
  shown: Record<string, Json>,
  edited: Record<string, Json>,
  where: string,
): object {
  const properties = new Map(Object.entries(Object.getOwnPropertyDescriptors(real)));
  const keepsUnseen = Object.hasOwn(edited, MORE_KEY);
  for (const [key, { enumerable }] of properties) {
    const unseen = !Object.hasOwn(shown, key);
    // A very long key is shown cut short, so it is unseen although nothing counts it.
    const kept = unseen && (keepsUnseen || !Object.hasOwn(shown, MORE_KEY));
    if (enumerable && !kept && !Object.hasOwn(edited, key)) properties.delete(key);
  }
  for (const [key, part] of Object.entries(edited)) {
    const before = Object.hasOwn(shown, key) ? shown[key] : undefined;
    if (same(before, part)) continue;
    const inner = `${where}.${key}`;
    if (hasMarks(key)) refuse(inner);
    const value = applyEdit(properties.get(key)?.value, before, part, inner);
    properties.set(key, { value, enumerable: true, writable: true, configurable: true });
  }
  const copy = Object.create(Object.getPrototypeOf(real) as object | null) as object;
  for (const symbol of Object.getOwnPropertySymbols(real)) {
    Object.defineProperty(copy, symbol, Object.getOwnPropertyDescriptor(real, symbol) ?? {});
  }
  return Object.defineProperties(copy, Object.fromEntries(properties));
}

/** Changes nothing in `real`. Throws where the edit cannot be told from the preview's own marks. */
export function applyEdit(
  real: unknown,
  shown: Json | undefined,
  edited: Json,
  where: string,
): unknown {
  if (same(shown, edited)) return real;
  if (isPlainObject(real) && isJsonObject(shown) && isJsonObject(edited)) {
    return applyToObject(real, shown, edited, where);
  }
  if (!Array.isArray(real) || !Array.isArray(shown) || !Array.isArray(edited)) {
    return typed(edited, where);
  }
  // Entries are matched by position, which says nothing once some have been added or removed.
  if (shown.length !== edited.length || !hasMarks(JSON.stringify(edited))) {
    return typed(edited, where);
  }
  const copy = [...(real as unknown[])];
  edited.forEach(
    (part, at) => (copy[at] = applyEdit(copy[at], shown[at], part, `${where}[${at}]`)),
  );
  return copy;
}
