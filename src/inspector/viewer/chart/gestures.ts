import type { RefObject } from 'preact';
import { useEffect } from 'preact/hooks';
import { pan, zoom, type Camera } from './camera.js';

/** A press that moves less than this is a click. */
const SLOP = 4;
const LINE = 16;

/** Dragging and the wheel pan; pinching, and the wheel with Ctrl or ⌘, zoom. */
export function useGestures(
  ref: RefObject<HTMLElement | null>,
  move: (change: (camera: Camera) => Camera) => void,
): void {
  useEffect(() => {
    const element = ref.current;
    if (!element) return undefined;
    const pointers = new Map<number, PointerEvent>();
    const zoomAt = (factor: number, clientX: number, clientY: number): void => {
      const { left, top } = element.getBoundingClientRect();
      move((camera) => zoom(camera, factor, clientX - left, clientY - top));
    };

    const onMove = (event: PointerEvent): void => {
      const { pointerId, clientX, clientY, buttons } = event;
      const last = pointers.get(pointerId);
      if (!last || buttons === 0) return void pointers.delete(pointerId);
      const [dx, dy] = [clientX - last.clientX, clientY - last.clientY];
      if (!element.hasPointerCapture(pointerId) && Math.hypot(dx, dy) < SLOP) return;
      // Capturing also keeps the click at the end of a drag from the block that it began on.
      element.setPointerCapture(pointerId);
      pointers.set(pointerId, event);
      const other = [...pointers.values()].find((each) => each !== event);
      if (!other) return move((camera) => pan(camera, dx, dy));
      const apart = (from: PointerEvent): number =>
        Math.hypot(from.clientX - other.clientX, from.clientY - other.clientY) || 1;
      zoomAt(apart(event) / apart(last), other.clientX, other.clientY);
    };

    const onWheel = (event: WheelEvent): void => {
      event.preventDefault();
      const unit = event.deltaMode === 0 ? 1 : LINE;
      const [dx, dy] = [event.deltaX * unit, event.deltaY * unit];
      if (!event.ctrlKey && !event.metaKey) return move((camera) => pan(camera, -dx, -dy));
      zoomAt(
        Math.exp(-Math.sign(dy) * Math.min(Math.abs(dy), 25) * 0.01),
        event.clientX,
        event.clientY,
      );
    };

    const onDown = (event: PointerEvent): void => {
      const types = (event.target as Element).closest('input');
      if (event.button === 0 && !types) pointers.set(event.pointerId, event);
    };
    const onUp = ({ pointerId }: PointerEvent): void => void pointers.delete(pointerId);

    const controller = new AbortController();
    const { signal } = controller;
    element.addEventListener('pointerdown', onDown, { signal });
    element.addEventListener('pointermove', onMove, { signal });
    element.addEventListener('pointerup', onUp, { signal });
    element.addEventListener('pointercancel', onUp, { signal });
    element.addEventListener('wheel', onWheel, { signal, passive: false });
    return () => controller.abort();
  }, []);
}
