/**
 * A loaded chain keeps its document on its header and on each top-level block. Those travel with it
 * when it is extended, picked or nested, and are what `toDocument` gives back.
 */

import type { Block, Body, ChainHeader } from '../../machines/port.js';
import { bodyOf, Builder } from '../core/index.js';
import type { BlockDocument, ChainDocument } from './kinds/index.js';

/** A registered symbol, so that a chain loaded by `require` can be written by `import`. */
const WRITTEN = Symbol.for('stepchart.written');

interface WrittenHeader {
  readonly document: ChainDocument;
  /** As it was loaded, to tell what code has changed since. */
  readonly header: ChainHeader;
}

export function keepWritten(chain: unknown, document: ChainDocument): unknown {
  const { header, blocks } = bodyOf(chain) as Body & { header: ChainHeader };
  const marked = { ...header, [WRITTEN]: { document, header } };
  return Builder.of(
    marked,
    blocks.map((block, at) => ({ ...block, [WRITTEN]: document.steps[at] })),
  );
}

export const writtenHeader = (header: ChainHeader): WrittenHeader | undefined =>
  (header as { [WRITTEN]?: WrittenHeader })[WRITTEN];

export const writtenBlock = (block: Block): BlockDocument | undefined =>
  (block as { [WRITTEN]?: BlockDocument })[WRITTEN];
