/** The keys, ids and events of `toStatechart`. Different names never give the same one. */

import { escapeName, joinPath } from '../../machines/port.js';

/**
 * XState reads `.`, `#`, `\` and `*`. A `/` joins the keys in an event, and `%` begins an escape. A first
 * `(` is left to the states that are no block, and a first `$` to those of the machine that runs.
 */
const SYNTAX = /[.#\\*/%\p{Cc}]|^[($]/gu;

const escape = (char: string): string =>
  `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** A name as the key of a state, or as a word of an event. Most names stay as they are. */
export function keyOf(name: string): string {
  if (name === '') return '%';
  // XState looks states up in plain objects, where it would find what those inherit.
  return name.replace(name in Object.prototype ? /^./ : SYNTAX, escape);
}

/** Where a state stands. */
export interface Place {
  /** The id that XState gives it. */
  readonly id: string;
  /** What its events begin with. Each has its own, so that an event moves one region only. */
  readonly prefix: string;
  /** The path that a run would give it, with `[]` for each index. */
  readonly path: string;
}

/** The place of a block or an arm. */
export function placeIn({ id, prefix, path }: Place, name: string): Place {
  const key = keyOf(name);
  return {
    id: `${id}.${key}`,
    prefix: joinPath(prefix, key),
    path: joinPath(path, escapeName(name)),
  };
}

/** The type of an event, such as `route/ship/pack.done`. */
export const eventAt = ({ prefix }: Place, what: string): string =>
  prefix === '' ? what : `${prefix}.${what}`;
