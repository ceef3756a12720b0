import { DelayedError, Worker, type ConnectionOptions, type Job } from 'bullmq';
import { followUp } from './courier.js';
import type { Courier, CourierData, RunData } from './jobs.js';
import { checkWorker, type WorkerOptions, type WorkerSettings } from './options.js';
import { bullArgs, inTime, PATIENCE, Queues, shut } from './queues.js';
import { LONGEST_BACKOFF, Turn } from './turn.js';

export interface ChainWorker {
  /**
   * Takes no more runs, detaches those that it has, and hands them to other workers. Running attempts are
   * aborted, and run again there. It leaves the store's connection open.
   */
  close(this: void): Promise<void>;
  /** Resolves once it has closed, by `close()` or by a signal. */
  readonly closed: Promise<void>;
}

const COURIERS_AT_ONCE = 10;
/** A job must outlive any number of dead workers. This is the most that PostgreSQL takes. */
const ANY_NUMBER = 2 ** 31 - 1;

interface Held {
  readonly stop: AbortController;
  readonly done: Promise<unknown>;
}

/**
 * BullMQ renews locks by job id. If a job came back to a worker that was still winding up its last turn,
 * the end of that turn would stop the renewal for the new one. So this worker takes them one after another.
 */
class TakingTurns<Data> extends Worker<Data, void> {
  readonly #held = new Map<string | undefined, Held>();
  readonly #stops = new WeakMap<object, AbortSignal>();
  #leaving = false;

  override processJob(
    ...args: Parameters<Worker<Data, void>['processJob']>
  ): ReturnType<Worker<Data, void>['processJob']> {
    const [job] = args;
    const before = this.#held.get(job.id);
    const stop = new AbortController();
    before?.stop.abort();
    if (this.#leaving) stop.abort();
    this.#stops.set(job, stop.signal);
    const done = Promise.allSettled([before?.done])
      .then(() => super.processJob(...args))
      .finally(() => this.#held.get(job.id)?.stop === stop && this.#held.delete(job.id));
    this.#held.set(job.id, { stop, done });
    return done;
  }

  /** Aborts when the job's lock is lost, or the worker leaves. */
  stopOf(job: Job<Data, void>): AbortSignal {
    return this.#stops.get(job) as AbortSignal;
  }

  letGo(ids: Iterable<string | undefined>): void {
    for (const id of ids) this.#held.get(id)?.stop.abort();
  }

  /** Jobs that cannot be given back in time are left to stall. */
  async leave(): Promise<void> {
    this.#leaving = true;
    await this.pause(true);
    this.letGo(this.#held.keys());
    const turns = Promise.allSettled([...this.#held.values()].map(({ done }) => done));
    const force = !(await inTime(PATIENCE, turns));
    await shut(this, this.close(force));
  }
}

async function carry(queues: Queues, courier: Courier): Promise<void> {
  if (await followUp(queues, courier).catch(queues.report)) return;
  const delay = queues.settings.poll * Math.min(courier.attemptsStarted, LONGEST_BACKOFF);
  await courier.moveToDelayed(Date.now() + delay, courier.token).catch(queues.report);
  throw new DelayedError();
}

function makeWorkers(
  queues: Queues,
  settings: WorkerSettings,
): [TakingTurns<RunData>, TakingTurns<CourierData>] {
  const shared = {
    ...settings.locks,
    maxStalledCount: ANY_NUMBER,
    runRetryDelay: settings.poll,
    autorun: false,
  };
  const runs: TakingTurns<RunData> = new TakingTurns<RunData>(
    queues.runs.name,
    (job) => new Turn(queues, settings, job, runs.stopOf(job)).take(),
    ...bullArgs(settings, { ...shared, concurrency: settings.concurrency }),
  );
  const couriers = new TakingTurns<CourierData>(
    queues.couriers.name,
    (job) => carry(queues, job as Courier),
    ...bullArgs(settings, { ...shared, concurrency: COURIERS_AT_ONCE }),
  );
  // Another worker will have the run soon, and this one should not work beside it.
  runs.on('lockRenewalFailed', (ids) => runs.letGo(ids));
  runs.on('error', queues.report);
  couriers.on('error', queues.report);
  return [runs, couriers];
}

/** Drives the runs that clients start. Resolves once it is connected and taking them. */
export async function startWorker<Connection = ConnectionOptions, Services = undefined>(
  options: WorkerOptions<Connection, Services>,
): Promise<ChainWorker> {
  const settings = checkWorker(options);
  const queues = await Queues.open(settings);
  const workers = makeWorkers(queues, settings);

  let askToClose!: () => void;
  const closed = new Promise<void>((resolve) => (askToClose = resolve)).then(async () => {
    for (const signal of settings.signals) process.off(signal, askToClose);
    await Promise.all(workers.map((worker) => worker.leave()));
    await queues.close();
  });
  const close = (): Promise<void> => (askToClose(), closed);

  try {
    await Promise.all(workers.map((worker) => worker.waitUntilReady()));
  } catch (error) {
    await close();
    throw error;
  }
  for (const signal of settings.signals) process.on(signal, askToClose);
  for (const worker of workers) worker.run().catch(queues.report);
  return { close, closed };
}
