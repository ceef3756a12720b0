import {
  andThen,
  isPlainObject,
  quote,
  type DynamicBlock,
  type StepContext,
} from '../../../machines/port.js';
import type { Wanted } from '../cel/expression.js';
import * as t from '../format/terms.js';
import { must } from '../format/terms.js';
import type { Computed } from '../model/document.js';
import { toQuestion } from '../read/callbacks.js';
import type { DocumentKind } from './kind.js';

export interface DynamicKeys {
  dynamic?: string | Computed;
}

const A_DOCUMENT: Wanted = { types: /^map/, words: 'a document, as a map' };

export const dynamic: DocumentKind = {
  format: () => ({
    dynamic: must(t.source, 'Gives a chain or a document during the run, and runs it.'),
  }),
  read(block, { at, scope }) {
    const make = toQuestion(block.dynamic, at('dynamic'), scope, A_DOCUMENT);
    const build = (input: unknown, ctx: StepContext): unknown =>
      andThen(make?.(input, ctx), (made) =>
        isPlainObject(made)
          ? scope.loadLater(made, `The document made by ${quote(ctx.path)}`)
          : made,
      );
    return { args: [build] };
  },
  write: (block: DynamicBlock, site) => ({ dynamic: site.at('dynamic').use(block.build) }),
};
