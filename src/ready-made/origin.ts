/** How a step or a wrapper says what made it, so that `toDocument` can write it as `{ use, with }`. */

export interface Origin {
  readonly use: string;
  readonly with?: unknown;
  /** On what a wrapper made: the function that it was put around. */
  readonly around?: unknown;
}

/** A registered symbol, so that a step made by `require` can be written by `import`. */
export const ORIGIN = Symbol.for('stepchart.origin');
