/** Any text or value, in a form that is safe to write to a terminal. */

import { inspect } from 'node:util';
import { spellOut } from '../../text/spelling.js';

// eslint-disable-next-line no-control-regex -- The colours in what a command printed are only noise.
const COLOURS = /\x1b\[[\d;:]*[mK]/g;
/** Controls other than tab and line feed, and the characters that reorder or break a line. */
const UNSAFE = /(?![\t\n])[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** Spells out every character that a terminal would obey, other than tab and line feed. */
export const spellControls = (text: string): string => text.replace(UNSAFE, spellOut);

export function printable(text: string): string {
  return spellControls(text.replace(COLOURS, '').replace(/\r\n?/g, '\n'));
}

/** More than a terminal is wide, so that a huge message costs no more to draw than a short one. */
const LONGEST_LINE = 2000;

export function oneLine(text: string): string {
  return printable(text.slice(0, LONGEST_LINE)).replace(/[\t\n]+ */g, ' ');
}

export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  try {
    return inspect(value, { breakLength: Infinity, compact: true, depth: 4 });
  } catch {
    return 'a value that cannot be shown';
  }
}
