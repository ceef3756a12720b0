import {
  Queue,
  QueueEvents,
  type QueueEventsListener,
  type QueueOptions,
  type Worker,
} from 'bullmq';
import { randomId } from '../core/index.js';
import { ChangeListeners } from './change-listeners.js';
import {
  jobIdOf,
  type Command,
  type CommandData,
  type CommandJob,
  type RunData,
  type RunJob,
  type RunName,
} from './jobs.js';
import type { Settings } from './options.js';

const CHANGE_EVENT = 'ring';
const CHANGE_EVENTS_KEPT = 10_000;
/** How long a reply waits for its sender, in seconds. */
const REPLY_KEPT = 3600;
/** In poll intervals: how long a client has to finish a start before a worker looks into it. */
const TIME_TO_START = 10;
/** How long closing waits for a server that does not answer. */
export const CLOSE_TIMEOUT_MS = 5000;

interface ChangeEvents extends QueueEventsListener {
  [CHANGE_EVENT]: (event: { run: string }) => void;
}

/** Resolves to whether the work settled in time. */
export async function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, ms, false)));
  const settled = await Promise.race([Promise.allSettled([work]).then(() => true), late]);
  clearTimeout(timer);
  return settled;
}

/** Drops the connections if closing them takes too long, so that the process can exit. */
export async function closeOrDisconnect(
  part: Pick<Worker, 'getBackend'>,
  closing: Promise<void>,
): Promise<void> {
  if (await settlesWithin(CLOSE_TIMEOUT_MS, closing)) return;
  const backend = part.getBackend();
  void Promise.allSettled([backend.close(true), backend.disconnect()]);
}

/** BullMQ's classes are used alike on every backend, so they are typed as for its default. */
export function bullArgs<More>(settings: Settings, more: More): [QueueOptions & More, undefined] {
  return [{ ...(settings.bull as QueueOptions), ...more }, settings.backend as undefined];
}

/** The two queues, as clients and workers both use them. */
export class Queues {
  readonly settings: Settings;
  readonly listeners = new ChangeListeners();
  readonly runs: Queue<RunJob>;
  readonly commands: Queue<CommandJob>;
  readonly #events: QueueEvents;
  #closed = false;

  private constructor(settings: Settings) {
    const commandQueue = `${settings.queue}-commands`;
    this.settings = settings;
    this.runs = new Queue(settings.queue, ...bullArgs(settings, {}));
    this.commands = new Queue(commandQueue, ...bullArgs(settings, {}));
    this.#events = new QueueEvents(commandQueue, ...bullArgs(settings, {}));
    this.#events.on<ChangeEvents>(CHANGE_EVENT, ({ run }: { run: string }) =>
      this.listeners.notify(run),
    );
    this.#events.on('error', this.report);
    for (const queue of [this.runs, this.commands]) queue.on('error', this.report);
  }

  static async open(settings: Settings): Promise<Queues> {
    const queues = new Queues(settings);
    try {
      await Promise.all(queues.#parts.map((part) => part.waitUntilReady()));
      return queues;
    } catch (error) {
      await queues.close();
      throw error;
    }
  }

  get #parts(): (Queue<RunJob> | Queue<CommandJob> | QueueEvents)[] {
    return [this.runs, this.commands, this.#events];
  }

  /** What closing cuts off is not reported. */
  readonly report = (error: unknown): undefined => {
    if (!this.#closed) this.settings.report(error);
  };

  /** Tells every process to look at the run. */
  async publishChange(id: string): Promise<void> {
    const event = { event: CHANGE_EVENT, run: id };
    await this.commands.getBackend().publishEvent(event, CHANGE_EVENTS_KEPT).catch(this.report);
  }

  jobOf(id: string): Promise<RunJob | undefined> {
    return this.runs.getJob(jobIdOf(id));
  }

  /** Does nothing if the run has a job. */
  async addJob({ id, chain }: RunName): Promise<void> {
    const data: RunData = { id, chain };
    // A job fails only if BullMQ could not complete it, and by then its run has ended.
    await this.runs.add(chain, data, {
      jobId: jobIdOf(id),
      removeOnComplete: true,
      removeOnFail: true,
    });
  }

  /** Resolves to whether a worker is sure to take the job from now on. An active job may be ending. */
  async wake(job: RunJob): Promise<boolean> {
    const state = await job.getState();
    if (state !== 'delayed') return state === 'waiting';
    try {
      await job.promote();
      return true;
    } catch (error) {
      // Its time may have come, or another process was quicker.
      if ((await job.getState()) === state) this.report(error);
      return false;
    }
  }

  /** A worker first sees it once its sender has had the time to do the work. */
  addCommandJob({ id, chain }: RunName, command?: Command): Promise<CommandJob> {
    const data: CommandData = { id, chain, command };
    const kept = command ? { age: REPLY_KEPT } : true;
    return this.commands.add(command?.type ?? 'start', data, {
      jobId: randomId(),
      delay: this.settings.poll * (command ? 1 : TIME_TO_START),
      removeOnComplete: kept,
      removeOnFail: kept,
    }) as Promise<CommandJob>;
  }

  /** The log of a run's job is its inbox: the ids of its command jobs, in the order they came. */
  async inbox(id: string, from = 0): Promise<string[]> {
    return (await this.runs.getJobLogs(jobIdOf(id), from)).logs;
  }

  async close(): Promise<void> {
    this.#closed = true;
    // It only reads, and BullMQ's gentle way leaves it reconnecting if the server is down.
    this.#events.getBackend().close(true).catch(this.report);
    await Promise.all(this.#parts.map((part) => closeOrDisconnect(part, part.close())));
  }
}
