/** Paths as a test writes them, where an index may be left out. */

import {
  bodiesOf,
  escapeName,
  joinPath,
  splitPath,
  type Block,
  type Body,
} from '../../machines/port.js';

export interface PathPart {
  readonly segment: string;
  readonly index: number | undefined;
}

export function partsOf(path: string): PathPart[] {
  const parts: PathPart[] = [];
  for (let split = splitPath(path); split; split = splitPath(split.rest ?? '')) parts.push(split);
  return parts;
}

export const withoutIndexes = (path: string): string =>
  partsOf(path)
    .map(({ segment }) => segment)
    .join('/');

/** Whether `path` ends with these parts. Its beginning is that of the chains around the one that was meant. */
export function endsWith(path: string, wanted: readonly PathPart[]): boolean {
  const parts = partsOf(path).slice(-wanted.length);
  return wanted.every(
    ({ segment, index }, at) =>
      segment === parts[at]?.segment && (index === undefined || index === parts[at].index),
  );
}

/** Orders paths so that one which says more comes first. */
export function byPrecision(a: readonly PathPart[], b: readonly PathPart[]): number {
  const precision = (parts: readonly PathPart[]): number =>
    parts.length + parts.filter(({ index }) => index !== undefined).length;
  return precision(b) - precision(a);
}

export const armPath = (path: string, arm: string | undefined): string =>
  arm === undefined ? path : joinPath(path, escapeName(arm));

/** The blocks that are known before a run, by their paths without indexes. */
export function blocksOf(body: Body, base = ''): [path: string, block: Block][] {
  return body.blocks.flatMap((block): [string, Block][] => {
    const path = joinPath(base, block.segment);
    return [
      [path, block],
      ...bodiesOf(block).flatMap(({ arm, body }) => blocksOf(body, armPath(path, arm))),
    ];
  });
}
