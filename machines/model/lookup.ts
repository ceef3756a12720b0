import { escapeName, splitPath } from './names.js';
import { fallbackBody, repeats, type Block, type Body } from './tree.js';

export interface Place {
  readonly block: Block;
  readonly body: Body;
  /** In its body. */
  readonly position: number;
}

/**
 * The block that a path names, or the `dynamic` block that it leads into, since what that will build
 * cannot be known. A `loose` path may leave out its indexes.
 */
export function findPlace(body: Body, path: string, loose = false): Place | undefined {
  const { segment, index, rest } = splitPath(path) ?? {};
  const indexed = index !== undefined;
  const place = placesOf(body).get(segment ?? '');
  if (!place || rest === undefined) return indexed ? undefined : place;
  const { block } = place;
  const hasIndex = repeats(block.kind);
  const fallback = indexed ? undefined : fallbackBody(block.policy);
  const inner = indexed === hasIndex || (loose && hasIndex) ? block.inner : [];
  for (const { arm, body } of fallback ? [...inner, { arm: 'fallback', body: fallback }] : inner) {
    const prefix = arm === undefined ? '' : `${escapeName(arm)}/`;
    const found = rest.startsWith(prefix) && findPlace(body, rest.slice(prefix.length), loose);
    if (found) return found;
  }
  return block.kind.builds && !indexed ? place : undefined;
}

export const findBlock = (body: Body, path: string, loose?: boolean): Block | undefined =>
  findPlace(body, path, loose)?.block;

const indexes = new WeakMap<Body, Map<string, Place>>();

function placesOf(body: Body): Map<string, Place> {
  let places = indexes.get(body);
  if (!places) {
    places = new Map(
      body.blocks.map((block, position) => [block.segment, { block, body, position }]),
    );
    indexes.set(body, places);
  }
  return places;
}
