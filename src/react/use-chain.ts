import { useEffect, useInsertionEffect, useMemo, useState, useSyncExternalStore } from 'react';
import type { AnyChain, DataIn, InputOf, OutputOf, Run, RunOf } from '../core/index.js';
import { toSetup, type OpenOptionsOf, type RunOptionsOf, type UseChainArgs } from './options.js';
import { Owner } from './owner.js';
import { useLiveView } from './use-run.js';
import { idleViews, type RunView } from './view.js';

/**
 * The functions are the same in every render, and act on the latest run. With no run yet `answer`
 * rejects, and `pause`, `resume` and `cancel` are ignored.
 */
export interface ChainControls<Of extends AnyChain> extends Pick<
  Run,
  'pause' | 'resume' | 'cancel' | 'answer'
> {
  /**
   * Starts a run. The one before is cancelled, or detached if it has a store. `options` are laid over
   * those of the hook.
   */
  start(
    this: void,
    ...args: undefined extends InputOf<Of>
      ? [input?: InputOf<Of>, options?: RunOptionsOf<Of>]
      : [input: InputOf<Of>, options?: RunOptionsOf<Of>]
  ): RunOf<Of>;
  /**
   * Goes on with a stored run, as `chain.open` does, in the place of the one before. Resolves to
   * `undefined` if an unmount, a `start` or another `open` overtakes it.
   */
  open(this: void, id: string, options?: OpenOptionsOf<Of>): Promise<RunOf<Of> | undefined>;
  readonly snapshot: RunView<OutputOf<Of>, DataIn<Of>>;
  /** The latest run. */
  readonly run: RunOf<Of> | undefined;
}

/**
 * Gives a component runs of a chain, one at a time, and stops the latest when it unmounts. A new chain
 * or new options never touch a run that has started: they are for the next `start` or `open`.
 */
export function useChain<Of extends AnyChain>(
  chain: Of,
  ...options: UseChainArgs<NoInfer<Of>>
): ChainControls<Of>;
export function useChain(chain: unknown, options?: unknown): unknown {
  const setup = toSetup(chain, options);
  const [owner] = useState(() => new Owner(setup));
  const run = useSyncExternalStore(owner.subscribe, owner.read, () => undefined);
  const startsItself = Boolean(setup.options.autoStart);

  // Insertion effects come before the effects of children, which may call `start`. They are also the
  // only ones that stay in place while `<Activity>` hides the component.
  useInsertionEffect(() => void (owner.setup = setup));
  useInsertionEffect(() => owner.presentUntil('removed'), [owner]);
  useEffect(() => owner.presentUntil('hidden'), [owner]);
  useEffect(() => owner.reopen(), [owner]);
  useEffect(() => owner.autoStart(), [owner, startsItself]);

  const [idle] = useState(idleViews);
  const snapshot = useLiveView(run) ?? idle(setup.body, setup.options.data);
  return useMemo(() => ({ ...owner.commands, snapshot, run }), [owner, snapshot, run]);
}
