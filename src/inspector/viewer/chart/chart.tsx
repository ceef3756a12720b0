/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { useMemo, useRef, useState } from 'preact/hooks';
import type { Parts } from '../state/parts.js';
import type { Scene } from '../state/scene.js';
import { moved } from '../ui/arrows.js';
import { Button } from '../ui/controls.js';
import type { Status } from '../ui/status.js';
import { useSize } from '../ui/use-size.js';
import { fit, pan, readable, reveal, zoom, type Camera } from './camera.js';
import { Drawing } from './drawing.js';
import { useGestures } from './gestures.js';
import { layOut } from './layout.js';
import type { Card } from './shape.js';

const ZOOM = 1.25;
const PAN = 80;
/** The layout follows the pane's size in steps, so that it does not churn while that is dragged. */
const PANE_STEP = 100;

const PANS: Record<string, readonly [number, number]> = {
  ArrowLeft: [PAN, 0],
  ArrowRight: [-PAN, 0],
  ArrowUp: [0, PAN],
  ArrowDown: [0, -PAN],
};

/** What the camera follows, the most pressing first. */
const URGENCY: readonly (readonly Status[])[] = [
  ['held'],
  ['undoing', 'cleaning'],
  ['waiting', 'retrying'],
  ['running'],
];

function centreOfAction(cards: readonly Card[], { views, moment }: Scene): Card | undefined {
  for (const statuses of URGENCY) {
    const card = cards.findLast(({ id }) => statuses.includes(views.get(id)?.status ?? 'idle'));
    if (card) return card;
  }
  const failedAt = moment.whole.run.path;
  if (failedAt !== undefined) return cards.findLast(({ id }) => views.get(id)?.status === 'failed');
  return cards.findLast(({ id }) => views.get(id)?.status !== 'idle');
}

export function Chart(parts: Parts): JSX.Element {
  const { session, watched, scene } = parts;
  const { choices } = watched;
  const ref = useRef<HTMLDivElement>(null);
  const pane = useSize(ref);
  const rough = [pane.width, pane.height].map((side) => Math.ceil(side / PANE_STEP));
  const shape = useMemo(() => layOut(scene.top, pane), [scene.shape, ...rough]);
  const cards = useMemo(() => shape.parts.filter((part) => part.type === 'card'), [shape]);
  const cardOf = (id: string | undefined): Card | undefined => cards.find((card) => card.id === id);

  const [mode, setMode] = useState<'follow' | 'fit' | 'free'>('follow');
  const [, redraw] = useState(0);
  const [focused, setFocused] = useState<string>();
  const lens = useRef({ camera: fit(shape, pane), basis: '', reveals: choices.reveals }).current;
  const move = (change: (camera: Camera) => Camera): void => {
    lens.camera = change(lens.camera);
    setMode('free');
    redraw((count) => count + 1);
  };
  useGestures(ref, move);

  const chosen = cardOf(scene.selected?.view?.id);
  const basis = [mode, shape.width, shape.height, pane.width, pane.height].join();
  if (basis !== lens.basis && mode !== 'free') {
    lens.camera = (mode === 'fit' ? fit : readable)(shape, pane);
  }
  const asked = lens.reveals !== choices.reveals;
  const target = asked ? chosen : mode === 'follow' ? centreOfAction(cards, scene) : undefined;
  const aimed = target ? reveal(lens.camera, target, shape, pane) : lens.camera;
  if (asked && (aimed.x !== lens.camera.x || aimed.y !== lens.camera.y)) setMode('free');
  Object.assign(lens, { camera: aimed, basis, reveals: choices.reveals });

  const cursor = cardOf(focused) ?? chosen ?? cards[0];
  const zoomBy = (factor: number) => () =>
    move((camera) => zoom(camera, factor, pane.width / 2, pane.height / 2));

  function onFocusIn({ target }: FocusEvent): void {
    const element = target as HTMLElement;
    const card = cardOf(element.closest<HTMLElement>('.card')?.dataset.path);
    if (!card) return;
    setFocused(card.id);
    // A click must not move the chart from under the pointer.
    const next = reveal(lens.camera, card, shape, pane);
    const moves = next.x !== lens.camera.x || next.y !== lens.camera.y;
    if (moves && element.matches('button:focus-visible')) move(() => next);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    if ((event.target as Element).matches('input') || ctrlKey || metaKey || altKey) return;
    const view = cursor && scene.views.get(cursor.id);
    const fold = (folded: boolean) => () =>
      view?.bodies.length && session.change(() => choices.fold(view.id, folded));
    const keys: Record<string, () => unknown> = {
      '+': zoomBy(ZOOM),
      '=': zoomBy(ZOOM),
      '-': zoomBy(1 / ZOOM),
      '0': () => setMode('fit'),
      b: () => view && session.toggleBreakpoint(view.id, 'before'),
      ArrowLeft: fold(true),
      ArrowRight: fold(false),
      Escape: () => session.change(() => choices.select(undefined)),
    };
    const way = shiftKey ? PANS[key] : undefined;
    const act = way ? () => move((camera) => pan(camera, ...way)) : keys[key.replace('B', 'b')];
    if (act) {
      event.preventDefault();
      return void act();
    }
    const to = moved(event, cursor ? cards.indexOf(cursor) : 0, cards.length);
    ref.current?.querySelectorAll<HTMLElement>('.face')[to ?? -1]?.focus({ preventScroll: true });
  }

  const { x, y, scale } = lens.camera;
  // The same element is not drawn again, so panning costs no more than a transform.
  const drawing = useMemo(
    () => <Drawing {...parts} shape={shape} cursor={cursor?.id} />,
    [scene, shape, cursor],
  );
  return (
    <section class="chart" aria-label="Chart" onKeyDown={onKeyDown}>
      <div ref={ref} class="viewport" tabIndex={-1} onFocusIn={onFocusIn}>
        <div class="world" style={{ transform: `translate(${x}px, ${y}px) scale(${scale})` }}>
          {pane.width > 0 && drawing}
        </div>
      </div>
      {watched.isPast && <span class="earlier">An earlier moment</span>}
      <div class="lens" role="group" aria-label="View">
        <Button bare icon="minus" label="Zoom out" onClick={zoomBy(1 / ZOOM)} />
        <span>{Math.round(scale * 100)}%</span>
        <Button bare icon="plus" label="Zoom in" onClick={zoomBy(ZOOM)} />
        <Button
          bare
          icon="fit"
          label="Fit"
          pressed={mode === 'fit'}
          onClick={() => setMode('fit')}
        />
        <Button
          bare
          icon="follow"
          label="Follow the run"
          pressed={mode === 'follow'}
          onClick={() => setMode(mode === 'follow' ? 'free' : 'follow')}
        />
      </div>
    </section>
  );
}
