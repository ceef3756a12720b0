import { RestoreError } from './errors.js';
import { quote } from './wording.js';

/** The error for a stored run that its chain no longer fits. */
export function changed(chain: string, difference: string): RestoreError {
  return new RestoreError(
    `Chain ${quote(chain)} has changed since the run was stored: ${difference}. Restore the run with the chain that started it, and keep that one until its runs have ended.`,
    'CHAIN_CHANGED',
  );
}
