/**
 * A picture at the foot of a terminal that is drawn again and again, while text scrolls by above it.
 *
 * No mode outlasts a write, and the cursor stays visible, so nothing is left to restore however the
 * process ends. The cursor rests on an empty line above the picture: clearing from there down is right
 * whether or not the terminal has rewrapped its lines, and spares what a child process has printed.
 */

import { captureWrites, type Capture } from './capture.js';
import { cut, paint, widthOf, type Line } from './spans.js';

export interface Picture {
  readonly lines: readonly Line[];
  /** Where typing goes on, from 0. */
  readonly cursor?: { readonly row: number; readonly column: number };
}

export type Output = NodeJS.WritableStream & { isTTY?: boolean; columns?: number; rows?: number };

/** Without wrapping, a character that is wider than it was measured cannot add a line. */
const BEGIN = '\x1b[?25l\x1b[?7l';
const END = '\x1b[?7h\x1b[?25h';

const up = (rows: number): string => (rows > 0 ? `\x1b[${rows}A` : '');

export class Screen {
  readonly #stream: Output;
  readonly #coloured: boolean;
  readonly #own: Capture;
  readonly #others: Capture[] = [];
  /** The text that drew what is on the screen, if anything is. */
  #drawn: string | undefined;
  /** The widths of the lines from the resting place to the cursor. */
  #toCursor: number[] = [];

  /** `onCleared` is called when text has taken the picture's place. */
  constructor(stream: Output, coloured: boolean, onCleared: () => void) {
    this.#stream = stream;
    this.#coloured = coloured;
    const capture = (source: Output): Capture => {
      const captured = captureWrites(source, (text) => {
        this.clear();
        captured.write(text);
        onCleared();
      });
      return captured;
    };
    this.#own = capture(stream);
    const standard = new Set<Output>([process.stdout, process.stderr]);
    if (!standard.delete(stream)) return;
    for (const other of standard) if (other.isTTY) this.#others.push(capture(other));
  }

  /** The last column stays empty, since terminals differ in what writing to it does. */
  get width(): number {
    return Math.max(1, (this.#stream.columns || 80) - 1);
  }

  get height(): number {
    return Math.max(1, (this.#stream.rows || 24) - 1);
  }

  draw({ lines, cursor }: Picture): void {
    const fitted = lines.map((line) => cut(line, this.width));
    const body = fitted.map((line) => `\r\n${paint(line, this.#coloured)}`).join('');
    const back = cursor
      ? `${up(lines.length - 1 - cursor.row)}\x1b[${cursor.column + 1}G`
      : `${up(lines.length)}\r`;
    const text = `${BEGIN}${body}${back}${END}`;
    if (text === this.#drawn) return;
    this.#own.write(this.#eraser() + text);
    this.#drawn = text;
    this.#toCursor = cursor ? [0, ...fitted.slice(0, cursor.row).map(widthOf), cursor.column] : [];
  }

  clear(): void {
    if (this.#drawn !== undefined) this.#own.write(this.#eraser());
    this.#drawn = undefined;
    this.#toCursor = [];
  }

  /** Leaves a last picture as ordinary text. */
  close({ lines }: Picture): void {
    for (const capture of [...this.#others, this.#own]) capture.release();
    this.clear();
    const painted = lines.map((line) => paint(cut(line, this.width), this.#coloured));
    this.#own.write(`\n${painted.join('\n')}\n`);
  }

  #eraser(): string {
    // Most terminals rewrap their lines when they are made narrower.
    const heights = this.#toCursor.map((width) => Math.ceil((width || 1) / (this.width + 1)));
    // From the second column: at the top left corner, some terminals save what they clear as history.
    return `${up(heights.reduce((sum, each) => sum + each, -1))}\r \x1b[J\r`;
  }
}
