/**
 * Lays out shapes that are joined by edges. dagre gives each shape, label and bend its layer and its x.
 * Edges then run straight down through a layer, and change their x only in the gaps between layers, so
 * none can cross a box or a label.
 */

import { Graph, layout } from '@dagrejs/dagre';
import { clamp } from '../ui/clamp.js';
import { labelOf } from './measure.js';
import { moveParts, type IsLit, type Label, type Part, type Point, type Shape } from './shape.js';

export interface Link {
  /** Positions in the list of shapes. */
  readonly from: number;
  readonly to: number;
  readonly lit: IsLit;
  readonly label?: string | undefined;
  readonly dashed?: boolean;
}

/** A place in a layer. `layer` is dagre's y, which only orders the layers. */
interface Spot {
  x: number;
  readonly layer: number;
}

interface Route {
  readonly link: Link;
  readonly label: (Label & Spot) | undefined;
  /** From top to bottom, whichever way the link runs. */
  readonly spots: Spot[];
  readonly upper: number;
  readonly lower: number;
}

const PORT_SPACING = 32;
const STUB = 8;

function arrange(
  shapes: readonly Shape[],
  links: readonly Link[],
  keepsOrder: boolean,
): { places: Spot[]; routes: Route[] } {
  const graph = new Graph().setGraph({ nodesep: 24, edgesep: 16, ranksep: 20 });
  shapes.forEach(({ width, axis }, at) => {
    graph.setNode(`n${at}`, { width: 2 * Math.max(axis, width - axis), height: 20 });
  });
  const labels = links.map(({ from, to, label: text, lit }) => {
    const label = text === undefined ? undefined : labelOf(text, lit);
    const size = label && { width: label.width, height: label.height, labelpos: 'c' };
    graph.setEdge(`n${from}`, `n${to}`, { ...size });
    return label;
  });
  layout(graph, { disableOptimalOrderHeuristic: keepsOrder, useDynamic: false });

  const spotOf = ({ x, y }: { x: number; y: number }): Spot => ({ x: Math.round(x), layer: y });
  const places = shapes.map((_, at) => spotOf(graph.node(`n${at}`)));
  const routes = links.map((link, at): Route => {
    const { from, to } = link;
    const edge = graph.edge(`n${from}`, `n${to}`);
    const bends = (edge.points as { x: number; y: number }[]).slice(1, -1).map(spotOf);
    const label = labels[at] && { ...labels[at], ...spotOf(edge) };
    const rises = (places[from] as Spot).layer > (places[to] as Spot).layer;
    const [upper, lower] = rises ? [to, from] : [from, to];
    return { link, label, spots: rises ? bends.reverse() : bends, upper, lower };
  });
  return { places, routes };
}

/** Spreads the edges that share the top or the bottom of a shape, in the order that they come in. */
function portsOf(
  routes: readonly Route[],
  end: 'upper' | 'lower',
  shapes: readonly Shape[],
  places: readonly Spot[],
): Map<Route, number> {
  const comesFrom = ({ spots, upper, lower }: Route): number =>
    (end === 'upper' ? (spots[0] ?? places[lower]) : (spots.at(-1) ?? places[upper]))?.x ?? 0;
  const ports = new Map<Route, number>();
  shapes.forEach(({ reach }, at) => {
    const own = routes.filter((route) => route[end] === at);
    const spacing = Math.min(PORT_SPACING, (2 * Math.max(0, reach - 16)) / own.length);
    own.sort((a, b) => comesFrom(a) - comesFrom(b));
    own.forEach((route, nth) => {
      ports.set(route, (places[at] as Spot).x + Math.round((nth - (own.length - 1) / 2) * spacing));
    });
  });
  return ports;
}

/**
 * The first shape is the entry and the last the exit. With `elbows`, for arms, the shapes keep their
 * order and edges share right-angled trunks; otherwise each edge is a curve of its own.
 */
export function layered(shapes: readonly Shape[], links: readonly Link[], elbows: boolean): Shape {
  const { places, routes } = arrange(shapes, links, elbows);
  const labels = routes.flatMap(({ label }) => label ?? []);
  const heights = new Map<number, number>();
  const grow = ({ layer }: Spot, height: number): unknown =>
    heights.set(layer, Math.max(height, heights.get(layer) ?? 0));
  places.forEach((place, at) => grow(place, shapes[at]?.height ?? 0));
  for (const label of labels) grow(label, label.height);
  for (const { spots } of routes) {
    spots.splice(0, Infinity, ...spots.filter(({ layer }) => heights.has(layer)));
  }

  const sides = [
    ...shapes.flatMap(({ axis, width }, at) =>
      [-axis, width - axis].map((side) => (places[at] as Spot).x + side),
    ),
    ...labels.flatMap(({ x, width }) => [x - width / 2, x + width / 2]),
    ...routes.flatMap(({ spots }) => spots.map(({ x }) => x)),
  ];
  const left = sides.reduce((a, b) => Math.min(a, b));
  const right = sides.reduce((a, b) => Math.max(a, b));
  const [entry, exit] = [places[0], places.at(-1)] as [Spot, Spot];
  if (elbows && shapes[0]?.reach === 0) entry.x = Math.round((left + right) / 2);
  if (elbows) exit.x = entry.x;

  const [uppers, lowers] = (['upper', 'lower'] as const).map((end) =>
    elbows ? undefined : portsOf(routes, end, shapes, places),
  );
  const courses = routes.map((route): Spot[] => {
    const [upper, lower] = [places[route.upper], places[route.lower]] as [Spot, Spot];
    return [
      { ...upper, x: uppers?.get(route) ?? upper.x },
      ...route.spots,
      { ...lower, x: lowers?.get(route) ?? lower.x },
    ];
  });

  // A gap is as deep as the widest swerve across it needs.
  const swerves = new Map<number, number>();
  for (const course of elbows ? [] : courses) {
    course.slice(1).forEach(({ x, layer }, at) => {
      swerves.set(layer, Math.max(swerves.get(layer) ?? 0, Math.abs(x - (course[at] as Spot).x)));
    });
  }
  const tops = new Map<number, number>();
  let height = 0;
  for (const [layer, depth] of [...heights].sort(([a], [b]) => a - b)) {
    if (tops.size > 0) height += Math.round(clamp(16 + (swerves.get(layer) ?? 0) / 5, 26, 90));
    tops.set(layer, height);
    height += depth;
  }
  const topOf = ({ layer }: Spot): number => tops.get(layer) ?? 0;
  const bottomOf = (spot: Spot): number => topOf(spot) + (heights.get(spot.layer) ?? 0);

  const edges = routes.map(({ link, upper }, at): Part => {
    const course = courses[at] as [Spot, ...Spot[]];
    const rises = link.from !== upper;
    const points: Point[] = [[course[0].x - left, topOf(course[0]) + (shapes[upper]?.height ?? 0)]];
    course.slice(1).forEach((spot, before) => {
      const above = course[before] as Spot;
      const [fromX, toX] = [above.x - left, spot.x - left];
      const [fromY, toY] = [bottomOf(above), topOf(spot)];
      // The end with the arrowhead has a straight stretch for it.
      const [lead, tail] = rises ? [before === 0 ? STUB : 0, 0] : [0, STUB];
      const turn = (fromY + toY) / 2;
      if (elbows) points.push([fromX, turn], [toX, turn], [toX, toY]);
      else points.push([fromX, fromY + lead], [toX, toY - tail], [toX, toY]);
    });
    const { lit, dashed, to } = link;
    const headless = shapes[to]?.isPoint;
    return { type: 'edge', points: rises ? points.reverse() : points, lit, dashed, headless };
  });

  const parts = [
    ...shapes.flatMap((shape, at) => {
      const place = places[at] as Spot;
      return moveParts(shape, place.x - shape.axis - left, topOf(place));
    }),
    ...edges,
    ...labels.map((label) => ({ ...label, x: label.x - label.width / 2 - left, y: topOf(label) })),
  ];
  return { width: right - left, height, axis: entry.x - left, reach: 0, parts };
}
