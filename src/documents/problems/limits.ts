/** What one document may cost to read. */

/** In bytes, or in characters where the document is given as a string. */
export const MAX_SIZE = 1_000_000;
/** Lists and maps inside each other. A block takes three levels at most, so 100 blocks fit. */
export const MAX_NESTING = 320;
export const MAX_PROBLEMS = 200;
export const MAX_VALUES = 100_000;
const MAX_CHARACTERS = 2_000_000;

export const figure = (n: number): string => n.toLocaleString('en-US');

export const TOO_DEEP = `Lists and maps stand more than ${MAX_NESTING} deep here. Flatten the document.`;

/** Counts a document as it is expanded: what an alias or a shared object repeats counts each time. */
export class Budget {
  #values = 0;
  #characters = 0;

  /** Counts one value with its key. Gives the limit that it breaks, if any. */
  spend(value: unknown, path: readonly unknown[]): string | undefined {
    if (path.length > MAX_NESTING) return TOO_DEEP;
    for (const text of [value, path.at(-1)]) {
      if (typeof text === 'string') this.#characters += text.length;
    }
    if (++this.#values > MAX_VALUES) return TOO_MANY;
    if (this.#characters > MAX_CHARACTERS) return tooMuch(`${figure(MAX_CHARACTERS)} characters`);
    return undefined;
  }
}

const tooMuch = (limit: string): string =>
  `The document holds more than ${limit}, counting what an alias repeats each time. Split it, or pass large values as input.`;

export const TOO_MANY = tooMuch(`${figure(MAX_VALUES)} values`);
