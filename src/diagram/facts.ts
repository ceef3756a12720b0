import { count } from '../../machines/port.js';
import type { BlockOutline } from '../outline/outline.js';

/** What a diagram says under a block's name: its kind and its options, in a word or two each. */
export function factsOf({ kind, isCall, attempts, notes, bodies }: BlockOutline): string[] {
  const own = bodies.find(({ arm }) => arm === undefined)?.chain;
  return [
    !isCall && kind,
    own !== undefined && `chain ${own}`,
    attempts !== undefined && (attempts === null ? 'endless retry' : count(attempts, 'attempt')),
    ...notes,
  ].filter((fact) => fact !== false);
}
