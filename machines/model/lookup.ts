import { escapeName, splitPath } from './names.js';
import { fallbackBody, type Block, type Body } from './tree.js';

/**
 * The block that a path names, or the `dynamic` block that it leads into, since what that will build
 * cannot be known. A `loose` path may leave out its indexes.
 */
export function findBlock(body: Body, path: string, loose = false): Block | undefined {
  const { segment, index, rest } = splitPath(path) ?? {};
  const indexed = index !== undefined;
  const block = blocksOf(body).get(segment ?? '');
  if (!block || rest === undefined) return indexed ? undefined : block;
  const { repeats = false, kind } = block.pattern;
  const fallback = indexed ? undefined : fallbackBody(block.policy);
  const inner = indexed === repeats || (loose && repeats) ? block.inner : [];
  for (const { arm, body } of fallback ? [...inner, { arm: 'fallback', body: fallback }] : inner) {
    const prefix = arm === undefined ? '' : `${escapeName(arm)}/`;
    const found = rest.startsWith(prefix) && findBlock(body, rest.slice(prefix.length), loose);
    if (found) return found;
  }
  return kind === 'dynamic' && !indexed ? block : undefined;
}

const indexes = new WeakMap<Body, Map<string, Block>>();

function blocksOf(body: Body): Map<string, Block> {
  let blocks = indexes.get(body);
  if (!blocks) indexes.set(body, (blocks = new Map(body.blocks.map((b) => [b.segment, b]))));
  return blocks;
}
