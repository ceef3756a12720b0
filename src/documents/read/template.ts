/** Data with computed parts. `{ $cel }` is an expression, and `{ $literal }` is left as it stands. */

import { deepCopy, isPlainObject, quote } from '../../../machines/port.js';
import type { Variables } from '../cel/environment.js';
import { compile, type Evaluate } from '../cel/expression.js';
import { found, mapValues, type Json } from '../model/json.js';
import type { Scope } from '../model/scope.js';
import type { Path } from '../problems/error.js';

const MARKS = ['$cel', '$literal'];

/** `$cell`, `$CEL`, or `$cel:input` without its space, which would otherwise pass as data. */
const isSlip = (key: string): boolean => key !== '$cel' && /^\$cell?(:|$)/i.test(key);

export interface Template {
  /** Where the computed parts are, from the template's top. */
  readonly holes: readonly Path[];
  /** A fresh copy, with what `fill` makes of each expression in its place. */
  build(fill: (evaluate: Evaluate) => unknown): unknown;
}

export function toTemplate(root: unknown, path: Path, scope: Scope): Template {
  const holes: Path[] = [];

  function marked(map: Record<string, unknown>, mark: string, at: Path): Template['build'] {
    const held = map[mark];
    const here = [...path, ...at, mark];
    if (Object.keys(map).length > 1) {
      const fix = 'If a comma split an expression, put it in quotes; otherwise move the others.';
      scope.problems.add(here, `${quote(mark)} must be the only key of its map. ${fix}`, 'key');
      return () => undefined;
    }
    if (mark === '$literal') return () => deepCopy(held);
    holes.push(at);
    const evaluate =
      typeof held === 'string'
        ? compile(held, here, scope)
        : scope.problems.add(here, `Found ${found(held)}. Give it a CEL expression, in quotes.`);
    return (fill) => evaluate && fill(evaluate);
  }

  function read(value: unknown, at: Path): Template['build'] {
    if (Array.isArray(value)) {
      const items = value.map((item, index) => read(item, [...at, index]));
      return (fill) => items.map((item) => item(fill));
    }
    if (!isPlainObject(value)) return () => value;
    const mark = MARKS.find((each) => Object.hasOwn(value, each));
    if (mark) return marked(value, mark, at);
    for (const key of Object.keys(value).filter(isSlip)) {
      const message = `Found the key ${quote(key)}. Write "$cel: " with its space, or put the map in { $literal: … }.`;
      scope.problems.add([...path, ...at, key], message, 'key');
    }
    const parts = mapValues(value, (part, key) => read(part, [...at, key]));
    return (fill) => mapValues(parts, (part) => part(fill));
  }

  return { build: read(root, []), holes };
}

export const fillIn = (template: Template, variables: Variables): unknown =>
  template.build((evaluate) => evaluate(variables));

/** The template that gives exactly `value`. */
export function escaped(value: Json): Json {
  if (Array.isArray(value)) return value.map(escaped);
  if (typeof value !== 'object' || value === null) return value;
  const clashes = Object.keys(value).some((key) => MARKS.includes(key) || isSlip(key));
  return clashes ? { $literal: value } : mapValues(value, escaped);
}
