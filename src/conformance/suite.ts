import type { StoreCheck } from './check.js';
import { LISTING } from './listing.js';
import { OWNING } from './owning.js';
import { RACING } from './racing.js';
import { REMOVING } from './removing.js';
import { RUNNING } from './running.js';
import { WRITING } from './writing.js';

/** What a `Store` must do, for any test runner or none. Give each check an empty store. */
export const storeChecks: readonly StoreCheck[] = [
  ...WRITING,
  ...OWNING,
  ...RACING,
  ...LISTING,
  ...REMOVING,
  ...RUNNING,
];
