/** What a key that the format does not have was meant to be. */

import { quote } from '../../machines/port.js';
import { nearest, suggest } from '../text/nearest.js';
import { KINDS } from './kinds/index.js';

/** What other tools call our keys. */
const ALSO_CALLED: Record<string, string[]> = {
  name: ['id'],
  when: ['if', 'condition'],
  with: ['args', 'params', 'parameters'],
  after: ['needs', 'dependsOn', 'depends_on'],
  attempts: ['max', 'count', 'times', 'limit', 'retries'],
  factor: ['backoff'],
  arms: ['cases', 'branches'],
  steps: ['jobs', 'tasks'],
};

/** `free` are the keys that the map could still have. */
export const keyMeant = (key: string, free: readonly string[]): string | undefined =>
  free.find((each) => ALSO_CALLED[each]?.includes(key)) ?? nearest(key, free);

/** `lead` is the key that says what kind of map it is, where that is known. */
export function fixForKey(key: string, free: readonly string[], lead?: string): string {
  if (/^\s/.test(key)) return 'Indent with ordinary spaces.';
  if (key === 'steps' && lead && KINDS[lead]?.listsBlocks) {
    return `Put the blocks right under "${lead}".`;
  }
  if (key === 'run' && free.includes('use')) {
    return 'To run a program, write "use: command" and "with: { argv: [program, argument] }".';
  }
  const near = keyMeant(key, free);
  if (near !== undefined) return `Did you mean ${quote(near)}?`;
  if (key === 'after' || ALSO_CALLED.after?.includes(key)) {
    return 'Blocks run in order. Only the nodes of a "graph" have "after".';
  }
  return lead === 'use' ? 'If it is a parameter, put it under "with".' : suggest(key, free);
}
