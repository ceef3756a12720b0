/** Shows the values of runs to XState's inspectors. */

import type { Redact } from '../inspector/protocol/masks.js';

/** The options of `withValues`. */
export interface WithValuesOptions {
  /** Which keys are masked. Default: password- and token-like ones. */
  redact?: Redact;
}
