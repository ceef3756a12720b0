/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Parts } from '../state/parts.js';
import { LOOKS } from '../ui/status.js';
import { boxStyle, Card } from './card.js';
import type { Dot, Edge, Label, Shape } from './shape.js';
import { strokesOf } from './strokes.js';

const LIGHTS = { false: '', true: 'taken', now: 'taken now' };

interface WiresProps {
  readonly shape: Shape;
  /** The class of each part. */
  readonly lights: readonly string[];
}

function Wires({ shape: { parts, width, height }, lights }: WiresProps): JSX.Element {
  const drawn = useMemo(
    () => parts.map((part) => (part.type === 'edge' ? strokesOf(part) : undefined)),
    [parts],
  );
  const edge = ({ dashed }: Edge, at: number): JSX.Element => (
    <g key={at} class={`edge ${lights[at]} ${dashed ? 'dashed' : ''}`}>
      <path d={drawn[at]?.line} />
      {drawn[at]?.head && <path class="arrowhead" d={drawn[at].head} />}
    </g>
  );
  const mark = (part: Label | Dot, at: number): JSX.Element =>
    part.type === 'dot' ? (
      <i class={`dot ${part.kind} ${lights[at]}`} style={boxStyle(part)} />
    ) : (
      <span class={`label ${lights[at]}`} style={boxStyle(part)} title={part.text}>
        {part.text}
      </span>
    );
  // Arms share their trunks, so the ways that were taken are drawn last.
  const edges = (taken: boolean): unknown[] =>
    parts.flatMap((part, at) =>
      part.type === 'edge' && (lights[at] !== '') === taken ? edge(part, at) : [],
    );
  return useMemo(
    () => (
      <>
        <svg width={width} height={height} aria-hidden="true">
          {[...edges(false), ...edges(true)]}
        </svg>
        {parts.flatMap((part, at) =>
          part.type === 'label' || part.type === 'dot' ? mark(part, at) : [],
        )}
      </>
    ),
    [parts, lights.join()],
  );
}

/** The statechart at one moment, in the coordinates of its layout. */
export function Drawing({
  shape,
  cursor,
  ...all
}: Parts & { shape: Shape; cursor?: string }): JSX.Element {
  const { views, selected } = all.scene;
  const frames = shape.parts.filter((part) => part.type === 'frame');
  const framed = new Set(frames.map(({ id }) => id));
  const lights = shape.parts.map((part) => ('lit' in part ? LIGHTS[`${part.lit(views)}`] : ''));
  return (
    <>
      {frames.map((frame) => {
        const [, , tone] = LOOKS[views.get(frame.id)?.status ?? 'idle'];
        const chosen = selected?.view?.id === frame.id ? 'selected' : '';
        return <div key={frame.id} class={`frame ${tone} ${chosen}`} style={boxStyle(frame)} />;
      })}
      <Wires shape={shape} lights={lights} />
      {shape.parts.flatMap((part) => {
        const view = part.type === 'card' && views.get(part.id);
        if (!view) return [];
        const { id } = view;
        return (
          <Card
            key={id}
            {...all}
            placed={part}
            view={view}
            heads={framed.has(id)}
            isCursor={id === cursor}
          />
        );
      })}
    </>
  );
}
