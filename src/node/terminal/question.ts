/** The prompt for one open wait. */

import { createInterface, type Interface, type Key } from 'node:readline';
import { PassThrough } from 'node:stream';
import { messageOf, type OpenWait, type ValidationError } from '../../../machines/port.js';
import type { Run } from '../../core/index.js';
import type { Picture } from './screen.js';
import { cellsOf, widthOf, wrap, type Colour, type Line } from './spans.js';
import { oneLine, textOf } from './text.js';

const MOST_LINES = 4;

/** What typed text may mean, in the order to try. A wait without a schema takes the first. */
function interpretationsOf(text: string): unknown[] {
  if (/^(y|yes|n|no)$/i.test(text)) return [/^y/i.test(text), text];
  try {
    const value: unknown = JSON.parse(text);
    const rounded = /^-?\d+$/.test(text) && !Number.isSafeInteger(value);
    return rounded ? [text] : [value, text];
  } catch (error) {
    if (!/^[[{"]/.test(text)) return [text];
    throw new Error(`That is not JSON: ${messageOf(error)}`, { cause: error });
  }
}

/** The question is in sight, so a schema's objections need no sentence around them. */
function refusalIn(error: unknown): string {
  const { issues = [] } = (error ?? {}) as Partial<ValidationError>;
  const each = issues.map(({ path, message }) => [...path.map(String), message].join(': '));
  return each.join('; ') || messageOf(error);
}

function paragraph(text: string, colour: Colour, width: number): Line[] {
  return wrap(oneLine(text), width).map((line) => [[line, colour]]);
}

export class Question {
  readonly wait: OpenWait;
  readonly #answer: Run['answer'];
  readonly #expected: string | undefined;
  /** Node's line editor, with nowhere to write: only its text and its cursor are used. */
  readonly #editor: Interface = createInterface({ input: new PassThrough(), terminal: true });
  #refusal: string | undefined;
  #sending = false;

  constructor(wait: OpenWait, answer: Run['answer'], expected: string | undefined) {
    this.wait = wait;
    this.#answer = answer;
    this.#expected = expected;
  }

  /** Something has been typed and not sent. */
  get begun(): boolean {
    return this.#editor.line !== '' && !this.#sending;
  }

  /** The prompt, where it is too long to be shown whole over the answer. */
  overflow(width: number): string | undefined {
    const prompt = textOf(this.wait.prompt ?? '').trimEnd();
    const long = prompt.includes('\n') || wrap(oneLine(this.#title), width).length > MOST_LINES;
    return long ? prompt : undefined;
  }

  get #title(): string {
    const { path, prompt } = this.wait;
    return `? ${path}${prompt === undefined ? '' : `: ${textOf(prompt)}`}`;
  }

  type(text: string | undefined, key: Key): void {
    // Ctrl+D on an empty line would close the editor.
    if (this.#sending || (key.ctrl && key.name === 'd' && !this.begun)) return;
    this.#editor.write(text ?? '', key);
  }

  /** Never rejects. An answer that is refused stays, to be corrected. */
  async send(): Promise<void> {
    const text = this.#editor.line.trim();
    if (text === '' || this.#sending) return;
    this.#sending = true;
    this.#refusal = undefined;
    try {
      for (const value of interpretationsOf(text)) {
        const refusal = await this.#answer(this.wait.id, value).then(() => undefined, refusalIn);
        this.#refusal = refusal && (this.#refusal ?? refusal);
        if (!refusal) return;
      }
    } catch (error) {
      this.#refusal = messageOf(error);
    }
    this.#sending = false;
  }

  draw(width: number, keys: string): Picture {
    const { line, cursor } = this.#editor;
    // The text scrolls sideways, to keep the cursor in sight.
    const before = [...cellsOf(oneLine(line.slice(Math.max(0, cursor - 2 * width), cursor)))];
    let column = 2;
    const start = before.findLastIndex(([, size]) => (column += size) >= width) + 1;
    const typed: Line = [['> ', 'cyan'], ...before.slice(start).map(([char]): [string] => [char])];
    const expected = this.#expected?.replace('true or false', 'y or n') ?? 'y, n, text or JSON';
    const lines = [
      ...paragraph(this.#title, 'bold', width).slice(0, MOST_LINES),
      [[oneLine(`Type ${expected}, then Enter.  ${keys}`), 'dim']] satisfies Line,
      ...(this.#refusal ? paragraph(this.#refusal, 'red', width).slice(0, MOST_LINES) : []),
      [...typed, [oneLine(line.slice(cursor))]] satisfies Line,
    ];
    return { lines, cursor: { row: lines.length - 1, column: widthOf(typed) } };
  }
}
