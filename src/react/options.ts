import type { Body } from '../../machines/port.js';
import {
  is,
  requireChain,
  RUN,
  runSubject,
  type AnyChain,
  type DataIn,
  type InputOf,
  type RestoreOptions,
  type Run,
  type RunOf,
  type RunOptions,
  type ServicesIn,
} from '../core/index.js';

export type RunOptionsOf<Of extends AnyChain> = RunOptions<DataIn<Of>, ServicesIn<Of>>;
export type OpenOptionsOf<Of extends AnyChain> = Omit<
  RestoreOptions<DataIn<Of>, ServicesIn<Of>>,
  'id'
>;

/** The options of each run that the hook starts or opens, and three of the hook's own. */
export interface UseChainOptions<Of extends AnyChain> extends RunOptionsOf<Of> {
  /**
   * Starts one run after the first render in which this is `{ input }`, or `true` for a chain that needs
   * no input. Never on a server.
   */
  autoStart?: { input: InputOf<Of> } | (undefined extends InputOf<Of> ? boolean : false);
  /** Is given each run, started or opened, before its first event: the place for listeners and an inspector. */
  onStart?: (run: RunOf<Of>) => unknown;
  /**
   * What becomes of a run that has not ended. Default `'detach'` for a run with a store, which can then be
   * opened again, and otherwise `'cancel'`, which unwinds it.
   */
  onUnmount?: 'cancel' | 'detach' | 'keep';
}

export type UseChainArgs<Of extends AnyChain> =
  unknown extends ServicesIn<Of>
    ? [options?: UseChainOptions<Of>]
    : [options: UseChainOptions<Of> & { services: ServicesIn<Of> }];

const USE_CHAIN = {
  ...RUN,
  autoStart: is.rule<boolean | { input: unknown }>(
    'true, false, or the input as { input }',
    (value) =>
      typeof value === 'boolean' || (is.isObject(value) && Object.keys(value).join() === 'input'),
  ),
  onStart: is.rule<(run: Run) => unknown>('a function', is.isFunction),
  onUnmount: is.oneOf('cancel', 'detach', 'keep'),
};

/** What one render gave to `useChain`. */
export interface Setup {
  readonly body: Body;
  readonly options: is.Checked<typeof USE_CHAIN>;
}

export function toSetup(chain: unknown, options: unknown): Setup {
  const body = requireChain('useChain', chain);
  return { body, options: is.checkOptions(USE_CHAIN, options, runSubject(body)) };
}
