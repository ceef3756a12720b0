/** A chain as XState actor logic. It holds no run state: a snapshot carries its `ActorRun`. */

import type { ActorLogic, AnyActorScope, AnyEventObject, Snapshot } from 'xstate';
import type { RunSnapshot } from '../../machines/port.js';
import {
  badValue,
  requireChain,
  type AnyChain,
  type DataIn,
  type InputOf,
  type MachineOptions,
  type OutputOf,
  type Run,
  type RunOf,
  type ServicesIn,
} from '../core/index.js';
import { ActorRun } from './actor-run.js';
import { CHANGED, ENDED, type ChainCommand, type ChainEmitted } from './events.js';
import { STOP } from './holder.js';
import { toSetup } from './setup.js';

/** Its `context` is the run's snapshot. */
export type ChainActorSnapshot<Of extends AnyChain> = Snapshot<OutputOf<Of>> & {
  readonly context: RunSnapshot<DataIn<Of>>;
  /** For `runOf`. It does not exist at run time. */
  readonly '~run'?: RunOf<Of>;
};

export type ChainLogic<Of extends AnyChain> = ActorLogic<
  ChainActorSnapshot<Of>,
  ChainCommand,
  InputOf<Of>,
  AnyActorScope['system'],
  ChainEmitted
>;

export interface FromChainOptions<Data = unknown, Services = unknown> extends MachineOptions<
  Data,
  Services
> {
  /** What becomes of the run when the root actor is stopped. Default `'detach'`; `'cancel'` unwinds it. */
  onStop?: 'detach' | 'cancel';
}

type OptionsOf<Of extends AnyChain> = FromChainOptions<DataIn<Of>, ServicesIn<Of>> &
  (unknown extends ServicesIn<Of> ? unknown : { services: ServicesIn<Of> });

type Given<Of extends AnyChain> = OptionsOf<Of> | ((args: { input: InputOf<Of> }) => OptionsOf<Of>);

/** Registered, so that `runOf` and `withValues` know the actors of another copy of this module. */
const RUN = Symbol.for('stepchart.actorRun');

export const isChainLogic = (logic: object): boolean => RUN in logic;

/** A function holds the run, since a proxy such as Vue's cannot read private fields. */
type Own = Snapshot<unknown> & { readonly context: RunSnapshot; readonly [RUN]: () => ActorRun };

/** What XState is given to keep. It survives JSON. */
interface Persisted {
  readonly status: Own['status'];
  readonly checkpoint: string | undefined;
}

/** Inspectors serialise every snapshot. The run's values are not for them, and `steps` would grow with each. */
function toJSON(this: Own): object {
  const { status, active, progress } = this.context;
  return { status: this.status, context: { status, active, progress } };
}

function snapshotFor(run: ActorRun, standing: Partial<Snapshot<unknown>>): Own {
  const own = { context: run.context, toJSON, [RUN]: run.get };
  return { status: 'active', output: undefined, error: undefined, ...standing, ...own } as Own;
}

function transition(snapshot: Own, event: AnyEventObject, scope: AnyActorScope): Own {
  if (snapshot.status !== 'active') return snapshot;
  const run = snapshot[RUN]();
  if (event.type === CHANGED.type)
    return run.context === snapshot.context ? snapshot : snapshotFor(run, {});
  if (event.type === ENDED.type) return snapshotFor(run, run.ending ?? {});
  if (event.type === STOP.type) {
    scope.defer(() => run.stop());
    return { ...snapshot, status: 'stopped', output: undefined, error: undefined };
  }
  scope.defer(() => run.take(event as ChainCommand));
  return snapshot;
}

/**
 * A chain as actor logic, to `invoke`, `spawn` or give to `createActor`. Each actor is a run of its own. It
 * is done with the chain's output, or fails with what `chain.run` would reject with. Leaving the state that
 * invoked it cancels and unwinds the run, and `getPersistedSnapshot()` of any ancestor holds the run.
 *
 * @example
 * const app = setup({ actors: { checkout: fromChain(checkout) } }).createMachine({
 *   invoke: { src: 'checkout', input: { orderId: 'A1' }, onDone: '.thanks', onError: '.sorry' },
 * });
 */
export function fromChain<Of extends AnyChain>(
  chain: Of,
  ...options: unknown extends ServicesIn<Of>
    ? [options?: Given<NoInfer<Of>>]
    : [options: Given<NoInfer<Of>>]
): ChainLogic<Of>;
export function fromChain(chain: unknown, given?: unknown): unknown {
  const setup = toSetup(requireChain('fromChain', chain), given);
  const logic: ActorLogic<Own, AnyEventObject, unknown> & { [RUN]: true } = {
    [RUN]: true,
    getInitialSnapshot: (scope, input) => snapshotFor(new ActorRun(setup, scope, { input }), {}),
    restoreSnapshot(persisted, scope) {
      const { status, checkpoint } = persisted as unknown as Persisted;
      const run = new ActorRun(setup, scope, { checkpoint });
      // Its parent has heard of its end, and must not hear of it again.
      return snapshotFor(run, status === 'done' || status === 'error' ? run.recallEnding() : {});
    },
    start: (snapshot) => snapshot[RUN]().start(),
    transition,
    getPersistedSnapshot({ status, [RUN]: getRun }) {
      const persisted: Persisted = { status, checkpoint: getRun().checkpoint() };
      return persisted as unknown as Snapshot<unknown>;
    },
  };
  return logic;
}

/**
 * The run behind an actor of `fromChain`, for `useRun`, the inspector, `traceRun` and `run.wait`. Throws why
 * there is none if its options were wrong or its restore was refused.
 */
export function runOf<Handle>(actor: { getSnapshot(): { readonly '~run'?: Handle } }): Handle;
export function runOf<Handle>(
  actor: { getSnapshot(): { readonly '~run'?: Handle } } | undefined,
): Handle | undefined;
export function runOf(actor: unknown): Run | undefined {
  if (actor === undefined) return undefined;
  const snapshot = (actor as { getSnapshot?: () => Partial<Own> } | null)?.getSnapshot?.();
  const run = snapshot?.[RUN]?.();
  if (run) return run.handle;
  throw badValue(
    'a call of runOf()',
    'its actor',
    actor,
    'an actor whose logic is fromChain(chain)',
  );
}
