/**
 * Remembers what has been thrown. A store refuses an output that it cannot hold, but must not change how
 * a failure is handled, and a thrown value travels on in outputs too: as a flow's caught error, say.
 */

interface Thrown {
  readonly objects: WeakSet<object>;
  /** Those that the host cannot hold weakly. */
  readonly symbols: Set<unknown>;
}

/** Shared between copies of this package, since one may store what failed in a block of the other. */
const THROWN = Symbol.for('stepchart.thrown');

let thrown: Thrown | undefined;

function registry(): Thrown {
  if (thrown) return thrown;
  const shared = Reflect.get(globalThis, THROWN) as Thrown | undefined;
  thrown = shared ?? { objects: new WeakSet(), symbols: new Set() };
  Reflect.defineProperty(globalThis, THROWN, { value: thrown });
  return thrown;
}

export function noteThrown(value: unknown): void {
  if (Object(value) !== value && typeof value !== 'symbol') return;
  const { objects, symbols } = registry();
  try {
    objects.add(value as object);
  } catch {
    symbols.add(value);
  }
}

export function wasThrown(value: unknown): boolean {
  const { objects, symbols } = registry();
  return objects.has(value as object) || (typeof value === 'symbol' && symbols.has(value));
}
