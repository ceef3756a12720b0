/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import type { JSX } from 'preact';

const RING = 'M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5z';

/** Strokes on a grid of 16 by 16. */
const PATHS = {
  idle: RING,
  unknown: `${RING}M5.5 8h5`,
  running: 'M8 1.75a6.25 6.25 0 1 0 6.25 6.25',
  check: `${RING}M5.3 8.2l1.9 1.9l3.5-4`,
  cross: `${RING}M5.8 5.8l4.4 4.4M10.2 5.8l-4.4 4.4`,
  clock: `${RING}M8 4.7V8l2.3 1.5`,
  held: `${RING}M6.4 5.7v4.6M9.6 5.7v4.6`,
  skipped: `${RING}M5 8h6M8.7 5.7L11 8l-2.3 2.3`,
  cancelled: `${RING}M6.2 6.2h3.6v3.6H6.2z`,
  blocked: `${RING}M3.7 3.7l8.6 8.6`,
  retry: 'M13.7 9.5a5.9 5.9 0 1 1-1.3-5.4L14 5.8M14 2.3v3.5h-3.5',
  undo: 'M5.5 2.5l-3 3l3 3M2.5 5.5h7a4 4 0 0 1 0 8H6',
  alert: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  play: 'M4.5 3v10l8.5-5z',
  step: 'M8 2v7M5 6.2l3 3l3-3M8 12.3a.7.7 0 1 0 0 1.4a.7.7 0 0 0 0-1.4z',
  skip: 'M2 10a6 6 0 0 1 11.3-2.5M13.8 3.8v4h-4M8 11.3a.7.7 0 1 0 0 1.4a.7.7 0 0 0 0-1.4z',
  stop: 'M4 4h8v8H4z',
  left: 'M10 4L6 8l4 4',
  right: 'M6 4l4 4l-4 4',
  down: 'M4 6l4 4l4-4',
  plus: 'M8 3.5v9M3.5 8h9',
  minus: 'M3.5 8h9',
  close: 'M4 4l8 8M12 4l-8 8',
  fit: 'M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10',
  follow: 'M8 4a4 4 0 1 0 0 8a4 4 0 0 0 0-8zM8 1.5V4M8 12v2.5M1.5 8H4M12 8h2.5M8 8v.1',
  theme: `${RING}M8 2v12M8 5l4.5-1M8 8l6-1.3M8 11l5.8-1.3`,
  logo: 'M2 2h7v4.5H2zM7 9.5h7V14H7zM4.5 6.5v5.2H7',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
