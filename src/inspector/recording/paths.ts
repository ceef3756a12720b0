/** Reads paths such as `import[3]/parse`, in which `\` escapes the next character. */

const TOKEN = /\\[^]|\[\d+\]|[^]/g;
const IN_ITEM = /^((?:[^\\]|\\[^])*)\[(\d+)\]\/((?:[^/\\]|\\[^])+)$/;

export interface ItemPosition {
  /** The path of the `forEach`, loop or flow. */
  readonly owner: string;
  readonly index: number;
  readonly segment: string;
}

/** Where a block stands, if that is directly in an item, a round or a visit. */
export function itemPositionOf(path: string): ItemPosition | undefined {
  const [, owner, index, segment = ''] = (path.includes(']/') && IN_ITEM.exec(path)) || [];
  return owner === undefined ? undefined : { owner, index: Number(index), segment };
}

/** The paths that a path begins with, outermost first, each with the index that follows it. */
export function prefixesOf(path: string): { path: string; index?: number }[] {
  const prefixes: { path: string; index?: number }[] = [];
  let afterIndex = false;
  for (const { 0: token, index: at } of path.matchAll(TOKEN)) {
    const isIndex = token.startsWith('[');
    if (isIndex) prefixes.push({ path: path.slice(0, at), index: Number(token.slice(1, -1)) });
    else if (token === '/' && !afterIndex) prefixes.push({ path: path.slice(0, at) });
    afterIndex = isIndex;
  }
  return prefixes;
}

/** The path without its indexes, which names a block in every item and round. */
export const patternOf = (path: string): string =>
  path.replace(/(\\[^])|\[\d+\]/g, (_, escaped?: string) => escaped ?? '');
