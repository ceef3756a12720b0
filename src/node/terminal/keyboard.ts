/** Single keys from a terminal, which is left in the mode that it was found in. */

import { readFileSync } from 'node:fs';
import { emitKeypressEvents, type Key } from 'node:readline';

export type Input = NodeJS.ReadableStream & {
  isTTY?: boolean;
  isRaw?: boolean;
  readableFlowing?: boolean | null;
  setRawMode?(raw: boolean): unknown;
};

type KeyListener = (text: string | undefined, key: Key) => void;

/** A job in the background is stopped if it touches the terminal. Only Linux tells which kind this is. */
function inBackground(): boolean {
  try {
    const stat = readFileSync('/proc/self/stat', 'utf8');
    const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return Number(foreground) > 0 && foreground !== group;
  } catch {
    return false;
  }
}

/** A terminal that has closed refuses every call, and the run still has to unwind. */
const ignore = (): void => undefined;

export class Keyboard {
  readonly #input: Input;
  readonly #onKey: KeyListener;
  #found: { raw: boolean; flowing: boolean } | undefined;

  constructor(input: Input, onKey: KeyListener) {
    this.#input = input;
    this.#onKey = onKey;
  }

  get held(): boolean {
    return this.#found !== undefined;
  }

  /** Whether it is the process's own terminal. */
  get isStandard(): boolean {
    return this.#input === process.stdin;
  }

  /** Does nothing if the input is no terminal, or is another job's. */
  take(): void {
    const input = this.#input;
    if (this.#found || !input.isTTY || (this.isStandard && inBackground())) return;
    this.#found = { raw: input.isRaw === true, flowing: input.readableFlowing === true };
    emitKeypressEvents(input);
    input.on('error', ignore).on('keypress', this.#onKey).resume();
    input.setRawMode?.(true);
  }

  release(): void {
    const input = this.#input;
    if (!this.#found) return;
    input.setRawMode?.(this.#found.raw);
    input.off('keypress', this.#onKey).off('error', ignore);
    if (!this.#found.flowing) input.pause();
    this.#found = undefined;
  }
}
