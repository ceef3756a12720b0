import type { InspectionEvent, Observer } from 'xstate';
import {
  list,
  LOG_LEVELS,
  quote,
  systemClock,
  toMilliseconds,
  type Body,
  type Breakpoint,
  type Clock,
  type DataOf,
  type Duration,
  type Logger,
  type RunSettings,
  type ServicesOf,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import type { Store } from '../stores/store.js';
import { breakpoints, toBreakpoints } from './breakpoints.js';
import { plainObject } from './header.js';

export interface MachineOptions<Data = unknown, Services = unknown> {
  /** Default: random. Idempotency keys are made from it. */
  id?: string;
  /** Cancels the run when it aborts. */
  signal?: AbortSignal;
  services?: Services;
  /** Replaces keys of the chain's initial data. */
  data?: Partial<Data>;
  /** The top-level block to begin with. It is given the run's input. */
  startAt?: string;
  /** How long a cancel waits for running attempts. Default 5 s. */
  grace?: Duration;
  logger?: Logger;
  clock?: Clock;
  /** How many of the latest blocks `steps` holds. Default 10,000. */
  history?: number;
  /** The run pauses at each. */
  breakpoints?: readonly Breakpoint[];
}

export interface RunOptions<Data = unknown, Services = unknown> extends MachineOptions<
  Data,
  Services
> {
  /** Saves each outcome before the next block starts. */
  store?: Store;
  /** Passed to XState's `createActor`. */
  inspect?: Observer<InspectionEvent> | ((event: InspectionEvent) => void);
}

export type OptionsArg<Options, Services> = unknown extends Services
  ? [options?: Options]
  : [options: Options & { services: Services }];

export type MachineArgs<Of> = OptionsArg<
  MachineOptions<DataOf<Of>, ServicesOf<Of>>,
  ServicesOf<Of>
>;

export type RunArgs<Input, Of, More = unknown> = [unknown, undefined] extends [
  ServicesOf<Of>,
  Input,
]
  ? [input?: Input, options?: RunOptions<DataOf<Of>> & More]
  : [input: Input, ...OptionsArg<RunOptions<DataOf<Of>, ServicesOf<Of>> & More, ServicesOf<Of>>];

export const MACHINE = {
  id: is.name,
  signal: is.rule<AbortSignal>(
    'an AbortSignal, such as the "signal" of an AbortController',
    (value) => is.isObject(value) && 'aborted' in value && is.isFunction(value.addEventListener),
  ),
  services: is.anything,
  data: plainObject,
  startAt: is.name,
  grace: is.duration,
  logger: is.withMethods<Logger>(...LOG_LEVELS),
  clock: is.withMethods<Clock>('now', 'setTimeout', 'clearTimeout'),
  history: is.count(0),
  breakpoints,
};

export const RUN = {
  ...MACHINE,
  store: is.withMethods<Store>('create', 'read', 'claim', 'append'),
  inspect: is.rule<RunOptions['inspect']>(
    'a function or an observer',
    (value) => is.isFunction(value) || is.isObject(value),
  ),
};

const GRACE = 5000;
const HISTORY = 10_000;

export const runSubject = (body: Body): string =>
  `a run of chain ${quote(body.header?.name ?? '')}`;

export function toSettings(body: Body, options: is.Checked<typeof MACHINE>): RunSettings {
  const { id = randomId(), clock = systemClock, history = HISTORY } = options;
  const { logger, services, data, signal } = options;
  const startAt = positionOf(body, options.startAt, 'startAt');
  const grace = toMilliseconds(options.grace) ?? GRACE;
  const chain = body.header?.name ?? '';
  return {
    id,
    chain,
    clock,
    history,
    logger,
    grace,
    services,
    data,
    signal,
    startAt,
    breakpoints: options.breakpoints && toBreakpoints(body, options.breakpoints, runSubject(body)),
  };
}

export function positionOf(body: Body, startAt: string | undefined, option: string): number {
  const position =
    startAt === undefined ? 0 : body.blocks.findIndex(({ name }) => name === startAt);
  if (position >= 0) return position;
  const names = list(
    body.blocks.map(({ name }) => name),
    'or',
  );
  throw is.badValue(runSubject(body), quote(option), startAt, `a top-level block: ${names}`);
}

/** A page that is not served securely has no `randomUUID`, and older jsdom has no `crypto`. */
export function randomId(): string {
  const source = (globalThis as { crypto?: Partial<Crypto> }).crypto;
  // Node joins it from twenty pieces, and keeps them all until the text is copied.
  if (source?.randomUUID) return source.randomUUID().toLowerCase();
  const blank = new Uint32Array(4);
  const words = source?.getRandomValues?.(blank) ?? blank.map(() => Math.random() * 2 ** 32);
  return Array.from(words, (word) => word.toString(16).padStart(8, '0')).join('');
}
