import type { BranchBlock } from '../../../machines/port.js';
import * as t from '../format/terms.js';
import { must } from '../format/terms.js';
import type { Question } from '../model/document.js';
import { toChoice } from '../read/callbacks.js';
import type { BodyDocument } from './index.js';
import { writeArms, type DocumentKind } from './kind.js';

export interface BranchKeys {
  branch?: Question;
  arms?: Record<string, BodyDocument>;
}

export const branch: DocumentKind = {
  format: ({ arms }) => ({
    branch: must(t.question, 'A CEL expression that names an arm, or gives null for none.'),
    arms: must(arms, 'A body for each answer.'),
  }),
  read: (block, { at, scope, arms }) => ({
    args: [toChoice(block.branch, block.arms, at('branch'), scope), arms(block.arms, 'arms')],
  }),
  write: (block: BranchBlock, site, write) => ({
    branch: site.at('branch').use(block.resolver),
    arms: writeArms(block, site.at('arms'), write),
  }),
};
