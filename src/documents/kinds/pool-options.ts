/** The options of the kinds that run bodies side by side. */

import type { PoolBlock } from '../../../machines/port.js';
import * as t from '../format/terms.js';
import { may } from '../format/terms.js';
import type { Count } from '../model/document.js';
import { toCount } from '../read/options.js';
import { fromCount, unless } from '../write/site.js';

export interface PoolKeys {
  concurrency?: Count;
  onError?: 'cancel' | 'wait' | 'collect';
}

export const POOL_FORMAT = {
  concurrency: may(t.count(1), 'How many run at once.'),
  onError: may(t.oneOf('cancel', 'wait', 'collect'), 'What a failure does to the others.'),
};

export const readPool = ({ concurrency, onError }: PoolKeys): object => ({
  concurrency: toCount(concurrency),
  onError,
});

export const writePool = ({ concurrency, onError }: PoolBlock, usual: number): object => ({
  concurrency: fromCount(unless(concurrency, usual)),
  onError: unless(onError, 'cancel'),
});
