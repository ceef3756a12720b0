/** Turns any text into a few short lines that can be seen. */

const WIDTH = 28;
const MOST_LINES = 8;

/** What XML refuses, what breaks a line, and what turns the text around it back to front. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\p{Noncharacter_Code_Point}]/gu;

/** Up to a space or the end if one is in reach; else a cut that keeps accents with their letter. */
const LINE = new RegExp(`(.{1,${WIDTH}})(?: |$)|(.{1,${WIDTH}}\\p{M}{0,4})`, 'gu');

function spelledOut(char: string): string {
  const escaped = JSON.stringify(char).slice(1, -1);
  return escaped === char ? `\\u{${char.codePointAt(0)?.toString(16)}}` : escaped;
}

export function toLines(text: string): string[] {
  const lines: string[] = [];
  for (const [, words, cut = ''] of text.replace(UNPRINTABLE, spelledOut).matchAll(LINE)) {
    if (lines.length === MOST_LINES) return [...lines.slice(0, -1), `${lines.at(-1)}…`];
    lines.push(words ?? cut);
  }
  return lines;
}

/** Short phrases side by side. A line breaks between two of them, not inside one that fits. */
export function phraseLines(phrases: readonly string[], separator: string): string[] {
  const rows: string[] = [];
  for (const phrase of phrases) {
    const joined = `${rows.at(-1)}${separator}${phrase}`;
    if (rows.length > 0 && joined.length <= WIDTH) rows[rows.length - 1] = joined;
    else rows.push(phrase);
  }
  return rows.flatMap(toLines);
}
