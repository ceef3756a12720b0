import { clamp } from '../ui/clamp.js';
import type { Size } from '../ui/use-size.js';
import type { Rect } from './shape.js';

/** A point of the drawing is shown at `x + scale * its x`, and likewise for y. */
export interface Camera {
  readonly x: number;
  readonly y: number;
  readonly scale: number;
}

const MARGIN = 24;
/** Room at the bottom for the zoom buttons. */
const BUTTONS = 28;
const [SMALLEST, LARGEST] = [0.02, 2.5];
/** Following a run, the chart is shown whole if that can still be read, and else in part, with ease. */
const [READABLE, COMFORTABLE] = [0.62, 0.85];

/** Shows all of the drawing, or with `least` as much as that scale allows, from the top left. */
export function fit(drawing: Size, whole: Size, least = SMALLEST): Camera {
  const pane = { ...whole, height: whole.height - BUTTONS };
  const room = (side: keyof Size): number => (pane[side] - 2 * MARGIN) / drawing[side];
  const scale = clamp(Math.min(room('width'), room('height')), least, 1);
  const start = (side: keyof Size): number =>
    Math.round(Math.max(MARGIN, (pane[side] - drawing[side] * scale) / 2));
  return { x: start('width'), y: start('height'), scale };
}

export function readable(drawing: Size, pane: Size): Camera {
  const whole = fit(drawing, pane);
  return whole.scale >= READABLE ? whole : fit(drawing, pane, COMFORTABLE);
}

export function zoom({ x, y, scale }: Camera, factor: number, atX: number, atY: number): Camera {
  const by = clamp(scale * factor, SMALLEST, LARGEST) / scale;
  return { x: atX - (atX - x) * by, y: atY - (atY - y) * by, scale: scale * by };
}

export const pan = (camera: Camera, dx: number, dy: number): Camera => ({
  ...camera,
  x: camera.x + dx,
  y: camera.y + dy,
});

/** Leaves the camera alone if `rect` is in view, and else centres it as far as the drawing reaches. */
export function reveal(camera: Camera, rect: Rect, drawing: Size, pane: Size): Camera {
  const { scale } = camera;
  const along = (axis: 'x' | 'y', side: keyof Size): number => {
    const [start, length] = [camera[axis] + rect[axis] * scale, rect[side] * scale];
    if (start >= 0 && start + length <= pane[side]) return camera[axis];
    const centred = Math.max(MARGIN, (pane[side] - length) / 2) - rect[axis] * scale;
    const farthest = pane[side] - MARGIN - drawing[side] * scale;
    return Math.round(clamp(centred, Math.min(farthest, MARGIN), Math.max(farthest, MARGIN)));
  };
  return { x: along('x', 'width'), y: along('y', 'height'), scale };
}
