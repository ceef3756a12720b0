/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { CSSProperties, JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Parts } from '../state/parts.js';
import type { View } from '../state/scene.js';
import { Button } from '../ui/controls.js';
import { Icon } from '../ui/icon.js';
import { LOOKS, statusLine } from '../ui/status.js';
import { ItemPicker } from './item-picker.js';
import type { Card as Placed, Rect } from './shape.js';

export const boxStyle = ({ x, y, width, height }: Rect): CSSProperties => ({
  left: `${x}px`,
  top: `${y}px`,
  width: `${width}px`,
  height: `${height}px`,
});

interface Props extends Parts {
  readonly placed: Placed;
  readonly view: View;
  /** It is the top of a frame. */
  readonly heads: boolean;
  /** The Tab key stops here. */
  readonly isCursor: boolean;
}

/** One block in the chart. Of hundreds, only those whose looks have changed are drawn again. */
export function Card({
  session,
  watched,
  scene,
  placed,
  view,
  heads,
  isCursor,
}: Props): JSX.Element {
  const { id, path, block, state, status, folded, bodies } = view;
  const [, icon, tone] = LOOKS[status];
  const line = statusLine(status, state, block, scene.now);
  const message = state?.message;
  const progress = status === 'running' ? state?.progress : undefined;
  const selected = scene.selected?.view === view;
  const [before, after] = (['before', 'after'] as const).map(
    (at) => watched.breakpointsAt(id, at).length > 0,
  );
  const { canControl } = session;
  const { choices } = watched;
  const looks = [
    placed,
    path,
    line,
    status,
    message,
    progress,
    selected,
    before,
    after,
    canControl,
  ];

  return useMemo(
    () => (
      <div
        class={`card ${tone} ${heads ? 'head' : ''} ${selected ? 'selected' : ''}`}
        style={boxStyle(placed)}
        data-path={id}
      >
        <button
          type="button"
          class="face"
          aria-label={`${path}, ${line}`}
          aria-pressed={selected}
          title={[path, block.description, message].filter(Boolean).join('\n')}
          tabIndex={isCursor ? 0 : -1}
          onClick={() => session.change(() => choices.select(path))}
        >
          <Icon name={icon} />
          <span class="title">
            <span class="name">{block.name}</span>
            {!block.isCall && <span class="kind">{block.kind}</span>}
          </span>
          <span class="line">{line}</span>
        </button>
        <span class="corner">
          {(canControl || before || after) && (
            <button
              type="button"
              class={`stop ${after ? 'after' : ''}`}
              aria-label={`Breakpoint at ${id}`}
              aria-pressed={before || after}
              title={after ? 'Breakpoint after this block' : 'Breakpoint before this block (B)'}
              tabIndex={-1}
              onClick={() => session.toggleBreakpoint(id, after && !before ? 'after' : 'before')}
            />
          )}
          {bodies.length > 0 && (
            <Button
              bare
              icon={folded ? 'right' : 'down'}
              label={`${folded ? 'Unfold' : 'Fold'} ${id}`}
              tabIndex={-1}
              onClick={() => session.change(() => choices.fold(id, !folded))}
            />
          )}
        </span>
        {placed.notes.map((note) => (
          <span class="note">{note}</span>
        ))}
        {block.repeats && (
          <ItemPicker
            session={session}
            watched={watched}
            view={view}
            tabIndex={isCursor ? 0 : -1}
          />
        )}
        {progress !== undefined && <i class="progress" style={{ width: `${100 * progress}%` }} />}
      </div>
    ),
    [...looks, isCursor, block.repeats && view],
  );
}
