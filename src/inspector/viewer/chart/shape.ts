/** The pieces of a drawing. A shape is entered at the top and left at the bottom, both at `axis`. */

import type { View } from '../state/scene.js';

export type Point = readonly [x: number, y: number];

export interface Rect {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** Whether the run has come this way, or is on it now. */
export type IsLit = (views: ReadonlyMap<string, View>) => boolean | 'now';

export interface Edge {
  readonly type: 'edge';
  readonly points: readonly Point[];
  readonly lit: IsLit;
  /** A way that is taken on failure. */
  readonly dashed?: boolean;
  readonly headless?: boolean;
}

export type Card = Rect & { readonly type: 'card'; readonly id: string; readonly notes: string[] };
export type Label = Rect & { readonly type: 'label'; readonly text: string; readonly lit: IsLit };
type Frame = Rect & { readonly type: 'frame'; readonly id: string };
export type Dot = Rect & {
  readonly type: 'dot';
  readonly kind: 'start' | 'end' | 'choice' | 'join';
  readonly lit: IsLit;
};

export type Part = Edge | Card | Label | Frame | Dot;

export interface Shape {
  readonly width: number;
  readonly height: number;
  readonly axis: number;
  /** How far to each side of `axis` its top and bottom reach, for edges that need room. */
  readonly reach: number;
  /** It begins and ends in a point, so an edge into it needs no arrowhead. */
  readonly isPoint?: boolean;
  readonly parts: readonly Part[];
}

export function moveParts({ parts }: Shape, dx: number, dy: number): Part[] {
  return parts.map((part) =>
    part.type === 'edge'
      ? { ...part, points: part.points.map(([x, y]): Point => [x + dx, y + dy]) }
      : { ...part, x: part.x + dx, y: part.y + dy },
  );
}

const DOT_SIZES = { start: 12, end: 16, choice: 16, join: 8 };

export function dot(kind: Dot['kind'], lit: IsLit): Shape {
  const size = DOT_SIZES[kind];
  const box = { width: size, height: size };
  const parts = [{ type: 'dot', kind, lit, x: 0, y: 0, ...box } as const];
  return { ...box, axis: size / 2, reach: 0, isPoint: kind === 'join', parts };
}
