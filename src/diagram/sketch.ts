/**
 * From the block tree to a figure. Every block has one node that bears its name and is its entry, and
 * one exit. A block with bodies is a box that has this node at its head.
 */

import { escapeName, joinPath, type NodeEdge } from '../../machines/port.js';
import type { BlockOutline, BodyOutline } from '../outline/outline.js';
import { factsOf } from './facts.js';
import type { Edge, Figure, Node, Part, Shape } from './figure.js';
import { phraseLines, toLines } from './lines.js';
import { blockMarks, runMark, UNREACHED, type Mark } from './marks.js';
import type { Request } from './request.js';

/** The ids of the nodes by which something is entered and left. */
interface Ends {
  readonly entry: string;
  readonly exit: string;
}

/** The list that parts are added to, and the path that blocks there stand under. */
interface Place {
  readonly parts: Part[];
  readonly path: string;
}

type Way = Partial<Pick<Edge, 'label' | 'stroke' | 'back'>>;

function shapeOf({ isCall, waitsFor, builds, picksOne }: BlockOutline): Shape {
  if (isCall) return 'step';
  if (waitsFor) return 'wait';
  if (builds) return 'dynamic';
  return picksOne ? 'choice' : 'head';
}

const proseLines = (text = ''): string[] => toLines(text.replace(/\s+/g, ' ').trim());

const statusLines = (mark: Mark | undefined): string[] => phraseLines(mark?.phrases ?? [], ', ');

function detailsOf(block: BlockOutline): string[] {
  const { tags, description } = block;
  return [
    ...phraseLines(factsOf(block), ' · '),
    ...proseLines(description),
    ...phraseLines(tags?.map((tag) => `#${tag}`) ?? [], ' '),
  ];
}

const withChain = (label: string, { chain }: BodyOutline): string[] =>
  chain === undefined ? [label] : [label, `chain ${chain}`];

const wayOf = ({ kind, route = '' }: NodeEdge): Way =>
  kind === 'catch' ? { label: ['catch'], stroke: 'dashed' } : { label: [route] };

class Sketch {
  readonly edges: Edge[] = [];
  readonly #marks: ReadonlyMap<string, Mark> | undefined;
  #ids = 0;

  constructor(marks: ReadonlyMap<string, Mark> | undefined) {
    this.#marks = marks;
  }

  /** Ids are counted, so no name ever reaches the syntax of either language. */
  node(parts: Part[], node: Omit<Node, 'id'>): string {
    const id = `n${this.#ids++}`;
    parts.push({ id, ...node });
    return id;
  }

  join(from: string, to: string, { label = [], stroke = 'solid', back = false }: Way = {}): void {
    this.edges.push({ from, to, label: label.flatMap(toLines), stroke, back });
  }

  /** Draws a body after the node `from` and returns its exit, which for an empty body is `from`. */
  body({ blocks }: BodyOutline, place: Place, from: string, way?: Way): string {
    return blocks.reduce((previous, block, position) => {
      const { entry, exit } = this.#block(block, place);
      this.join(previous, entry, position === 0 ? way : undefined);
      return exit;
    }, from);
  }

  #junction(parts: Part[]): string {
    return this.node(parts, { shape: 'junction', title: [], details: [] });
  }

  /** Draws bodies side by side after `from`, and returns the junction at which they meet. */
  #arms(arms: readonly BodyOutline[], { parts, path }: Place, from: string): string {
    const exits = arms.map((body) => {
      const { arm = '' } = body;
      const way = { label: withChain(arm, body) };
      const exit = this.body(body, { parts, path: joinPath(path, escapeName(arm)) }, from, way);
      return { exit, way: exit === from ? way : undefined };
    });
    const junction = this.#junction(parts);
    for (const { exit, way } of exits) this.join(exit, junction, way);
    if (exits.length === 0) this.join(from, junction);
    return junction;
  }

  #block(block: BlockOutline, around: Place): Ends {
    const path = joinPath(around.path, block.segment);
    const { bodies, fallback } = block;
    const parts = bodies.length > 0 || fallback ? [] : around.parts;
    if (parts !== around.parts) around.parts.push({ id: `b${this.#ids++}`, parts });

    const mark = this.#marks && (this.#marks.get(path) ?? UNREACHED);
    const entry = this.node(parts, {
      shape: shapeOf(block),
      title: toLines(block.name),
      details: [...detailsOf(block), ...statusLines(mark)],
      tone: mark?.tone,
    });
    const exit = this.#inside(block, { parts, path: block.repeats ? `${path}[]` : path }, entry);
    if (!fallback) return { entry, exit };

    const way: Way = { label: withChain('fallback', fallback), stroke: 'dashed' };
    const recovered = this.body(fallback, { parts, path: `${path}/fallback` }, entry, way);
    const junction = this.#junction(parts);
    this.join(exit, junction);
    this.join(recovered, junction, recovered === entry ? way : undefined);
    return { entry, exit: junction };
  }

  /** Draws what a block holds below its head, and returns its exit. */
  #inside(block: BlockOutline, place: Place, head: string): string {
    const [body] = block.bodies;
    if (!body) return head;
    if (body.arm !== undefined) return this.#arms(block.bodies, place, head);
    if (block.holds === 'nodes' || block.holds === 'visits')
      return this.#net(block, body, place, head);
    const exit = this.body(body, place, head);
    if (block.holds === 'rounds')
      this.join(exit, head, { label: ['next round'], stroke: 'dashed', back: true });
    return exit;
  }

  /** The nodes of a graph or a flow, which edges join in place of their order. */
  #net(
    { holds, edges }: BlockOutline,
    { blocks }: BodyOutline,
    place: Place,
    head: string,
  ): string {
    const nodes = new Map(
      blocks.map((node, position) => [node.name, { ...this.#block(node, place), position }]),
    );
    const end = this.#junction(place.parts);
    const last = { entry: end, position: Infinity };
    const targets = new Set(edges.map(({ to }) => to));

    for (const [name, { entry, exit, position }] of nodes) {
      if (holds === 'visits' ? position === 0 : !targets.has(name)) this.join(head, entry);
      const ways = edges
        .filter(({ from }) => from === name)
        .map((edge) => {
          const target = (edge.to !== null && nodes.get(edge.to)) || last;
          return { to: target.entry, back: target.position <= position, ...wayOf(edge) };
        });
      for (const way of ways) this.join(exit, way.to, way);
      if (ways.every(({ back }) => back)) {
        this.join(exit, end, { stroke: ways.length > 0 ? 'hidden' : 'solid' });
      }
    }
    if (nodes.size === 0) this.join(head, end);
    else if (holds === 'visits' && !targets.has(null)) {
      this.join(head, end, { label: ['no route ends it'], stroke: 'dashed' });
    }
    return end;
  }
}

export function sketch({ outline, description, moment, direction }: Request): Figure {
  const drawing = new Sketch(moment && blockMarks(moment.steps));
  const parts: Part[] = [];
  const mark = moment && runMark(moment.status);
  const start = drawing.node(parts, {
    shape: 'terminal',
    title: toLines(outline.chain ?? ''),
    details: [...proseLines(description), ...statusLines(mark)],
    tone: mark?.tone,
  });
  const last = drawing.body(outline, { parts, path: '' }, start);
  const tone = mark && (moment.status === 'completed' ? mark : UNREACHED).tone;
  drawing.join(last, drawing.node(parts, { shape: 'terminal', title: [], details: ['end'], tone }));
  return { direction: direction === 'down' ? 'TB' : 'LR', parts, edges: drawing.edges };
}
