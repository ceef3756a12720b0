import type { DataOf, ServicesOf } from '../../../machines/port.js';
import * as is from '../check/rules.js';
import type { Store } from '../stores/store.js';
import { RUN, type OptionsArg, type RunOptions } from './run.js';

/** The run's input, data and starting point are in what was stored. */
export interface RestoreOptions<Data = unknown, Services = unknown> extends Omit<
  RunOptions<Data, Services>,
  'data' | 'startAt'
> {
  /** Runs a failed or cancelled run again, keeping the work that still stands. */
  retry?: boolean;
  /** Runs again from this top-level block. */
  from?: string;
}

type Restoring<Of> = RestoreOptions<DataOf<Of>, ServicesOf<Of>>;

export type RestoreArgs<Of> = OptionsArg<Restoring<Of>, ServicesOf<Of>>;

export type OpenOptions<Of> = Omit<Restoring<Of>, 'id'> & {
  store: Store;
} & (unknown extends ServicesOf<Of> ? unknown : { services: ServicesOf<Of> });

const { data: _data, startAt: _startAt, id, ...SHARED } = RUN;

export const STORE = RUN.store;
export const OPEN = { ...SHARED, retry: is.flag, from: is.name };
export const RESTORE = { id, ...OPEN };

export type CheckedRestore = is.Checked<typeof RESTORE>;
