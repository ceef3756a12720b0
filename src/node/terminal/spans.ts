/** Lines of coloured text, measured in the cells of a terminal. */

import { eastAsianWidth } from 'get-east-asian-width';

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Colour = keyof typeof CODES;
/** Its text has been made printable. */
export type Span = readonly [text: string, colour?: Colour];
export type Line = readonly Span[];

/** `NO_COLOR` wins over `FORCE_COLOR`. */
export function wantsColour(stream: { isTTY?: boolean }): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return stream.isTTY === true && TERM !== 'dumb';
}

export function paint(line: Line, coloured: boolean): string {
  return line
    .map(([text, colour]) =>
      coloured && colour && text ? `\x1b[${CODES[colour]}m${text}\x1b[0m` : text,
    )
    .join('');
}

const ASCII = /^[ -~]*$/;
const INVISIBLE = /^[\p{Mn}\p{Me}\p{Cf}]+$/u;
const EMOJI = /\p{Emoji_Presentation}|\p{Emoji}\ufe0f/u;
let segmenter: Intl.Segmenter | undefined;

/** What a reader takes for single characters, each with its width. */
export function* cellsOf(text: string): Generator<[char: string, width: number]> {
  if (ASCII.test(text)) {
    for (const char of text) yield [char, 1];
    return;
  }
  for (const { segment } of (segmenter ??= new Intl.Segmenter()).segment(text)) {
    if (INVISIBLE.test(segment)) yield [segment, 0];
    else yield [segment, EMOJI.test(segment) ? 2 : eastAsianWidth(segment.codePointAt(0) ?? 0)];
  }
}

export function widthOf(line: Line): number {
  let sum = 0;
  for (const [text] of line) for (const [, width] of cellsOf(text)) sum += width;
  return sum;
}

/** The line as it is, or its start and an ellipsis. */
export function cut(line: Line, width: number): Line {
  const kept: Span[] = [];
  let used = 0;
  for (const [text, colour] of line) {
    let start = '';
    for (const [char, size] of cellsOf(text)) {
      if ((used += size) < width) start += char;
      else if (used > width) return width > 0 ? [...kept, [start, colour], ['…', colour]] : [];
    }
    kept.push([start, colour]);
  }
  return line;
}

/** Breaks text into lines, at spaces where it can. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let line = '';
  let used = 0;
  for (const [char, size] of cellsOf(text)) {
    if (used + size > width) {
      const space = char === ' ' ? -1 : line.lastIndexOf(' ');
      lines.push(space > 0 ? line.slice(0, space) : line);
      line = space > 0 ? line.slice(space + 1) : '';
      used = widthOf([[line]]);
      if (char === ' ') continue;
    }
    line += char;
    used += size;
  }
  return [...lines, line];
}
