import { soleBody, type ForEachBlock } from '../../../machines/port.js';
import type { Wanted } from '../cel/expression.js';
import * as t from '../format/terms.js';
import { may, must } from '../format/terms.js';
import type { Computed } from '../model/document.js';
import { toQuestion } from '../read/callbacks.js';
import { unless } from '../write/site.js';
import type { BodyDocument } from './index.js';
import type { DocumentKind } from './kind.js';
import { POOL_FORMAT, readPool, writePool, type PoolKeys } from './pool-options.js';

export interface ForEachKeys extends PoolKeys {
  forEach?: BodyDocument;
  items?: string | Computed;
  discard?: boolean;
}

const A_COLLECTION: Wanted = { types: /^(list|map)/, words: 'a list or a map' };

export const forEach: DocumentKind = {
  listsBlocks: true,
  format: ({ body }) => ({
    forEach: must(body, 'Runs this body for each item.'),
    items: may(t.source, 'A CEL expression that gives the items. Default: the input.'),
    discard: may(t.flag, 'Keeps no outputs.'),
    ...POOL_FORMAT,
  }),
  read: (block, { at, scope, body }) => ({
    args: [body(block.forEach, 'forEach')],
    own: {
      ...readPool(block),
      items: toQuestion(block.items, at('items'), scope, A_COLLECTION),
      discard: block.discard,
    },
  }),
  write: (block: ForEachBlock, site, write) => ({
    forEach: write(soleBody(block), site.at('forEach')),
    items: site.at('items').use(block.items),
    discard: unless(block.discard, false),
    ...writePool(block, 1),
  }),
};
