/** Bodies: blocks in a row, and what happens when the row ends. */
import type { Block, Body } from '../spec.js';
import { optionalMs } from '../time.js';
import { parse } from '../values.js';
import { withTimeout, type Blame } from './attempts.js';
import { runBlock } from './block.js';
import { cleanUp, unwind, type Entry, type Ledger } from './ledger.js';
import { CANCELLED, completed, failed, isStopped, named, SKIPPED } from './outcome.js';
import type { Ending, Outcome } from './outcome.js';
import type { Place } from './place.js';

/** Runs a block as part of a body, unless an earlier attempt has left its outcome there. */
export async function enter(
  place: Place,
  ledger: Ledger,
  block: Block,
  path: string,
  input: unknown,
): Promise<Outcome> {
  const earlier = ledger.entries.find((entry) => entry.path === path);
  if (earlier) place.run.seen.add('resumed kept work');
  if (earlier?.passed) return SKIPPED;
  if (earlier?.outcome && !isStopped(earlier.outcome)) return earlier.outcome;
  if (place.scope.stopped.aborted) return CANCELLED;
  const entry: Entry = earlier ?? {
    block,
    path,
    place,
    uncertain: false,
    bodies: new Map(),
    memory: new Map(),
  };
  const outcome = await runBlock(place, entry, input);
  entry.order = ++place.run.ends;
  entry.endedAt = place.run.clock.now();
  if (earlier) ledger.entries.splice(ledger.entries.indexOf(earlier), 1);
  ledger.entries.push(entry);
  return outcome;
}

/** Ends a body: cleans up after a success, and unwinds after anything else. */
export async function close(
  place: Place,
  ledger: Ledger,
  reached: Ending,
  blame: Blame = (same) => same,
): Promise<Ending> {
  const { stopped } = place.scope;
  let ending = reached;
  if (ending.status === 'completed') ending = (await cleanUp(place, ledger)) ?? ending;
  if (ending.status === 'completed' && !stopped.aborted) return (ledger.ended = ending);
  ending = blame(ending.status === 'completed' ? CANCELLED : ending);
  if (ending.status === 'failed') place.doom(ending);
  ledger.status = place.scope.timedOut ? 'failed' : ending.status;
  if (!place.keeps) await unwind(ledger);
  return ending;
}

async function runBlocks(
  place: Place,
  ledger: Ledger,
  body: Body,
  prefix: string,
  input: unknown,
): Promise<Ending> {
  let { results } = place;
  let value = input;
  for (const block of body.blocks) {
    const outcome = await enter({ ...place, results }, ledger, block, prefix + block.name, value);
    if (outcome.status === 'skipped') continue;
    if (outcome.status !== 'completed' || outcome.finishes) return outcome;
    value = outcome.output;
    results = { ...results, [block.name]: value };
  }
  return completed(value);
}

/** `path` is that of the block around the chain, and `prefix` begins the paths inside it. */
export async function runChain(
  around: Place,
  ledger: Ledger,
  body: Body,
  at: { path: string | undefined; prefix: string; owner: string },
  given: unknown,
): Promise<Ending> {
  const { chain: header = {} } = body;
  const { path } = at;
  const parsed = parse(header.input ?? 'accept', given);
  if (!parsed) return close(around, ledger, failed(named('ValidationError'), path));
  const written = (ledger.written ??= []);
  const chain = { input: parsed.value, header, owner: at.owner, written };
  const place = { ...around, chain, results: {} };
  const limit = optionalMs(header.timeout, `chain ${at.owner}`);
  const ending = await withTimeout(
    place,
    path,
    limit,
    async (inner, blame) =>
      close(inner, ledger, await runBlocks(inner, ledger, body, at.prefix, parsed.value), blame),
    at.prefix.slice(0, -1),
  );
  return ending.status === 'completed' ? (ledger.ended = completed(ending.output)) : ending;
}

/** The ledger of the body at `prefix`, which an earlier attempt may have begun. */
export function ledgerOf(entry: Entry, prefix: string): Ledger {
  const ledger = entry.bodies.get(prefix) ?? { entries: [] };
  entry.bodies.set(prefix, ledger);
  return ledger;
}

/** Runs a body of a block. `suffix` is `/arm` or `[index]`, or empty for the block's only body. */
export async function runBody(
  place: Place,
  entry: Entry,
  body: Body,
  suffix: string,
  input: unknown,
): Promise<Ending> {
  const { path, block } = entry;
  const prefix = `${path}${suffix}/`;
  const ledger = ledgerOf(entry, prefix);
  if (ledger.ended) return ledger.ended;
  const owner = suffix.startsWith('/') ? `${block.name}-${suffix.slice(1)}` : block.name;
  if (body.chain) place.run.seen.add('nested chain');
  const ending = await (body.chain
    ? runChain(
        place,
        ledger,
        body,
        { path: suffix.startsWith('[') ? path + suffix : path, prefix, owner },
        input,
      )
    : close(place, ledger, await runBlocks(place, ledger, body, prefix, input)));
  ledger.endedAt = place.run.clock.now();
  entry.bodies.delete(prefix);
  entry.bodies.set(prefix, ledger);
  return ending;
}
