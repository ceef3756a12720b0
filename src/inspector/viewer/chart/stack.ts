/** Shapes one after another, and the loops that lead from a shape back into it. */

import { labelOf } from './measure.js';
import { moveParts, type IsLit, type Part, type Point, type Shape } from './shape.js';

const GAP = 28;
const GUTTER = 44;
const SHORTEST_COLUMN = 200;
/** Room above and below columns, for the edge from one to the next. */
const TURN = 22;

/** A shape, and whether the run has come into it from the one before. */
export type Stacked = readonly [shape: Shape, lit: IsLit];

export function stack(list: readonly Stacked[]): Shape {
  const axis = list.reduce((most, [shape]) => Math.max(most, shape.axis), 0);
  const width = list.reduce((most, [shape]) => Math.max(most, axis - shape.axis + shape.width), 0);
  let y = 0;
  const parts = list.flatMap(([shape, lit], at): Part[] => {
    const top = at === 0 ? 0 : y + GAP;
    const points: Point[] = [
      [axis, y],
      [axis, top],
    ];
    y = top + shape.height;
    const own = moveParts(shape, axis - shape.axis, top);
    return at === 0 ? own : [{ type: 'edge', points, lit }, ...own];
  });
  return { width, height: y, axis, reach: 0, parts };
}

function split(list: readonly Stacked[], limit: number): Stacked[][] {
  const groups: Stacked[][] = [[]];
  let height = 0;
  list.forEach((each, at) => {
    // The marks of the start and the end stay with their neighbours.
    if (height + each[0].height > limit && at > 1 && at < list.length - 1) {
      groups.push([]);
      height = 0;
    }
    groups.at(-1)?.push(each);
    height += each[0].height + GAP;
  });
  return groups;
}

/** Breaks a long stack into the columns that show largest in a pane of this size. */
export function columns(list: readonly Stacked[], pane: { width: number; height: number }): Shape {
  const total = list.reduce((sum, [{ height }]) => sum + height + GAP, 0);
  const scaleOf = (groups: Stacked[][]): number => {
    const widths = groups.map((group) => group.reduce((a, [{ width }]) => Math.max(a, width), 0));
    const heights = groups.map((group) => group.reduce((a, [{ height }]) => a + height + GAP, 0));
    const width = widths.reduce((a, b) => a + b + GUTTER, 0);
    return Math.min(1, pane.width / width, pane.height / Math.max(...heights));
  };
  let groups = [[...list]];
  // One column reads best, so more must be clearly better.
  let best = 1.25 * scaleOf(groups);
  for (let limit = total * 0.8; limit > Math.max(SHORTEST_COLUMN, pane.height / 2); limit *= 0.95) {
    const tried = split(list, limit);
    const scale = scaleOf(tried);
    const isMoreEven = scale === best && tried.length === groups.length;
    if (scale > best || isMoreEven) [groups, best] = [tried, scale];
  }
  if (groups.length === 1) return stack(list);

  const shapes = groups.map(stack);
  let x = 0;
  const parts = shapes.flatMap((shape, at): Part[] => {
    const left = x;
    x += shape.width + GUTTER;
    const own = moveParts(shape, left, TURN);
    const [next, lit] = [shapes[at + 1], groups[at + 1]?.[0]?.[1]];
    if (!next || !lit) return own;
    const [from, bottom, gutter] = [left + shape.axis, TURN + shape.height, x - GUTTER / 2];
    const points: Point[] = [
      [from, bottom],
      [from, bottom + TURN],
      [gutter, bottom + TURN],
      [gutter, 0],
      [x + next.axis, 0],
      [x + next.axis, TURN],
    ];
    return [...own, { type: 'edge', points, lit }];
  });
  const height = Math.max(...shapes.map((shape) => shape.height)) + 2 * TURN;
  return { width: x - GUTTER, height, axis: 0, reach: 0, parts };
}

const LOOP = 20;

/** A transition from a box to itself, on its right or its left. */
export function withLoop(shape: Shape, side: 1 | -1, text: string, lit: IsLit): Shape {
  const label = labelOf(text, lit);
  const room = LOOP + 4 + label.width;
  const shift = side === 1 ? 0 : room;
  const wall = shift + shape.axis + side * shape.reach;
  const out = wall + side * LOOP;
  const points: Point[] = [
    [wall, 34],
    [out, 34],
    [out, 12],
    [wall, 12],
  ];
  const parts: Part[] = [
    ...moveParts(shape, shift, 0),
    { type: 'edge', points, lit, dashed: side === 1 },
    { ...label, x: side === 1 ? out + 4 : 0, y: 14 },
  ];
  return { ...shape, width: shape.width + room, axis: shape.axis + shift, parts };
}

/** The way from the bottom of a loop's body round to its top. */
export function withReturn(body: Shape, lit: IsLit): Shape {
  const label = labelOf('again', lit);
  const [side, left] = [label.width / 2, label.width + 8];
  const [axis, bottom] = [left + body.axis, TURN + body.height];
  const height = bottom + TURN - 8;
  const points: Point[] = [
    [axis, bottom],
    [axis, height],
    [side, height],
    [side, 0],
    [axis, 0],
    [axis, TURN],
  ];
  const parts: Part[] = [
    ...moveParts(body, left, TURN),
    { type: 'edge', points, lit },
    { ...label, y: Math.round((height - label.height) / 2) },
  ];
  return { width: left + body.width, height, axis, reach: 0, parts };
}
