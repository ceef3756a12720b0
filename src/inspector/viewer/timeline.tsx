/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { CSSProperties, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { BlockState } from '../recording/block-state.js';
import type { Parts } from './state/parts.js';
import { moved } from './ui/arrows.js';
import { clamp } from './ui/clamp.js';
import { Button } from './ui/controls.js';
import { duration, number } from './ui/format.js';
import { Icon } from './ui/icon.js';
import { LOOKS, spanName, statusOf, timeTaken } from './ui/status.js';
import { useSize } from './ui/use-size.js';

const ROW = 24;
const TICKS = [0, 0.25, 0.5, 0.75, 1];

type Place = (from: number, to: number) => CSSProperties;

function Bars({
  block,
  now,
  place,
}: {
  block: BlockState;
  now: number;
  place: Place;
}): JSX.Element {
  const { spans } = block;
  const bars = spans.flatMap((span, at) => {
    const { start, end = now, status, hook } = span;
    const [word, , tone] = LOOKS[status];
    const next = spans[at + 1];
    const delays = next ? next.attempt > span.attempt && !hook : block.status === 'retrying';
    return [
      delays && <i class="delay" style={place(end, next?.start ?? now)} />,
      <i
        class={`bar ${hook && status === 'completed' ? 'warn' : tone} ${hook ? 'hook' : ''}`}
        style={place(start, end)}
        title={`${spanName(span)}: ${word.toLowerCase()}, ${duration(end - start)}`}
      />,
    ];
  });
  return <span class="track">{bars}</span>;
}

function extentOf(blocks: readonly BlockState[], now: number): [number, number] | undefined {
  const times = blocks.flatMap(({ spans }) =>
    spans.flatMap(({ start, end = now }) => [start, end]),
  );
  return times.length > 0 ? [Math.min(...times), Math.max(...times)] : undefined;
}

/** A row for each block and a bar for each attempt. Only the rows in view exist. */
export function Timeline({ session, watched, scene }: Parts): JSX.Element {
  const ref = useRef<HTMLDivElement>(null);
  const follows = useRef(true);
  const [top, setTop] = useState(0);
  const [zoomed, setZoomed] = useState(false);
  const { height } = useSize(ref);
  const { moment, now, selected } = scene;
  const order = [...moment.blocks.values()];
  const chosen = selected && moment.blocks.get(selected.path);
  const at = chosen ? order.indexOf(chosen) : -1;

  function scrollTo(position: number): void {
    const list = ref.current;
    if (!list) return;
    list.scrollTop = position;
    setTop(list.scrollTop);
  }
  useLayoutEffect(() => {
    if (follows.current && !chosen) scrollTo(order.length * ROW);
  }, [order.length, height]);
  useLayoutEffect(() => {
    if (at >= 0) scrollTo(clamp(top, (at + 1) * ROW - height, at * ROW));
  }, [chosen?.path, height]);

  const choose = (block: BlockState | undefined): void =>
    block && session.change(() => watched.choices.reveal(block.path));
  const first = clamp(Math.floor(top / ROW) - 4, 0, Math.max(0, order.length - 1));
  const rows = order.slice(first, first + Math.ceil(height / ROW) + 8);
  const { startedAt = 0 } = moment.whole;
  const seen = order.slice(Math.floor(top / ROW), Math.ceil((top + height) / ROW));
  const [start, end] = (zoomed && extentOf(seen, now)) || [startedAt, watched.latest];
  const length = Math.max(1, end - start);
  const share = (time: number): number => clamp((100 * (time - start)) / length, 0, 100);
  const place: Place = (from, to) => ({
    left: `${share(from)}%`,
    width: `${share(to) - share(from)}%`,
  });

  return (
    <section class="timeline" aria-label="Timeline">
      <div class="axis">
        <h2>Timeline · {number(order.length)}</h2>
        <span class="track" aria-hidden="true">
          {TICKS.map((tick) => (
            <span style={{ left: `${100 * tick}%` }}>
              {zoomed && tick > 0
                ? `+${duration(tick * length)}`
                : duration(start - startedAt + tick * length)}
            </span>
          ))}
        </span>
        <Button
          label="Zoom"
          hint="Stretch the time of the rows in view"
          pressed={zoomed}
          onClick={() => setZoomed(!zoomed)}
        />
      </div>
      <div
        ref={ref}
        class="rows"
        role="listbox"
        aria-label="Timeline"
        aria-activedescendant={at < 0 ? undefined : `row-${at}`}
        tabIndex={0}
        onKeyDown={(event) => choose(order[moved(event, at, order.length) ?? -1])}
        onScroll={({ currentTarget: { scrollTop, scrollHeight } }) => {
          // A scroll that this component made is told late, when more rows may have come.
          if (scrollTop !== top) follows.current = scrollTop + height >= scrollHeight - ROW;
          setTop(scrollTop);
        }}
      >
        <div style={{ height: `${order.length * ROW}px`, paddingTop: `${first * ROW}px` }}>
          {rows.map((block, index) => {
            const [word, icon, tone] = LOOKS[statusOf(block.path, block, moment)];
            return (
              <div
                id={`row-${first + index}`}
                class={`row ${tone}`}
                role="option"
                aria-label={`${block.path}, ${word}`}
                aria-selected={block === chosen}
                aria-posinset={first + index + 1}
                aria-setsize={order.length}
                onClick={() => choose(block)}
              >
                <span class="what" title={`${block.path}: ${word}`}>
                  <Icon name={icon} />
                  <span>
                    <bdi>{block.path}</bdi>
                  </span>
                </span>
                <Bars block={block} now={now} place={place} />
                <small>{block.spans.length > 0 && duration(timeTaken(block, now))}</small>
              </div>
            );
          })}
        </div>
      </div>
    </section>
  );
}
