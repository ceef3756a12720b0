import { list, quote } from '../../machines/port.js';

/** Longer names are compared by their beginning, and longer lists by their first names. */
const COMPARED_LENGTH = 40;
const COMPARED_NAMES = 500;

/** The edits that turn `a` into `b`. Swapping two neighbours is one. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  const at = (row: number[], j: number): number => row[j] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = at(above, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(older, j - 2) + 1 : Infinity;
      row.push(Math.min(at(above, j) + 1, at(row, j - 1) + 1, replace, swap));
    }
    [older, above] = [above, row];
  }
  return at(above, b.length);
}

const folded = (name: string): string => name.slice(0, COMPARED_LENGTH).toLowerCase();

/** The name that `given` is most likely a slip for, if any is close. */
export function nearest(given: string, names: readonly string[]): string | undefined {
  const slip = folded(given);
  let best: string | undefined;
  let least = Math.max(1, Math.round(slip.length * 0.4)) + 1;
  for (const name of names.slice(0, COMPARED_NAMES)) {
    const other = folded(name);
    if (Math.abs(other.length - slip.length) >= least) continue;
    const edits = distance(slip, other);
    if (edits < least) [best, least] = [name, edits];
  }
  return best;
}

/** A sentence that gives the nearest name, or else all of them, or else `otherwise`. */
export function suggest(given: string, names: readonly string[], otherwise = 'Remove it.'): string {
  const near = nearest(given, names);
  if (near !== undefined) return `Did you mean ${quote(near)}?`;
  return names.length > 0 ? `Use ${list(names, 'or')}.` : otherwise;
}
