/** `stepchart run` and `stepchart resume`. */

import { messageOf, quote, type RunEvent } from '../../machines/port.js';
import type { Run, Store } from '../core/index.js';
import { showRun, startInspector, type InspectorServer } from '../node/index.js';
import { onStopSignals } from '../node/terminal/signals.js';
import { checkAnswers, readAnswer, type Answer } from './answers.js';
import type { Request } from './arguments.js';
import { withStore } from './database.js';
import { exitReportFor, resumeCommand, type ExitReport } from './exit-report.js';
import { toJson } from './json.js';
import { load, type Loaded } from './load.js';
import { Refusal } from './refusal.js';
import type { Streams } from './streams.js';
import { supervise, type Supervised } from './supervise.js';
import { codeOf } from './thrown.js';
import { readValue } from './values.js';

interface Job {
  readonly request: Request;
  readonly loaded: Loaded;
  readonly answers: readonly Answer[];
  readonly streams: Streams;
  readonly inspector: InspectorServer | undefined;
}

async function start(job: Job, input: unknown, store?: Store): Promise<number> {
  const { request, loaded } = job;
  const { id } = request;
  if (id !== undefined && (await store?.read(id))) {
    throw new Refusal(
      `The store has a run ${quote(id)} already. Choose another --id, or go on with it: ${resumeCommand(request, id)}`,
    );
  }
  return follow(loaded.chain.start(input, { id, store }), job);
}

async function reopen(job: Job, store: Store): Promise<number> {
  const { request, loaded, answers } = job;
  const { id = '', retry } = request;
  const refuse = (error: unknown): never => {
    if ((error as Error | null)?.name !== 'RestoreError') throw error;
    const advice = codeOf(error) === 'RUN_NOT_FOUND' ? ' "stepchart runs" lists the ids.' : '';
    throw new Refusal(messageOf(error) + advice, {
      cause: error,
    });
  };
  // Opening takes the run from its owner, so the answers are checked first.
  if (answers.length > 0) {
    const stored = await loaded.chain.peek(id, { store }).catch(refuse);
    const reruns = retry && (stored.status === 'failed' || stored.status === 'cancelled');
    checkAnswers(answers, loaded.body, reruns ? undefined : stored);
  }
  return follow(await loaded.chain.open(id, { store, retry }).catch(refuse), job);
}

/** Inputs and outputs are left out: a large one would be written again for every block that it passes. */
function eventFields(event: RunEvent): Record<string, unknown> {
  const { input, output, result, ...rest } = event as Record<string, unknown>;
  return rest;
}

function resultFields(
  job: Job,
  id: string,
  supervised: Supervised,
  exitReport: ExitReport,
): object {
  const { result, waiting } = supervised;
  const { steps, data, ...ending } = result;
  const left = result.status === 'detached' && !result.error;
  return {
    id,
    chain: job.loaded.name,
    ...ending,
    status: left && supervised.stop?.why !== 'signal' ? 'waiting' : result.status,
    output: result.status === 'completed' ? (result.output ?? null) : undefined,
    exitCode: exitReport.exitCode,
    message: exitReport.lines.join('\n') || undefined,
    waiting,
    steps: steps.map(({ output, ...step }) => step),
  };
}

function jsonOf(value: unknown, streams: Streams): string {
  try {
    return toJson(value, streams.indent);
  } catch (error) {
    const message = `The run has ended, but what it gave cannot be written as JSON: ${messageOf(error)}`;
    throw new Error(message, { cause: error });
  }
}

async function follow(run: Run, job: Job): Promise<number> {
  const { request, answers, streams, inspector } = job;
  const stored = request.store !== undefined;
  if (stored && request.command === 'run')
    streams.notify(`Run ${run.id}, stored in ${request.store}`);
  if (streams.json) run.on('*', (event) => streams.jsonLine(eventFields(event)));
  const view = streams.json ? undefined : showRun(run, { signals: false });
  if (inspector) {
    const { url } = inspector;
    inspector.attach(run);
    run.pause();
    streams.notify(`The run is paused. Open the inspector and press Resume or Step:\n${url}`, {
      url,
    });
  } else {
    // It may have been stored while it was paused.
    run.resume();
  }

  const supervised = await supervise(run, {
    answers,
    stored,
    watched: () => inspector !== undefined || view?.interactive === true,
    notify: (message) => streams.notify(message),
  });
  const { result, stop } = supervised;
  const exitReport = exitReportFor(supervised, request, run.id);
  const closed =
    inspector && stop?.why !== 'signal' ? new Promise((end) => onStopSignals(end)) : undefined;
  if (streams.json) {
    await streams.print(jsonOf(resultFields(job, run.id, supervised, exitReport), streams));
  } else {
    if (exitReport.lines.length > 0) streams.notify(`\n${exitReport.lines.join('\n')}`);
    if (result.status === 'completed') await streams.print(jsonOf(result.output, streams));
  }
  if (closed) streams.notify('The inspector stays open. Press Ctrl+C to end.');
  await closed;
  return exitReport.exitCode;
}

export async function runChain(request: Request, streams: Streams): Promise<number> {
  const answers: Answer[] = [];
  for (const each of request.answer) answers.push(await readAnswer(each));
  let input = request.input === undefined ? undefined : await readValue(request.input, '--input');
  const loaded = await load(request);
  // So that an expression such as has(input.force) works without --input.
  if (input === undefined && loaded.isDocument) input = {};
  if (request.command === 'run') checkAnswers(answers, loaded.body);

  const inspector = request.inspect ? await startInspector() : undefined;
  const job = { request, loaded, answers, streams, inspector };
  try {
    if (request.command === 'resume')
      return await withStore(request, (store) => reopen(job, store));
    if (request.store === undefined) return await start(job, input);
    return await withStore(request, (store) => start(job, input, store));
  } finally {
    await inspector?.close();
  }
}
