/** The options of a block, from the outermost to the innermost. */
import { pendingMs } from '../build.js';
import type { Block, Schema } from '../spec.js';
import { parse, wrapped } from '../values.js';
import { withRetry, type Policy } from './attempts.js';
import { runBody } from './body.js';
import { runKind } from './kinds.js';
import { takeBack, type Entry } from './ledger.js';
import { CANCELLED, completed, failed, isStopped, named, SKIPPED } from './outcome.js';
import type { Failed, Outcome } from './outcome.js';
import { ask, call, report, type Place, type Replied } from './place.js';

const isStep = (block: Block): block is Block<'step' | 'tap'> =>
  block.kind === 'step' || block.kind === 'tap';

const refusesInto = ({ options }: Block, input: unknown): boolean =>
  options.into !== undefined && Object.getPrototypeOf(input) !== Object.prototype;

function outcomeOf(reply: Replied, path: string): Outcome {
  if (reply.status !== 'replied') return reply;
  const { does, value } = reply;
  if (does === 'skip') return SKIPPED;
  if (does === 'finish') return { ...completed(value), finishes: true };
  if (does !== 'pending' && does !== 'poll') return completed(value);
  const after = does === 'pending' ? pendingMs(path) : undefined;
  return { ...failed(named('PendingError'), path), pending: { after } };
}

/** A tap passes its input on, unless it ends its chain. */
function tapped({ kind }: Block, outcome: Outcome, input: unknown): Outcome {
  const passes = kind === 'tap' && outcome.status === 'completed' && !outcome.finishes;
  return passes ? completed(input) : outcome;
}

function check(schema: Schema | undefined, value: unknown, path: string): Outcome {
  const parsed = parse(schema ?? 'accept', value);
  return parsed ? completed(parsed.value) : failed(named('ValidationError'), path);
}

function policyOf(block: Block, { chain }: Place): Policy {
  const { retry, timeout } = block.options;
  const defaults = isStep(block) ? chain.header : {};
  return {
    retry: retry ?? defaults.retry,
    timeout: timeout ?? defaults.stepTimeout,
    owner: retry ? block.name : `defaults ${chain.owner}`,
    timer: timeout === undefined ? `defaults ${chain.owner}` : block.name,
  };
}

function runAttempts(place: Place, entry: Entry, given: unknown): Promise<Outcome> {
  const { block, path } = entry;
  const { retry, input: inputSchema, output: outputSchema } = block.options;
  const resumes = retry?.from === 'failed';
  let writes: string[] = [];

  async function runStep(
    inner: Place,
    step: Block<'step' | 'tap'>,
    input: unknown,
    attempt: number,
  ) {
    let seen = input;
    for (let at = 0; at < (step.wraps ?? 0); at++) seen = wrapped(seen, at);
    const set = ({ written }: { written: string[] }) => void writes.push(...written);
    const reply = await call(inner, 'step', step.run, seen, { path, attempt, set });
    const outcome = tapped(step, outcomeOf(reply, path), given);
    const stopped = outcome.status === 'failed' && inner.scope.stopped.aborted;
    return stopped ? CANCELLED : outcome;
  }

  return withRetry(place, path, given, policyOf(block, place), {
    async attempt(inner, attempt) {
      writes = [];
      if (refusesInto(block, given)) return failed(named('ValidationError'), path);
      const input = check(inputSchema, given, path);
      if (input.status !== 'completed') return input;
      const keeps = place.keeps || resumes;
      const outcome = await (isStep(block)
        ? runStep(inner, block, input.output, attempt)
        : runKind({ ...inner, keeps }, entry, input.output));
      if (outcome.status !== 'completed' || outcome.finishes) return outcome;
      if (outputSchema && !isStep(block) && inner.scope.stopped.aborted) return CANCELLED;
      const output = check(outputSchema, outcome.output, path);
      if (output.status !== 'failed' || !inner.scope.stopped.aborted) return output;
      report(inner, output);
      return CANCELLED;
    },
    async after(outcome, again) {
      const threw = outcome.status === 'failed' && !outcome.pending;
      const lost = outcome.status === 'cancelled' && place.scope.lost;
      if (!(threw && again) && !lost) place.chain.written.push(...writes);
      if (again && !resumes) await takeBack(entry);
    },
  });
}

async function runFallback(place: Place, entry: Entry, failure: Failed, input: unknown) {
  const { block, path } = entry;
  const { fallback } = block.options;
  if (!fallback || refusesInto(block, input)) return failure;
  await takeBack(entry);
  report(place, failure);
  if (place.scope.stopped.aborted) return CANCELLED;
  const told = { error: failure.error, input };
  const outcome =
    'blocks' in fallback
      ? await runBody({ ...place, keeps: false }, entry, fallback, '/fallback', told)
      : outcomeOf(await call(place, 'fallback', fallback.run, told, { path }), path);
  place.run.seen.add(`fallback ${'blocks' in fallback ? 'chain' : 'function'} ${outcome.status}`);
  return tapped(block, outcome, input);
}

function merge(outcome: Outcome, { block }: Entry, input: unknown): Outcome {
  const { into } = block.options;
  if (into === undefined || outcome.status !== 'completed' || outcome.finishes) return outcome;
  return completed({ ...(input as object), [into]: outcome.output });
}

/** Gives the outcome where the block does not get to start. */
async function askWhen(place: Place, entry: Entry, input: unknown): Promise<Outcome | undefined> {
  const { when } = entry.block.options;
  if (!when || entry.outcome) return undefined;
  const reply = await ask(place, 'when', when, input, entry.path);
  if (reply.status !== 'replied') return reply;
  return reply.value ? undefined : SKIPPED;
}

export async function runBlock(around: Place, entry: Entry, input: unknown): Promise<Outcome> {
  const { kind, options } = entry.block;
  const doubt = (): void => {
    entry.uncertain = true;
    around.doubt();
  };
  const place = { ...around, doubt };
  const unstarted = await askWhen(place, entry, input);
  if (unstarted) {
    around.run.seen.add(`when ${unstarted.status}`);
    if (unstarted.status === 'skipped') entry.passed = true;
    return unstarted;
  }
  const doom = options.fallback ? () => {} : place.doom;
  let outcome = await runAttempts({ ...place, doom }, entry, input);
  const fellBack = outcome.status === 'failed' && options.fallback !== undefined;
  if (outcome.status === 'failed') outcome = await runFallback(place, entry, outcome, input);
  outcome = merge(outcome, entry, input);
  if (outcome.status === 'failed') place.doom(outcome);
  if (isStopped(outcome) && (fellBack || !place.keeps)) await takeBack(entry);
  around.run.seen.add(`${kind} ${outcome.status}`);
  if (outcome.status === 'failed')
    around.run.seen.add(`failed with ${(outcome.error as Error).name}`);
  if (outcome.status === 'completed' && outcome.finishes) around.run.seen.add('finished early');
  return (entry.outcome = outcome);
}
