/** A run that `useChain` owns. */

import { CancelledError, type LiveRun } from '../../machines/port.js';
import type { Checked, CheckedRestore, OPEN, RUN, Run, Store } from '../core/index.js';

export interface Owned {
  readonly run: Run;
  readonly live: LiveRun;
  /** Those that it was started or opened with. */
  readonly options: Checked<typeof RUN> & CheckedRestore;
  /** The arguments of `start`. A run that was opened has none. */
  readonly call?: unknown;
}

/** It was started in this tick, and has neither done nor stored anything. */
export const hasNotBegun = ({ live, call }: Owned): boolean =>
  call !== undefined && !live.hasBegun && !live.result;

/** One that is being cancelled, or is failing, is left to finish its unwinding. */
export const isActive = ({ live }: Owned): boolean => !live.result && !live.isUnwinding;

/** If the store refuses the last write, the run goes on from the one before, as after a crash. */
export const detach = (run: Run): Promise<void> => run.detach().catch(() => undefined);

/** Without what only a new run takes, and what is meant for one opening only. */
export function forOpening(options: Owned['options']): Checked<typeof OPEN> {
  const { id, data, startAt, retry, from, ...rest } = options;
  return rest;
}

/** So that a run that nobody wants any more by the time it has been read is not taken from its owner. */
export function claimingIf(wanted: () => boolean, store: Store | undefined): Store | undefined {
  if (!store) return undefined;
  const unwanted = (): Promise<never> =>
    Promise.reject(new CancelledError('The run is no longer wanted.'));
  return {
    create: (write) => store.create(write),
    read: (id) => store.read(id),
    claim: (id, owner) => (wanted() ? store.claim(id, owner) : unwanted()),
    append: (write) => store.append(write),
  } as Store;
}
