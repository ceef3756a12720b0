/** Lays out a chain from the inside out: each block becomes a shape before the one around it does. */

import type { NodeEdge } from '../../../../machines/port.js';
import type { View } from '../state/scene.js';
import type { Size } from '../ui/use-size.js';
import { layered, type Link } from './layered.js';
import { both, passed, reached, repeated, retried, went, when } from './lit.js';
import { cardOf } from './measure.js';
import { dot, moveParts, type IsLit, type Shape } from './shape.js';
import { columns, stack, withLoop, withReturn, type Stacked } from './stack.js';

const PADDING = 16;

const stacked = (views: readonly View[]): Stacked[] =>
  views.map((view) => [blockShape(view), reached(view)]);

interface Way {
  readonly views: readonly View[];
  readonly label?: string | undefined;
  readonly dashed?: boolean;
  /** For a way with no blocks to tell by. */
  readonly taken: IsLit;
}

/** Ways that part at `entry` and join again. */
function fork(entry: Shape, ways: readonly Way[], joined: IsLit): Shape {
  const shapes = [entry];
  const links: Link[] = [];
  for (const { views, label, dashed, taken } of ways) {
    const [first, last] = [views[0], views.at(-1)];
    const at = shapes.length;
    // An empty way is a shape of no size, so that several of them stay apart.
    shapes.push({ ...stack(stacked(views)), isPoint: !first });
    links.push(
      { from: 0, to: at, label, dashed, lit: first ? reached(first) : taken },
      { from: at, to: ways.length + 1, lit: last ? passed(last) : taken },
    );
  }
  return layered([...shapes, dot('join', joined)], links, true);
}

function armsShape(view: View): Shape {
  const chooses = view.block.holds === 'chosenArm';
  const began = when(view, ({ state }) => (state?.attempt ?? 0) > 0);
  const ways = view.bodies.map(({ arm, views }) => ({
    views,
    label: arm,
    taken: chooses ? when(view, ({ state }) => state?.arm === arm) : began,
  }));
  return fork(dot(chooses ? 'choice' : 'start', began), ways, both(began, passed(view)));
}

function graphShape(view: View, nodes: readonly View[]): Shape {
  const { edges } = view.block;
  const positions = new Map(nodes.map(({ block }, at) => [block.name, at + 1]));
  const followed = new Set(edges.map(({ from }) => from));
  const links = nodes.flatMap((node, at): Link[] => {
    const { name } = node.block;
    const sources = edges.filter(({ to }) => to === name).map(({ from }) => positions.get(from));
    const lit = reached(node);
    const into = [...new Set(sources.length > 0 ? sources : [0])];
    const exit = { from: at + 1, to: nodes.length + 1, lit: passed(node) };
    return [
      ...into.map((from = 0) => ({ from, to: at + 1, lit })),
      ...(followed.has(name) ? [] : [exit]),
    ];
  });
  const ends = [dot('start', reached(view)), dot('end', passed(view))] as const;
  return layered([ends[0], ...nodes.map((node) => blockShape(node)), ends[1]], links, false);
}

/** All the routes from one node of a flow to another are one transition. */
function routesOf(flow: View, from: View, to: View | undefined): Omit<Link, 'from' | 'to'> {
  const joins = (edge: NodeEdge): boolean =>
    edge.from === from.block.name && edge.to === (to?.block.name ?? null);
  const edges = flow.block.edges.filter(joins);
  const words = edges.flatMap(({ kind, route }) =>
    kind === 'catch' ? 'on failure' : (route ?? []),
  );
  const rules = edges.map(({ kind }) => went(flow, from, to, kind === 'catch'));
  return {
    label: words.length > 0 ? words.join(', ') : undefined,
    dashed: edges.every(({ kind }) => kind === 'catch'),
    lit: (views) => rules.some((rule) => rule(views)),
  };
}

function flowShape(view: View, nodes: readonly [View, ...View[]]): Shape {
  const positions = new Map(nodes.map(({ block }, at) => [block.name, at + 1]));
  const exit = nodes.length + 1;
  const began = when(view, ({ state }) => state?.items !== undefined);
  const links: Link[] = [{ from: 0, to: 1, lit: began }];
  const shapes = nodes.map((node, at) => {
    const own = view.block.edges.filter(({ from }) => from === node.block.name);
    let again: Pick<Link, 'label' | 'lit'> | undefined;
    for (const to of new Set(
      own.map(({ to }) => (to === null ? exit : (positions.get(to) ?? exit))),
    )) {
      const routes = routesOf(view, node, nodes[to - 1]);
      if (to === at + 1) again = routes;
      else links.push({ from: at + 1, to, ...routes });
    }
    return blockShape(node, again);
  });
  const end = links.some(({ to }) => to === exit) ? [dot('end', passed(view))] : [];
  return layered([dot('start', began), ...shapes, ...end], links, false);
}

function insideOf(view: View): Shape | undefined {
  const { block, bodies, folded } = view;
  const [first, ...rest] = bodies[0]?.views ?? [];
  if (folded) return undefined;
  if (bodies[0]?.arm !== undefined) return armsShape(view);
  if (!first) return undefined;
  if (block.holds === 'nodes') return graphShape(view, [first, ...rest]);
  if (block.holds === 'visits') return flowShape(view, [first, ...rest]);
  const body = stack(stacked([first, ...rest]));
  return block.holds === 'rounds' ? withReturn(body, repeated(view)) : body;
}

function boxOf(view: View): Shape {
  const inside = insideOf(view);
  if (!inside) return cardOf(view);
  const card = cardOf(view, inside.width + 2 * PADDING);
  const { width } = card;
  const height = card.height + inside.height + 2 * PADDING;
  const parts = [
    { type: 'frame', id: view.id, x: 0, y: 0, width, height } as const,
    ...card.parts,
    ...moveParts(inside, Math.round((width - inside.width) / 2), card.height + PADDING),
  ];
  return { ...card, height, parts };
}

/** @param again The routes of a flow that lead from this node to itself. */
function blockShape(view: View, again?: Pick<Link, 'label' | 'lit'>): Shape {
  const { attempts } = view.block;
  let shape = boxOf(view);
  if (again) shape = withLoop(shape, -1, again.label ?? 'again', again.lit);
  if (attempts !== undefined && attempts !== 1) {
    shape = withLoop(
      shape,
      1,
      attempts === null ? 'retry' : `≤ ${attempts} attempts`,
      retried(view),
    );
  }
  if (!view.fallback || view.folded) return shape;
  const ended = (byFallback: boolean): IsLit =>
    both(
      passed(view),
      when(view, ({ state }) => (state?.fellBack ?? false) === byFallback),
    );
  const ways = [
    { views: [], taken: ended(false) },
    { views: view.fallback, label: 'fallback', dashed: true, taken: ended(true) },
  ];
  return fork(shape, ways, passed(view));
}

export function layOut(top: readonly View[], pane: Size): Shape {
  const last = top.at(-1);
  const ended = last ? passed(last) : () => false;
  const start: Stacked = [dot('start', () => true), () => true];
  return columns([start, ...stacked(top), [dot('end', ended), ended]], pane);
}
