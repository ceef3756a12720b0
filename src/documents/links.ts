/**
 * How the blocks of one list name each other. The builder checks the same, but stops at the first
 * mistake and cannot say on which line it stands.
 */

import { isPlainObject, quote } from '../../machines/port.js';
import type { BlockDocument } from './model/document.js';
import type { Path } from './problems/error.js';
import { suggest } from './problems/nearest.js';
import type { Problems } from './problems/problems.js';
import { eachOf } from './read/options.js';

/** A block that did not fit the format is `undefined`, and so is a name that did not. */
type Blocks = readonly (Partial<BlockDocument> | undefined)[];

const namesOf = (blocks: Blocks): string[] => blocks.flatMap((block) => block?.name ?? []);

export function checkNames(blocks: Blocks, path: Path, problems: Problems): void {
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

export function checkGraph(nodes: Blocks, path: Path, problems: Problems): void {
  const all = new Set(namesOf(nodes));
  const earlier = new Set<string>();
  nodes.forEach((node, at) => {
    eachOf(node?.after, [...path, at, 'after'], (name, here) => {
      if (earlier.has(name)) return;
      const message = all.has(name)
        ? `The node ${quote(name)} does not stand above this one. Move it up; a graph has no cycles.`
        : `No node is named ${quote(name)}. ${suggest(name, [...earlier])}`;
      problems.add(here, message);
    });
    if (node?.name !== undefined) earlier.add(node.name);
  });
}

/** The nodes that one can lead to, each with where it is named. */
function exitsOf({ next, catch: caught }: Partial<BlockDocument>): [string, Path][] {
  const routes: [unknown, Path][] = isPlainObject(next)
    ? Object.entries(next).map(([route, name]) => [name, ['next', route]])
    : [[next, ['next']]];
  routes.push([caught, ['catch']]);
  return routes.filter((exit): exit is [string, Path] => typeof exit[0] === 'string');
}

export function checkFlow(nodes: Blocks, path: Path, problems: Problems): void {
  const names = namesOf(nodes);
  const exits = new Map(nodes.map((node = {}) => [node.name, exitsOf(node)]));
  // A node that a misspelt key or name was meant to lead to is not worth a problem of its own.
  let certain = names.length === nodes.length && exits.size === nodes.length;
  nodes.forEach((node = {}, at) => {
    const here = [...path, at];
    const spoiled = problems.within(here);
    if (spoiled) certain = false;
    for (const [name, keys] of exitsOf(node).filter(([each]) => !exits.has(each))) {
      certain = false;
      problems.add([...here, ...keys], `No node is named ${quote(name)}. ${suggest(name, names)}`);
    }
    const routes = isPlainObject(node.next) ? Object.keys(node.next) : undefined;
    if (routes && !('route' in node) && !spoiled) {
      const message =
        'A map of routes needs a "route" beside it. Add an expression that picks one.';
      problems.add([...here, 'next'], message, 'key');
    } else if ('route' in node && !routes?.length && !spoiled) {
      const message = 'A "route" needs a map as "next". Add one, with a node for each answer.';
      problems.add([...here, 'route'], message, 'key');
    }
  });
  if (!certain) return;
  // The loop also meets what is added to the set.
  const reached = new Set(names.slice(0, 1));
  for (const name of reached) for (const [other] of exits.get(name) ?? []) reached.add(other);
  names.forEach((name, at) => {
    if (reached.has(name)) return;
    const message = `The flow can never reach ${quote(name)}. Name it in a "next" or a "catch", or remove it.`;
    problems.add([...path, at, 'name'], message);
  });
}
