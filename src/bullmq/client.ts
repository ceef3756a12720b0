import type { ConnectionOptions } from 'bullmq';
import { CancelledError, LiveRun, type Body, type DataOf } from '../../machines/port.js';
import {
  bodyOf,
  checkpoint,
  is,
  randomId,
  RUN,
  runSubject,
  toSettings,
  type AnyChain,
  type InputOf,
  type OutputOf,
  type RunOptions,
  type RunPage,
} from '../core/index.js';
import { enqueue, isLive } from './delivery.js';
import { checkClient, type ClientOptions } from './options.js';
import { Queues } from './queues.js';
import { remoteRun, type RemoteRun } from './remote-run.js';

export type StartOptions<Data = unknown> = Pick<RunOptions<Data>, 'id' | 'data' | 'startAt'>;

type DataIn<Of extends AnyChain> = DataOf<Of['~types']['of']>;
type RunOf<Of extends AnyChain> = RemoteRun<OutputOf<Of>, DataIn<Of>>;

/** Starts runs on workers, and reaches them by id. It runs no step itself. */
export interface Client {
  /**
   * Resolves once the run is stored and sure to reach a worker. Rejects with a `ConflictError` if the id is
   * in use.
   */
  start<Of extends AnyChain>(
    this: void,
    chain: Of,
    ...args: undefined extends InputOf<Of>
      ? [input?: InputOf<Of>, options?: StartOptions<DataIn<Of>>]
      : [input: InputOf<Of>, options?: StartOptions<DataIn<Of>>]
  ): Promise<RunOf<Of>>;
  /** A handle for a run that any process started. It reads nothing yet. */
  get<Of extends AnyChain>(this: void, chain: Of, id: string): RunOf<Of>;
  /**
   * Gives a job to each stored run of the chain that has not ended and has none, as after the queue lost
   * its data. Resolves to their number.
   */
  recover(this: void, chain: AnyChain): Promise<number>;
  /** Rejects the calls that still wait. Runs go on, and the store's connection stays open. */
  close(this: void): Promise<void>;
}

/**
 * A job's id is made of it. PostgreSQL indexes no long key and takes no NUL, and Redis would make one id
 * of two that differ in half a surrogate pair.
 */
const ID = is.rule<string>(
  'text of 1 to 512 characters, with no NUL and no half of a surrogate pair',
  (id) => typeof id === 'string' && id.length <= 512 && /^[^\0\p{Cs}]+$/u.test(id),
);
const START = { id: ID, data: RUN.data, startAt: RUN.startAt };
const CHAIN = is.rule('a chain', bodyOf);

const bodyIn = (chain: unknown): Body =>
  bodyOf(is.checkValue(CHAIN, chain, 'a call of a client', 'its first argument')) as Body;

/** Resolves to the run's id. */
async function start(queues: Queues, body: Body, input: unknown, given: unknown): Promise<string> {
  const settings = toSettings(body, is.checkOptions(START, given, runSubject(body)));
  const { id, chain } = settings;
  const chunk = checkpoint(new LiveRun(body, input, settings));
  const commandJob = await queues.addCommandJob(settings);
  // This fails if a worker has the command job just now, and that worker then ends it.
  const removeCommandJob = (): Promise<unknown> => commandJob.remove().catch(() => undefined);
  try {
    await queues.settings.store.create({ id, chain, owner: randomId(), status: 'running', chunk });
  } catch (error) {
    // After any other error the run may have been stored all the same.
    if ((error as { code?: unknown } | undefined)?.code === 'CONFLICT') await removeCommandJob();
    throw error;
  }
  const queued = await enqueue(queues, settings).catch(queues.report);
  // On PostgreSQL a removal can cross with a worker taking the job, so one that is nearly due stays.
  if (queued && Date.now() < commandJob.timestamp + commandJob.delay / 2) await removeCommandJob();
  return id;
}

async function recover(queues: Queues, body: Body): Promise<number> {
  let [found, cursor]: [number, RunPage['cursor']] = [0, undefined];
  do {
    const page: RunPage = await queues.settings.store.list({ chain: body.header?.name, cursor });
    for (const run of page.runs.filter(isLive)) {
      if (await queues.jobOf(run.id)) continue;
      await queues.addJob(run);
      found++;
    }
    cursor = page.cursor;
  } while (cursor !== undefined);
  return found;
}

/** Resolves once it is connected to the queue. */
export async function connectClient<Connection = ConnectionOptions>(
  options: ClientOptions<Connection>,
): Promise<Client> {
  const queues = await Queues.open(checkClient(options));
  const closing = new AbortController();
  const get = (chain: unknown, id: unknown): RemoteRun => {
    const body = bodyIn(chain);
    const checked = is.checkValue(ID, id, runSubject(body), 'its id');
    return remoteRun(queues, body, checked, closing.signal);
  };
  const client = {
    async start(chain: unknown, input?: unknown, given?: unknown) {
      closing.signal.throwIfAborted();
      return get(chain, await start(queues, bodyIn(chain), input, given));
    },
    get,
    async recover(chain: unknown) {
      closing.signal.throwIfAborted();
      return recover(queues, bodyIn(chain));
    },
    close() {
      closing.abort(new CancelledError('The client has been closed. Its runs go on.'));
      return queues.close();
    },
  };
  return client as Client;
}
