import { useMemo, useState, useSyncExternalStore } from 'react';
import { badValue, liveRunOf, type Run } from '../core/index.js';
import { NO_RUN, sourceOf } from './source.js';
import { idleViews, type RunView } from './view.js';

/**
 * `undefined` with no run, and also on a server and during hydration: the server's run and the page's
 * would stand at different points, and their markup would not match.
 */
export function useLiveView(run: Run | null | undefined): RunView | undefined {
  const { subscribe, read } = useMemo(() => sourceOf(run), [run]);
  return useSyncExternalStore(subscribe, read, NO_RUN.read);
}

/**
 * Renders the component again as the run changes. It only watches: an unmount does not stop the run.
 * The status is `idle` with no run, on a server, and during hydration.
 */
export function useRun<Output, Data>(run: Run<Output, Data>): RunView<Output, Data>;
export function useRun<Output, Data>(
  run: Run<Output, Data> | null | undefined,
): RunView<Output, Data | undefined>;
export function useRun(run: Run | null | undefined): RunView {
  const live = liveRunOf(run);
  if (run != null && !live) {
    const wanted = 'what chain.start() returned, or undefined; a chain goes to useChain()';
    throw badValue('a call of useRun()', 'its run', run, wanted);
  }
  const [idle] = useState(idleViews);
  return useLiveView(run) ?? idle(live?.definition, live?.settings.data);
}
