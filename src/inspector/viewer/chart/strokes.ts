/** An edge as the `d` of SVG paths. */
import type { Edge, Point } from './shape.js';

const CORNER = 8;

/** Right angles are rounded, and a slanted stretch becomes a curve that begins and ends upright. */
function pathOf(all: readonly Point[]): string {
  const points = all.filter(([x, y], at) => x !== all[at - 1]?.[0] || y !== all[at - 1]?.[1]);
  const steps = points.map(([x, y], at) => {
    const [fromX, fromY] = points[at - 1] ?? [x, y];
    const [toX, toY] = points[at + 1] ?? [x, y];
    if (at === 0) return `M${x} ${y}`;
    const middle = (y + fromY) / 2;
    if (x !== fromX && y !== fromY) return `C${fromX} ${middle} ${x} ${middle} ${x} ${y}`;
    const turns = x === fromX ? y === toY && x !== toX : x === toX && y !== toY;
    if (!turns) return `L${x} ${y}`;
    const [before, after] = [Math.hypot(x - fromX, y - fromY), Math.hypot(x - toX, y - toY)];
    const radius = Math.min(CORNER, before / 2, after / 2);
    const toward = (otherX: number, otherY: number): string =>
      `${x + Math.sign(otherX - x) * radius} ${y + Math.sign(otherY - y) * radius}`;
    return `L${toward(fromX, fromY)}Q${x} ${y} ${toward(toX, toY)}`;
  });
  return steps.join('');
}

/** The line of an edge, which stops inside its arrowhead, and that arrowhead. */
export function strokesOf({ points, headless }: Edge): { line: string; head?: string } {
  if (headless) return { line: pathOf(points) };
  const [x = 0, y = 0] = points.at(-1) ?? [];
  const [fromX = 0, fromY = 0] = points.findLast(([px, py]) => px !== x || py !== y) ?? [];
  const [dx, dy] = y === fromY ? [Math.sign(x - fromX), 0] : [0, Math.sign(y - fromY)];
  const corner = (side: number): string => `${x - 7 * dx + side * dy} ${y - 7 * dy + side * dx}`;
  const shaft = points.filter(([px, py]) => px !== x || py !== y);
  return {
    line: pathOf([...shaft, [x - 6 * dx, y - 6 * dy]]),
    head: `M${x} ${y}L${corner(4.5)}L${corner(-4.5)}z`,
  };
}
