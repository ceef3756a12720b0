import type { Body } from '../../../machines/port.js';

/** A registered symbol, so that a chain made by `require` can stand in one made by `import`. */
export const BODY = Symbol.for('stepchart.body');

/** The block tree of a chain, or `undefined` for any other value. */
export function bodyOf(value: unknown): Body | undefined {
  return (value as { [BODY]?: Body } | null | undefined)?.[BODY];
}
