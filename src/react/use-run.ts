import { useMemo, useState, useSyncExternalStore } from 'react';
import { badValue } from '../options/check.js';
import { stateOf, type Run } from '../run/handle.js';
import { NO_RUN, storeOf, type Store } from './store.js';
import { idleViews, type RunView } from './view.js';

function checkedStore(run: Run | null | undefined): Store {
  if (run == null) return NO_RUN;
  const state = stateOf(run);
  if (state) return storeOf(run, state);
  const wanted = 'what chain.start() returned, or undefined; a chain goes to useChain()';
  throw badValue('a call of useRun()', 'its run', run, wanted);
}

/**
 * `undefined` with no run, and also on a server and during hydration: the server's run and the page's
 * would stand at different points, and their markup would not match.
 */
export function useLiveView(run: Run | null | undefined): RunView | undefined {
  const { subscribe, read } = useMemo(() => checkedStore(run), [run]);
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
  const [idle] = useState(idleViews);
  const state = stateOf(run);
  return useLiveView(run) ?? idle(state?.root.definition, state?.settings.data);
}
