/** Makes any text safe to write to a terminal, and puts values and times into words. */

import { inspect } from 'node:util';
import { spellOut } from '../../spelling.js';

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

/** `0.4s`, `2m05s`, `1h20m`, `3d04h` */
export function lengthOfTime(milliseconds: number): string {
  const tenths = Math.round(Math.max(0, milliseconds) / 100);
  if (tenths < 600) return `${(tenths / 10).toFixed(1)}s`;
  const pair = (amount: number, size: number, [large, small]: string): string =>
    `${Math.floor(amount / size)}${large}${String(Math.floor(amount % size)).padStart(2, '0')}${small}`;
  const seconds = tenths / 10;
  if (seconds < 3600) return pair(seconds, 60, 'ms');
  return seconds < 86_400 ? pair(seconds / 60, 60, 'hm') : pair(seconds / 3600, 24, 'dh');
}
