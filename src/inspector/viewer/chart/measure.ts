/** Sizes that the layout and the style sheet must agree on. */

import type { View } from '../state/scene.js';
import { clamp } from '../ui/clamp.js';
import type { IsLit, Label, Shape } from './shape.js';

export const FAMILY = 'system-ui, -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
export const NAME_FONT = `600 13px ${FAMILY}`;
export const SMALL_FONT = `11px ${FAMILY}`;
export const HEAD_HEIGHT = 46;
export const NOTE_HEIGHT = 15;
export const ITEMS_HEIGHT = 60;
const LABEL_HEIGHT = 18;

/** Longer text ends in an ellipsis, and shows whole under the pointer and in the panel. */
const WIDEST_CARD = 420;
const WIDEST_LABEL = 260;
/** The icon before the text of a card, and each button after it. */
const [BEFORE_TEXT, BUTTON] = [36, 24];
/** The longest statuses, and the most counts that fit on one line. */
const STATUSES = ['Completed · attempt 10/10', 'Attempt 10/10 in 59m 59s'];
const ITEMS_WIDTH = 300;

/** Alone under a status, the name of an option would read as part of that. */
const NOTE_WORDS: Record<string, string> = {
  when: 'conditional',
  fallback: 'has fallback',
  undo: 'has undo',
  cleanup: 'has cleanup',
};

let pen: CanvasRenderingContext2D | null | undefined;

function textWidth(text: string, font: string): number {
  pen ??= document.createElement('canvas').getContext('2d');
  if (!pen) return 8 * text.length;
  if (pen.font !== font) pen.font = font;
  return Math.ceil(pen.measureText(text).width) + 1;
}

const even = (n: number): number => 2 * Math.ceil(n / 2);

export function labelOf(text: string, lit: IsLit): Label {
  const width = even(Math.min(WIDEST_LABEL, textWidth(text, SMALL_FONT) + 16));
  return { type: 'label', text, lit, x: 0, y: 0, width, height: LABEL_HEIGHT };
}

/** A block's card, at least `least` wide. Its notes are broken into lines that fit. */
export function cardOf({ id, block, bodies }: View, least = 0): Shape {
  const around = BEFORE_TEXT + BUTTON * (bodies.length > 0 ? 2 : 1) + 4;
  const kind = block.isCall ? 0 : textWidth(block.kind, SMALL_FONT) + 18;
  const text = Math.max(
    textWidth(block.name, NAME_FONT) + kind,
    ...STATUSES.map((status) => textWidth(status, SMALL_FONT)),
  );
  const own = clamp(text + around, block.repeats ? ITEMS_WIDTH : 0, WIDEST_CARD);
  const width = even(Math.max(least, own));
  const notes: string[] = [];
  for (const note of block.notes.map((each) => NOTE_WORDS[each] ?? each)) {
    const joined = `${notes.at(-1)} · ${note}`;
    const fits = notes.length > 0 && textWidth(joined, SMALL_FONT) <= width - BEFORE_TEXT - 10;
    notes.splice(fits ? -1 : notes.length, 1, fits ? joined : note);
  }
  const height = HEAD_HEIGHT + notes.length * NOTE_HEIGHT + (block.repeats ? ITEMS_HEIGHT : 0);
  const parts = [{ type: 'card', id, notes, x: 0, y: 0, width, height } as const];
  return { width, height, axis: width / 2, reach: width / 2, parts };
}
