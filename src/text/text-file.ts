/** Text as an editor has saved it: its encoding, and places in it. */

export interface Position {
  /** From 1. */
  readonly line: number;
  /** From 1, in UTF-16 code units. */
  readonly column: number;
}

export function positionAfter(text: string): Position {
  const lines = text.split(/\r\n?|\n/);
  return { line: lines.length, column: (lines.at(-1) ?? '').length + 1 };
}

/** The last is one that no `TextDecoder` takes. */
type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE' | 'UTF-32';

/** By the byte-order mark, or by the zeros beside an ASCII first character, as YAML prescribes. */
export function encodingOf([a, b, c, d]: Uint8Array): Encoding {
  if ((a === 0 && b === 0) || (c === 0 && d === 0)) return 'UTF-32';
  if ((a === 0xff && b === 0xfe) || b === 0) return 'UTF-16LE';
  return (a === 0xfe && b === 0xff) || a === 0 ? 'UTF-16BE' : 'UTF-8';
}
