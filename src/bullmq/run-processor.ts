/**
 * Processes a run's job once, from taking it to giving it back.
 *
 *   open ─▶ drive ─┬─ the run ends ────────▶ the job completes
 *                  ├─ it only waits ───────▶ detach; the job is delayed until its next timer
 *                  ├─ the worker closes ───▶ detach; the job waits for another worker
 *                  └─ an error ────────────▶ the job is delayed, longer each time
 *
 * The store is always written before the job is moved. If the move is lost, BullMQ finds the job stalled,
 * and the next worker comes to the same end.
 */

import { DelayedError } from 'bullmq';
import { list, messageOf, quote, RestoreError, type LiveRun } from '../../machines/port.js';
import { open, liveRunOf, type Run } from '../core/index.js';
import { isLive } from './delivery.js';
import { Inbox } from './inbox.js';
import type { RunJob } from './jobs.js';
import type { WorkerSettings } from './options.js';
import type { Queues } from './queues.js';

/** A waiting run is looked at this often, so that the job of one that was deleted goes too. */
const LONGEST_DELAY = 86_400_000;
/** In poll intervals. */
export const LONGEST_BACKOFF = 60;

/** When the job is next to be processed. */
type Next = number | 'now' | 'never';

export class RunProcessor {
  readonly #queues: Queues;
  readonly #settings: WorkerSettings;
  readonly #job: RunJob;
  readonly #stop: AbortSignal;
  readonly #inbox: Inbox;

  /** `stop` lets go of the run at once. */
  constructor(queues: Queues, settings: WorkerSettings, job: RunJob, stop: AbortSignal) {
    this.#queues = queues;
    this.#settings = settings;
    this.#job = job;
    this.#stop = stop;
    this.#inbox = new Inbox(queues, job.data.id);
  }

  /** As BullMQ wants of a processor: resolves if the job is done, and else throws a `DelayedError`. */
  async process(): Promise<void> {
    const { id, chain, setbacks: failures } = this.#job.data;
    try {
      const next = await this.#open();
      if (next === 'never') return await this.#queues.publishChange(id);
      if (failures) await this.#job.updateData({ id, chain });
      await this.#giveBack(next).catch(this.#queues.report);
    } catch (error) {
      await this.#backOff(error).catch(this.#queues.report);
    }
    throw new DelayedError();
  }

  async #open(): Promise<Next> {
    const { chains, runOptions, store } = this.#settings;
    const { id, chain } = this.#job.data;
    const body = chains.get(chain);
    if (!body) {
      if (!isLive(await store.read(id))) return 'never';
      throw new RestoreError(
        `The stored run ${quote(id)} is of chain ${quote(chain)}, but the worker has only ${list([...chains.keys()])}. Add it to the "chains" of every worker of queue ${quote(this.#settings.queue)}.`,
        'CHAIN_CHANGED',
      );
    }
    // Before the run is opened, so that a pause or a cancel comes before its next step.
    await this.#inbox.fetch();
    if (this.#stop.aborted) return 'now';
    try {
      return await this.#drive(await open(body, id, runOptions));
    } catch (error) {
      if (error instanceof RestoreError && error.code === 'RUN_NOT_FOUND') return 'never';
      throw error;
    }
  }

  async #drive(run: Run): Promise<Next> {
    const { poll, linger, onRun } = this.#settings;
    const { listeners, report } = this.#queues;
    const live = liveRunOf(run) as LiveRun;
    const over = new AbortController();
    let next: Next = 'now';
    let idleCheckPending = false;

    // A failed save is the run's result too.
    const detach = (): void => void run.detach().catch(() => undefined);
    const detachIfIdle = (): void => {
      idleCheckPending = false;
      const idle = live.status === 'paused' || live.onlyWaits;
      const dueIn = (live.nextTimerAt ?? Infinity) - Date.now();
      if (!idle || live.isDecided || dueIn <= linger || !this.#inbox.isEmpty) return;
      next = Math.ceil(Date.now() + Math.min(dueIn, LONGEST_DELAY));
      detach();
    };
    // From a timer, since between two microtasks a run may be idle only for the moment.
    const scheduleIdleCheck = (): void => {
      if (!idleCheckPending) setTimeout(detachIfIdle);
      idleCheckPending = true;
    };

    if (this.#stop.aborted) detach();
    this.#stop.addEventListener('abort', detach, { signal: over.signal });
    new Promise((resolve) => resolve(onRun?.(run))).catch(report);
    run.subscribe(
      ({ status }) => (status === 'waiting' || status === 'paused') && scheduleIdleCheck(),
    );

    let fetched = true;
    let serving: Promise<unknown> | undefined;
    const serve = async (): Promise<undefined> => {
      if (!fetched) await this.#inbox.fetch();
      fetched = false;
      await this.#inbox.serve(run);
    };
    const check = async (): Promise<undefined> => {
      await (serving = serve().catch((error) => live.result ?? report(error)));
      scheduleIdleCheck();
    };
    listeners.watch(run.id, poll, [over.signal], check).catch(() => undefined);

    const result = await run.result;
    over.abort();
    if (result.status === 'detached' && result.error) throw result.error;
    // A reply may be on its way.
    await serving;
    if (result.status !== 'detached') return 'never';
    await run.detach();
    return next;
  }

  async #giveBack(next: number | 'now'): Promise<void> {
    const job = this.#job;
    if (next === 'now') return void (await job.moveToWait(job.token));
    await job.moveToDelayed(next, job.token);
    // A command that came while the job was still active could not wake it.
    await this.#inbox.fetch();
    if (!this.#inbox.isEmpty) await this.#queues.wake(job);
  }

  async #backOff(error: unknown): Promise<void> {
    const job = this.#job;
    const { id, chain, setbacks: failures = 0, refusal: before } = job.data;
    const delay = this.#settings.poll * Math.min(2 ** failures, LONGEST_BACKOFF);
    const refusal =
      error instanceof RestoreError
        ? { message: error.message, code: error.code, count: (before?.count ?? 0) + 1 }
        : undefined;
    const message = `The run ${quote(id)} of chain ${quote(chain)} is put off for ${delay} ms: ${messageOf(error)}`;
    this.#queues.report(new Error(message, { cause: error }));
    // The job may be left from a run that was deleted, whose id a run of another chain now has.
    const stored = refusal && (await this.#settings.store.read(id).catch(this.#queues.report));
    await job.updateData({ id, chain: stored?.chain ?? chain, setbacks: failures + 1, refusal });
    await job.moveToDelayed(Date.now() + delay, job.token);
  }
}
