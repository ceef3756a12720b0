import * as z from 'zod';
import { quote, soleBody, toVertices, type GraphBlock } from '../../../machines/port.js';
import { suggest } from '../../text/nearest.js';
import * as t from '../format/terms.js';
import { either, may, must } from '../format/terms.js';
import type { Path } from '../problems/error.js';
import type { Problems } from '../problems/problems.js';
import { eachOf } from '../read/options.js';
import type { BlockDocument } from './index.js';
import type { DocumentKind } from './kind.js';
import { namesOf, type CheckedBlocks } from './names.js';
import { POOL_FORMAT, readPool, writePool, type PoolKeys } from './pool-options.js';

export interface GraphKeys extends PoolKeys {
  graph?: BlockDocument[];
  /** These two stand on its nodes. */
  after?: string | string[];
  priority?: number;
}

const EDGES = {
  after: may(
    either('the name of an earlier node, or a list of them', t.name, z.array(t.name)),
    'The earlier nodes that this one waits for.',
  ),
  priority: may(t.number, 'Among ready nodes, the highest starts first.'),
};

export const graph: DocumentKind = {
  listsBlocks: true,
  format: ({ node }) => ({
    graph: must(
      t.listOf(node('graphNode', EDGES), 'a list of nodes'),
      'Runs each node after those it names.',
    ),
    ...POOL_FORMAT,
  }),
  read(block, { at, scope, body }) {
    checkGraph(block.graph ?? [], at('graph'), scope.problems);
    const nodes = body(block.graph, 'graph', ({ after, priority }) => ({ after, priority }));
    return { args: [nodes], own: readPool(block) };
  },
  write(block: GraphBlock, site, write) {
    const { vertices } = block;
    const body = soleBody(block);
    // The tree keeps the order that the priorities gave, and not their numbers.
    const usual = toVertices(vertices.map(({ after }) => ({ after, priority: 0 })));
    const isRanked = vertices.some(({ rank }, at) => rank !== usual[at]?.rank);
    const nodes = write(body, site.at('graph')) as object[];
    return {
      graph: vertices.map(({ after, rank }, at) => ({
        ...nodes[at],
        after: after.length > 0 ? after.map((earlier) => body.blocks[earlier]?.name) : undefined,
        priority: isRanked ? vertices.length - rank : undefined,
      })),
      ...writePool(block, Infinity),
    };
  },
};

function checkGraph(nodes: CheckedBlocks, path: Path, problems: Problems): void {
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
