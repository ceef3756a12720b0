import { soleBody, type Block } from '../../../machines/port.js';
import { must } from '../format/terms.js';
import type { BodyDocument } from './index.js';
import type { DocumentKind } from './kind.js';

export interface GroupKeys {
  group?: BodyDocument;
}

export const group: DocumentKind = {
  canBeNode: true,
  listsBlocks: true,
  format: ({ body }) => ({ group: must(body, 'Runs one body as one block.') }),
  read: (block, { body }) => ({ args: [body(block.group, 'group')] }),
  write: (block: Block, site, write) => ({ group: write(soleBody(block), site.at('group')) }),
};
