import * as z from 'zod';
import { isPlainObject, quote, soleBody, type FlowBlock } from '../../../machines/port.js';
import { MAX_VISITS } from '../../core/index.js';
import { suggest } from '../../text/nearest.js';
import * as t from '../format/terms.js';
import { either, may, must } from '../format/terms.js';
import type { Count, Question } from '../model/document.js';
import type { Path } from '../problems/error.js';
import type { Problems } from '../problems/problems.js';
import { toChoice } from '../read/callbacks.js';
import { toCount } from '../read/options.js';
import { fromCount, unless } from '../write/site.js';
import type { BlockDocument } from './index.js';
import type { DocumentKind } from './kind.js';
import { namesOf, type CheckedBlocks } from './names.js';

export interface FlowKeys {
  flow?: BlockDocument[];
  maxVisits?: Count;
  /** These three stand on its nodes. */
  next?: string | null | Record<string, string | null>;
  route?: Question;
  catch?: string;
}

const target = either('the name of a node, or null', t.name, z.null());

const EDGES = {
  next: may(
    either('the name of a node, null, or a map of routes', target, z.record(z.string(), target)),
    'The next node, or one for each answer of "route". null ends the flow.',
  ),
  route: may(t.question, 'A CEL expression that picks from "next". Its input is the output.'),
  catch: may(t.name, 'The node to go to if this one fails.'),
};

export const flow: DocumentKind = {
  listsBlocks: true,
  format: ({ node }) => ({
    flow: must(
      t.listOf(node('flowNode', EDGES), 'a list of nodes').min(1),
      'Goes from node to node.',
    ),
    maxVisits: may(t.count(1), 'More visits to one node than this are an error.'),
  }),
  read(block, { at, scope, body }) {
    checkFlow(block.flow ?? [], at('flow'), scope.problems);
    const nodes = body(block.flow, 'flow', (node, path) => ({
      next: node.next,
      route: toChoice(node.route, node.next, [...path, 'route'], scope),
      catch: node.catch,
    }));
    return { args: [nodes], own: { maxVisits: toCount(block.maxVisits) } };
  },
  write(block: FlowBlock, site, write) {
    const nodes = write(soleBody(block), site.at('flow')) as object[];
    return {
      flow: [...block.exits.values()].map(({ position, next, route, catch: caught }) => ({
        ...nodes[position],
        route: site.at('flow', position, 'route').use(route),
        next: typeof next === 'object' && next ? Object.fromEntries(next) : unless(next, null),
        catch: caught,
      })),
      maxVisits: fromCount(unless(block.maxVisits, MAX_VISITS)),
    };
  },
};

/** The nodes that one can lead to, each with where it is named. */
function exitsOf({ next, catch: caught }: Partial<BlockDocument>): [string, Path][] {
  const routes: [unknown, Path][] = isPlainObject(next)
    ? Object.entries(next).map(([route, name]) => [name, ['next', route]])
    : [[next, ['next']]];
  routes.push([caught, ['catch']]);
  return routes.filter((exit): exit is [string, Path] => typeof exit[0] === 'string');
}

function checkFlow(nodes: CheckedBlocks, path: Path, problems: Problems): void {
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
