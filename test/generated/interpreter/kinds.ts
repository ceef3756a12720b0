/** One attempt of each kind of block that is not a step. */
import { ARMS, type Block, type Script } from '../spec.js';
import { ms, optionalMs } from '../time.js';
import { parse } from '../values.js';
import type { Role } from '../world.js';
import { close, enter, ledgerOf, runBody } from './body.js';
import { runForEach, runGraph, runParallel, runRace } from './concurrent.js';
import { type Entry, type Ledger } from './ledger.js';
import {
  CANCELLED,
  completed,
  failed,
  named,
  SKIPPED,
  type Ending,
  type Outcome,
} from './outcome.js';
import { ask, report, wait, type Place, type Replied } from './place.js';

/** Asks, unless an attempt that is being resumed has had the answer already. */
async function decide(
  place: Place,
  entry: Entry,
  [role, script, turn = 0]: [Role, Script, number?],
  input: unknown,
): Promise<Replied> {
  const known = entry.memory.get(`${role} ${turn}`) as Replied | undefined;
  const reply = known ?? (await ask(place, role, script, input, entry.path));
  if (reply.status === 'replied') entry.memory.set(`${role} ${turn}`, reply);
  return reply;
}

async function runSleep(place: Place, entry: Entry, block: Block<'sleep'>, input: unknown) {
  const reply = block.ask && (await decide(place, entry, ['length', block.ask], input));
  if (reply && reply.status !== 'replied') return reply;
  const now = place.run.clock.now();
  const until = (entry.memory.get('until') ??
    now + ms(block.ticks, `sleep ${block.name}`)) as number;
  entry.memory.set('until', until);
  return (await wait(place, until - now)) ? completed(input) : CANCELLED;
}

async function runWait(place: Place, entry: Entry, block: Block<'waitFor'>, input: unknown) {
  const { path } = entry;
  const reply = block.prompt && (await decide(place, entry, ['prompt', block.prompt], input));
  if (reply && reply.status !== 'replied') return reply;
  const { delay, answer } = place.run.early.delete(path)
    ? { delay: 0, answer: { early: path } }
    : place.run.world.answerFor(path, block.ticks);
  if (!(await wait(place, delay))) return CANCELLED;
  return completed(parse(block.schema ? 'convert' : 'accept', answer)?.value);
}

async function runBranch(place: Place, entry: Entry, block: Block<'branch'>, input: unknown) {
  const reply = await decide(place, entry, ['resolver', block.run], input);
  if (reply.status !== 'replied') return reply;
  if (reply.value === undefined) return SKIPPED;
  const arm = block.arms[ARMS.indexOf(reply.value as 'a')];
  if (arm) return runBody(place, entry, arm, `/${reply.value as string}`, input);
  entry.memory.clear();
  return failed(named('RouteError'), entry.path);
}

async function runDynamic(place: Place, entry: Entry, block: Block<'dynamic'>, input: unknown) {
  const reply = await decide(place, entry, ['build', block.run], input);
  return reply.status === 'replied' ? runBody(place, entry, block.body, '', input) : reply;
}

async function runLoop(place: Place, entry: Entry, block: Block<'loop'>, input: unknown) {
  let value = input;
  for (let round = 0; ; round++) {
    if (round > 0 && block.until) {
      const reply = await decide(place, entry, ['until', block.until, round], value);
      if (reply.status !== 'replied') return reply;
      if (reply.value) return completed(value);
    }
    if (round === block.times) return completed(value);
    if (block.while) {
      const reply = await decide(place, entry, ['while', block.while, round], value);
      if (reply.status !== 'replied') return reply;
      if (!reply.value) return completed(value);
    }
    if (round === block.max) {
      entry.memory.delete(`while ${round}`);
      return failed(named('LimitError'), entry.path);
    }
    const isNew = !entry.bodies.has(`${entry.path}[${round}]/`);
    const delay = round > 0 && isNew ? optionalMs(block.delay, `loop ${block.name}`) : 0;
    if (!(await wait(place, delay ?? 0))) return CANCELLED;
    const ending = await runBody(
      { ...place, index: round },
      entry,
      block.body,
      `[${round}]`,
      value,
    );
    if (ending.status !== 'completed' || ending.finishes) return ending;
    value = ending.output;
  }
}

async function visitNodes(
  place: Place,
  entry: Entry,
  ledger: Ledger,
  { nodes, maxVisits }: Block<'flow'>,
  input: unknown,
): Promise<Ending> {
  const visits = nodes.map(() => 0);
  let { results } = place;
  let [value, error] = [input, place.error];
  for (let index = 0, at = 0; ; index++) {
    const node = nodes[at];
    if (!node) return completed(value);
    if (++(visits[at] as number) > maxVisits) return failed(named('LimitError'), entry.path);
    const path = `${entry.path}[${index}]/${node.block.name}`;
    const catches = node.catch !== undefined;
    const here = { ...place, results, index, error, ...(catches && { doom() {}, keeps: false }) };
    const caught = entry.memory.get(path) as Ending | undefined;
    const outcome = caught ?? (await enter(here, ledger, node.block, path, value));
    error = place.error;
    if (outcome.status === 'failed' && catches) {
      if (!caught) report(place, outcome);
      entry.memory.set(path, outcome);
      place.run.seen.add('flow caught');
      [at, error] = [node.catch, outcome.error];
      continue;
    }
    if (outcome.status === 'completed' && !outcome.finishes) {
      value = outcome.output;
      results = { ...results, [node.block.name]: value };
    } else if (outcome.status !== 'skipped') return outcome;
    const reply =
      node.route &&
      (await decide({ ...here, results }, entry, ['route', node.route, index], value));
    if (reply && reply.status !== 'replied') return reply;
    const route = reply ? reply.value : 'a';
    if (route === undefined) return completed(value);
    if (route === 'c') {
      entry.memory.delete(`route ${index}`);
      return failed(named('RouteError'), entry.path);
    }
    at = route === 'a' ? at + 1 : node.back;
  }
}

async function runFlow(place: Place, entry: Entry, block: Block<'flow'>, input: unknown) {
  const ledger = ledgerOf(entry, '');
  return close(place, ledger, await visitNodes(place, entry, ledger, block, input));
}

export function runKind(place: Place, entry: Entry, input: unknown): Promise<Outcome> {
  const run = {
    sleep: runSleep,
    waitFor: runWait,
    branch: runBranch,
    group: () => runBody(place, entry, (entry.block as Block<'group'>).body, '', input),
    dynamic: runDynamic,
    loop: runLoop,
    flow: runFlow,
    parallel: runParallel,
    race: runRace,
    forEach: runForEach,
    graph: runGraph,
  }[entry.block.kind as Exclude<Block['kind'], 'step' | 'tap'>];
  return run(place, entry, entry.block as never, input);
}
