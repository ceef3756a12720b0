/** Plain data: all that a document may hold. */

import { isPlainObject, show } from '../../../machines/port.js';
import type { Path } from '../problems/error.js';
import { Budget } from '../problems/limits.js';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** Unlike assignment, this takes `__proto__` as a key like any other. */
export function mapValues<From, To>(
  map: Readonly<Record<string, From>>,
  change: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [key, change(value, key)]));
}

export function withoutUndefined<Fields extends object>(map: Fields): Fields {
  const entries = Object.entries(map).filter(([, value]) => value !== undefined);
  return Object.fromEntries(entries) as Fields;
}

/** A value in the words of a document. */
export function found(value: unknown): string {
  if (value === null) return 'nothing';
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (isPlainObject(value)) return Object.keys(value).length === 0 ? 'an empty map' : 'a map';
  return show(value);
}

interface Objections {
  /** `what` is a value that JSON cannot hold. The copy has `undefined` in its place. */
  unfit(path: Path, what: string): undefined;
  overLimit(path: Path, message: string): never;
  /** `NaN` and the infinities are unfit too. */
  readonly finite?: boolean;
}

/** A copy that shares nothing with `root`. Keys that hold `undefined` are left out. */
export function copyData(root: unknown, objections: Objections): unknown {
  const budget = new Budget();
  const around = new Set<unknown>();

  function copy(value: unknown, path: Path): unknown {
    const broken = budget.spend(value, path);
    if (broken) objections.overLimit(path.slice(0, 6), broken);
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number' && (Number.isFinite(value) || !objections.finite)) return value;
    if (!Array.isArray(value) && !isPlainObject(value)) return objections.unfit(path, show(value));
    if (around.has(value)) return objections.unfit(path, 'an object that contains itself');
    around.add(value);
    const copied = Array.isArray(value)
      ? Array.from(value, (item, index) => copy(item, [...path, index]))
      : mapValues(withoutUndefined(value), (item, key) => copy(item, [...path, key]));
    around.delete(value);
    return copied;
  }
  return copy(root, []);
}
