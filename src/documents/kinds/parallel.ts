import type { PoolBlock } from '../../../machines/port.js';
import { must } from '../format/terms.js';
import type { BodyDocument } from './index.js';
import { writeArms, type DocumentKind } from './kind.js';
import { POOL_FORMAT, readPool, writePool, type PoolKeys } from './pool-options.js';

export interface ParallelKeys extends PoolKeys {
  parallel?: Record<string, BodyDocument>;
}

export const parallel: DocumentKind = {
  format: ({ arms }) => ({
    parallel: must(arms, 'Runs all arms on the same input.'),
    ...POOL_FORMAT,
  }),
  read: (block, { arms }) => ({ args: [arms(block.parallel, 'parallel')], own: readPool(block) }),
  write: (block: PoolBlock, site, write) => ({
    parallel: writeArms(block, site.at('parallel'), write),
    ...writePool(block, Infinity),
  }),
};
