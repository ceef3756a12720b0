/** A run, as the source that `useSyncExternalStore` reads. */

import type { RunSnapshot, LiveRun } from '../../machines/port.js';
import { liveRunOf, type Run } from '../core/index.js';
import { viewOf, type RunView } from './view.js';

interface Source {
  subscribe(this: void, onChange: () => void): () => void;
  read(this: void): RunView | undefined;
}

export const NO_RUN: Source = { subscribe: () => () => undefined, read: () => undefined };

/**
 * React renders at once for each change of a source, and a run can take thousands of steps between two
 * paints. So after this many changes the rest wait for a timer, unless the status changes too.
 */
const BURST = 16;

function subscribePaced(run: Run, live: LiveRun, onChange: () => void): () => void {
  let { status } = live;
  let changes = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function catchUp(): void {
    const behind = changes > BURST;
    changes = 0;
    timer = undefined;
    if (behind) onChange();
  }

  const unsubscribe = run.subscribe((snapshot) => {
    if (live.result) clearTimeout(timer);
    else timer ??= setTimeout(catchUp);
    if (++changes > BURST && snapshot.status === status) return;
    status = snapshot.status;
    onChange();
  });
  return () => {
    unsubscribe();
    clearTimeout(timer);
  };
}

export function sourceOf(run: Run | null | undefined): Source {
  const live = liveRunOf(run);
  if (!run || !live) return NO_RUN;
  let shown: RunSnapshot | undefined;
  let view: RunView | undefined;
  return {
    subscribe: (onChange) => subscribePaced(run, live, onChange),
    read() {
      const snapshot = run.getSnapshot();
      if (snapshot !== shown) view = viewOf((shown = snapshot), live.result);
      return view;
    },
  };
}
