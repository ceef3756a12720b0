/**
 * How the blocks of one list name each other. The builder checks the same, but stops at the first
 * mistake and cannot say on which line it stands.
 */

import { quote } from '../../../machines/port.js';
import type { Path } from '../problems/error.js';
import type { Problems } from '../problems/problems.js';
import type { BlockDocument } from './index.js';

/** A block that did not fit the format is `undefined`, and so is a name that did not. */
export type CheckedBlocks = readonly (Partial<BlockDocument> | undefined)[];

export const namesOf = (blocks: CheckedBlocks): string[] =>
  blocks.flatMap((block) => block?.name ?? []);

export function checkNames(blocks: CheckedBlocks, path: Path, problems: Problems): void {
  const first = new Map<string, number>();
  blocks.forEach((block, at) => {
    if (block?.name === undefined) return;
    const earlier = first.get(block.name);
    if (earlier === undefined) return void first.set(block.name, at);
    const line = problems.locate([...path, earlier], 'key')?.line;
    const where = line === undefined ? `at position ${earlier}` : `on line ${line}`;
    const message = `The block ${where} is also named ${quote(block.name)}. Give this one another name.`;
    problems.add([...path, at, 'name'], message);
  });
}
