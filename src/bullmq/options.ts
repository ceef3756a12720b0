import { createPostgresBackend } from 'bullmq';
import type { BackendFactory, ConnectionOptions, IQueueBackend } from 'bullmq';
import {
  capital,
  DefinitionError,
  toMilliseconds,
  type Body,
  type Duration,
} from '../../machines/port.js';
import {
  bodyOf,
  is,
  RUN,
  type Fixed,
  type Run,
  type RunOptions,
  type Store,
  type Typed,
} from '../core/index.js';

export interface ClientOptions<Connection = ConnectionOptions> {
  /** Where the runs are kept. Clients and workers must all reach the same one. */
  store: Store;
  /** BullMQ's `connection`. */
  connection: Fixed<Connection>;
  /** BullMQ's `createPostgresBackend`, to keep the queue in PostgreSQL. Default: Redis. */
  backend?: BackendFactory<IQueueBackend, Connection>;
  /** Default "stepchart". A second queue has this name with "-commands" after it. */
  queue?: string;
  /** BullMQ's prefix for Redis keys. PostgreSQL has none. */
  prefix?: string;
  /** How soon to look again if a notice was lost, and the first delay after an outage. Default 1 s. */
  pollInterval?: Duration;
  /** Hears of what delays a run without failing it, such as an outage. Default: `console.error`. */
  onError?: (error: Error) => unknown;
}

export interface WorkerOptions<Connection = ConnectionOptions, Services = undefined>
  extends ClientOptions<Connection>, Pick<RunOptions, 'grace' | 'logger' | 'history'> {
  /** Runs are matched to these by name. */
  chains: readonly Typed<never, unknown, Fixed<Services>, unknown>[];
  /** Given to every run. */
  services?: Services;
  /** How many runs it drives at once. Default 10. */
  concurrency?: number;
  /** A run that will only wait for longer than this gives up its place. Default 1 s. */
  linger?: Duration;
  /** BullMQ's: how long a silent worker keeps its jobs. Default 30 s. */
  lockDuration?: Duration;
  /** BullMQ's: how often it looks for the jobs of dead workers. Default 30 s. */
  stalledInterval?: Duration;
  /** The signals of the process that close the worker. Default SIGTERM and SIGINT. */
  signals?: readonly string[];
  /** Called each time that this worker takes a run up, in time to listen to it. */
  onRun?: (run: Run) => unknown;
}

const CLIENT = {
  store: is.withMethods<Store>('create', 'read', 'claim', 'append', 'list'),
  connection: is.rule<unknown>(
    'BullMQ\'s connection options, such as { host: "127.0.0.1", port: 6379 }',
    (value) => is.isObject(value) || (typeof value === 'string' && value),
  ),
  backend: is.rule<BackendFactory<IQueueBackend, unknown>>(
    'BullMQ\'s "createPostgresBackend", or leave it out for Redis',
    is.isFunction,
  ),
  queue: is.rule<string>(
    'a name without ":"',
    (name) => typeof name === 'string' && /^[^:]+$/.test(name),
  ),
  prefix: is.name,
  pollInterval: is.timeout,
  onError: is.rule<(error: Error) => unknown>('a function', is.isFunction),
};

const WORKER = {
  ...CLIENT,
  chains: is.rule<readonly unknown[]>(
    'an array of one or more chains',
    (chains) => Array.isArray(chains) && chains.length > 0 && chains.every(bodyOf),
  ),
  services: is.anything,
  concurrency: is.rule<number>(
    'a whole number of 1 or more',
    (n) => n !== Infinity && is.isCount(n, 1),
  ),
  linger: is.duration,
  lockDuration: is.timeout,
  stalledInterval: is.timeout,
  signals: is.rule<readonly string[]>(
    'an array of names such as "SIGTERM"',
    (names) => Array.isArray(names) && names.every((name) => /^SIG(?!KILL|STOP)/.test(`${name}`)),
  ),
  onRun: is.rule<(run: Run) => unknown>('a function', is.isFunction),
  grace: RUN.grace,
  logger: RUN.logger,
  history: RUN.history,
};

export interface Settings {
  readonly store: Store;
  readonly queue: string;
  readonly bull: { readonly connection: unknown; readonly prefix?: string };
  readonly backend: BackendFactory<IQueueBackend, unknown> | undefined;
  readonly poll: number;
  /** Never throws. */
  readonly report: (error: unknown) => void;
}

export interface WorkerSettings extends Settings {
  readonly chains: ReadonlyMap<string, Body>;
  readonly concurrency: number;
  readonly linger: number;
  readonly locks: { readonly lockDuration: number; readonly stalledInterval: number };
  readonly signals: readonly string[];
  readonly onRun: ((run: Run) => unknown) | undefined;
  readonly runOptions: object;
}

/** BullMQ takes whole milliseconds, and Node fires a longer timer at once. */
const wholeMs = (duration: unknown, otherwise: number): number =>
  Math.min(Math.ceil(toMilliseconds(duration) ?? otherwise), 2 ** 31 - 1);

function toSettings(options: is.Checked<typeof CLIENT>, subject: string): Settings {
  // eslint-disable-next-line no-console -- a worker that cannot work must not be silent by default
  const { queue = 'stepchart', prefix, backend, onError = console.error } = options;
  const connection = is.checkValue(CLIENT.connection, options.connection, subject, '"connection"');
  if (typeof connection === 'string' && !backend) {
    // The text is not shown, since it may hold a password.
    throw new DefinitionError(
      `${capital(subject)} has text as "connection". Give it { url } for Redis, or give "backend" for PostgreSQL.`,
    );
  }
  if (prefix !== undefined && backend === createPostgresBackend) {
    // Two sets of workers would share a queue, and each drop the jobs of the other's runs.
    throw new DefinitionError(
      `${capital(subject)} has a "prefix", which BullMQ ignores on PostgreSQL. Give it a "queue" of its own, or a "schema" in its "connection".`,
    );
  }
  return {
    store: is.checkValue(CLIENT.store, options.store, subject, '"store"'),
    queue,
    bull: prefix === undefined ? { connection } : { connection, prefix },
    backend,
    poll: wholeMs(options.pollInterval, 1000),
    report(error) {
      // A broken listener must not harm a run, and there is nowhere left to report it.
      new Promise((resolve) => resolve(onError(error as Error))).catch(() => undefined);
    },
  };
}

export function checkClient(given: unknown): Settings {
  return toSettings(is.checkOptions(CLIENT, given, 'a client'), 'a client');
}

export function checkWorker(given: unknown): WorkerSettings {
  const subject = 'a worker';
  const options = is.checkOptions(WORKER, given, subject);
  const { concurrency = 10, signals = ['SIGTERM', 'SIGINT'], onRun } = options;
  const { store, services, grace, logger, history } = options;
  const chains = new Map<string, Body>();
  for (const chain of is.checkValue(WORKER.chains, options.chains, subject, '"chains"')) {
    const body = bodyOf(chain) as Body;
    const name = body.header?.name ?? '';
    if ((chains.get(name) ?? body) !== body)
      throw is.badValue(subject, 'the name of two chains', name, 'one chain of each name');
    chains.set(name, body);
  }
  return {
    ...toSettings(options, subject),
    chains,
    concurrency,
    linger: wholeMs(options.linger, 1000),
    locks: {
      lockDuration: wholeMs(options.lockDuration, 30_000),
      stalledInterval: wholeMs(options.stalledInterval, 30_000),
    },
    signals,
    onRun,
    runOptions: { store, services, grace, logger, history },
  };
}
