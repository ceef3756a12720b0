/** The object behind `g` and `f`, on which the nodes of a graph or a flow are written. */

import { group, quote, show, step, type Block } from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { Draft, type Place } from './draft.js';
import { writeGroup } from './group.js';
import { writeStep } from './step.js';

/** A node, with the options that join it to the others. */
export interface WrittenNode<Edges extends is.Shape> {
  readonly block: Block;
  readonly edges: is.Checked<Edges>;
}

class NodeList<Edges extends is.Shape> {
  readonly #place: Place;
  readonly #edges: Edges;
  readonly #last: { node: WrittenNode<Edges>; before: NodeList<Edges> } | undefined;

  constructor(place: Place, edges: Edges, node?: WrittenNode<Edges>, before?: NodeList<Edges>) {
    this.#place = place;
    this.#edges = edges;
    this.#last = node && before && { node, before };
  }

  /** The nodes of a list that was begun at `place`, or `undefined` for any other value. */
  static read<Edges extends is.Shape>(
    list: unknown,
    place: Place,
  ): WrittenNode<Edges>[] | undefined {
    if (!(list instanceof NodeList) || list.#place !== place) return undefined;
    const nodes: WrittenNode<Edges>[] = [];
    for (let at = (list as NodeList<Edges>).#last; at; at = at.before.#last) nodes.push(at.node);
    return nodes.reverse();
  }

  step(name: unknown, fn: unknown, options?: unknown): NodeList<Edges> {
    const draft = new Draft(this.#place, step, name);
    return this.#with(writeStep(draft, fn, options, this.#edges));
  }

  tap(name: unknown, fn: unknown, options?: unknown): NodeList<Edges> {
    const draft = new Draft(this.#place, step, name);
    const [block, edges] = writeStep(draft, fn, options, this.#edges);
    return this.#with([{ ...block, passesInput: true }, edges]);
  }

  group(name: unknown, body: unknown, options?: unknown): NodeList<Edges> {
    const draft = new Draft(this.#place, group, name);
    return this.#with(writeGroup(draft, body, options, this.#edges));
  }

  #with([block, edges]: [Block, is.Checked<Edges>]): NodeList<Edges> {
    return new NodeList(this.#place, this.#edges, { block, edges }, this);
  }
}

/** Calls the function that declares the nodes of `owner`. They come back by name, in declared order. */
export function writeNodes<Edges extends is.Shape>(
  owner: Draft,
  declare: unknown,
  edges: Edges,
): Map<string, WrittenNode<Edges>> {
  const example = '(nodes) => nodes.step(…).step(…)';
  if (!is.isFunction(declare))
    throw is.badValue(owner.subject, 'its nodes', declare, `a function like ${example}`);
  const place = owner.inside;
  const returned = declare(new NodeList(place, edges));
  const nodes = NodeList.read<Edges>(returned, place);
  if (!nodes) {
    throw owner.error(
      `got ${show(returned)} from its function, not its nodes. Return them, as in ${example}.`,
    );
  }
  const byName = new Map<string, WrittenNode<Edges>>();
  for (const node of nodes) {
    const { name } = node.block;
    if (byName.has(name))
      throw owner.error(`has two nodes named ${quote(name)}. Give the second another name.`);
    byName.set(name, node);
  }
  return byName;
}
