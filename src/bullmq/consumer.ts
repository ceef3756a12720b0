import { Worker, type Job } from 'bullmq';
import { quote } from '../../machines/port.js';
import type { WorkerSettings } from './options.js';
import {
  bullArgs,
  settlesWithin,
  CLOSE_TIMEOUT_MS,
  closeOrDisconnect,
  type Queues,
} from './queues.js';

/** A job must outlive any number of dead workers. This is the most that PostgreSQL takes. */
const MAX_STALLS = 2 ** 31 - 1;
/** In one `lockDuration`. */
const RENEWALS = 4;

/** `stop` aborts when the job's lock is lost, or the worker leaves. */
type Work<Data> = (job: Job<Data, void>, stop: AbortSignal) => Promise<void>;

interface Held {
  readonly stop: AbortController;
  readonly done: Promise<void>;
}

/**
 * Takes the jobs of one queue, and renews their locks itself. BullMQ would renew them by job id, and a job
 * that was given back may return here while it is still processed, and the end of that would stop the renewal.
 */
export class Consumer<Data> {
  readonly #report: Queues['report'];
  readonly #lockDuration: number;
  readonly #worker: Worker<Data, void>;
  readonly #held = new Map<string | undefined, Held>();
  #state: 'taking' | 'leaving' | 'gone' = 'taking';

  constructor(
    queue: string,
    settings: Pick<WorkerSettings, 'locks' | 'concurrency'>,
    { settings: shared, report }: Queues,
    work: Work<Data>,
  ) {
    const options = {
      ...settings.locks,
      concurrency: settings.concurrency,
      maxStalledCount: MAX_STALLS,
      runRetryDelay: shared.poll,
      skipLockRenewal: true,
      autorun: false,
    };
    this.#report = report;
    this.#lockDuration = settings.locks.lockDuration;
    this.#worker = new Worker(queue, (job) => this.#hold(job, work), ...bullArgs(shared, options));
    this.#worker.on('error', report);
  }

  connected(): Promise<void> {
    return this.#worker.waitUntilReady();
  }

  start(): void {
    this.#worker.run().catch(this.#report);
  }

  /** Jobs that cannot be given back in time are left to stall. */
  async leave(): Promise<void> {
    this.#state = 'leaving';
    await this.#worker.pause(true);
    const held = [...this.#held.values()];
    for (const { stop } of held) stop.abort();
    const force = !(await settlesWithin(
      CLOSE_TIMEOUT_MS,
      Promise.allSettled(held.map(({ done }) => done)),
    ));
    this.#state = 'gone';
    await closeOrDisconnect(this.#worker, this.#worker.close(force));
  }

  /** A job that returns waits for its earlier processing, so as not to cut off the last write of that. */
  #hold(job: Job<Data, void>, work: Work<Data>): Promise<void> {
    const before = this.#held.get(job.id);
    const stop = new AbortController();
    before?.stop.abort();
    if (this.#state !== 'taking') stop.abort();
    const stopRenewing = this.#keepLock(job, stop);
    const done = Promise.allSettled([before?.done])
      .then(() => work(job, stop.signal))
      .finally(() => {
        stopRenewing();
        if (this.#held.get(job.id)?.stop === stop) this.#held.delete(job.id);
      });
    this.#held.set(job.id, { stop, done });
    return done;
  }

  /** Returns how to stop. A renewal that fails with an error says nothing of the lock. */
  #keepLock(job: Job<Data, void>, stop: AbortController): () => void {
    let timer: NodeJS.Timeout | undefined;
    let wanted = true;
    const schedule = (): void => {
      timer = setTimeout(() => void renew(), this.#lockDuration / RENEWALS).unref();
    };
    const renew = async (): Promise<void> => {
      if (this.#state === 'gone') return;
      const kept = await job.extendLock(job.token ?? '', this.#lockDuration).catch(this.#report);
      if (!wanted) return;
      if (kept !== 0) return schedule();
      // Another worker will have the job soon, and this one should not work beside it.
      stop.abort();
      this.#report(
        new Error(
          `The worker has lost its lock on the job ${quote(job.id ?? '')}, and lets go of it. If a step blocks the process for long, raise "lockDuration".`,
        ),
      );
    };
    schedule();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }
}
