import { DelayedError, type ConnectionOptions } from 'bullmq';
import { Consumer } from './consumer.js';
import { completeForSender } from './delivery.js';
import type { CommandData, CommandJob, RunData } from './jobs.js';
import { checkWorker, type WorkerOptions } from './options.js';
import { Queues } from './queues.js';
import { LONGEST_BACKOFF, RunProcessor } from './run-processor.js';

export interface ChainWorker {
  /**
   * Takes no more runs, detaches those that it has, and hands them to other workers. Running attempts are
   * aborted, and run again there. It leaves the store's connection open.
   */
  close(this: void): Promise<void>;
  /** Resolves once it has closed, by `close()` or by a signal. */
  readonly closed: Promise<void>;
}

const COMMAND_CONCURRENCY = 10;

async function processCommandJob(queues: Queues, commandJob: CommandJob): Promise<void> {
  if (await completeForSender(queues, commandJob).catch(queues.report)) return;
  const delay = queues.settings.poll * Math.min(commandJob.attemptsStarted, LONGEST_BACKOFF);
  await commandJob.moveToDelayed(Date.now() + delay, commandJob.token).catch(queues.report);
  throw new DelayedError();
}

/** Drives the runs that clients start. Resolves once it is connected and taking them. */
export async function startWorker<Connection = ConnectionOptions, Services = undefined>(
  options: WorkerOptions<Connection, Services>,
): Promise<ChainWorker> {
  const settings = checkWorker(options);
  const queues = await Queues.open(settings);
  const consumers = [
    new Consumer<RunData>(queues.runs.name, settings, queues, (job, stop) =>
      new RunProcessor(queues, settings, job, stop).process(),
    ),
    new Consumer<CommandData>(
      queues.commands.name,
      { ...settings, concurrency: COMMAND_CONCURRENCY },
      queues,
      (job) => processCommandJob(queues, job as CommandJob),
    ),
  ];

  let askToClose!: () => void;
  const closed = new Promise<void>((resolve) => (askToClose = resolve)).then(async () => {
    for (const signal of settings.signals) process.off(signal, askToClose);
    await Promise.all(consumers.map((each) => each.leave()));
    await queues.close();
  });
  const close = (): Promise<void> => (askToClose(), closed);

  try {
    await Promise.all(consumers.map((each) => each.connected()));
  } catch (error) {
    await close();
    throw error;
  }
  for (const signal of settings.signals) process.on(signal, askToClose);
  for (const each of consumers) each.start();
  return { close, closed };
}
