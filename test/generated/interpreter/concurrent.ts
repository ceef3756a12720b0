/** The blocks whose bodies may run side by side. */
import { ARMS, type Block, type Body, type Pool } from '../spec.js';
import { close, enter, ledgerOf, runBody } from './body.js';
import { Crew } from './crew.js';
import type { Entry } from './ledger.js';
import { completed, failed, named, type Completed, type Ending } from './outcome.js';
import { ask, settle, type Place } from './place.js';

interface Taken {
  readonly items: unknown[];
  all: boolean;
}

function entryOf(ending: Ending, { onError }: Pool): unknown {
  if (ending.status === 'failed') return { status: 'rejected', reason: ending.error };
  const { output } = ending as Completed;
  return onError === 'collect' ? { status: 'fulfilled', value: output } : output;
}

function startBody(crew: Crew, entry: Entry, at: number, body: Body, input: unknown): void {
  const isItem = entry.block.kind === 'forEach';
  const suffix = isItem ? `[${at}]` : `/${ARMS[at]}`;
  crew.start(at, (place) =>
    runBody(isItem ? { ...place, index: at } : place, entry, body, suffix, input),
  );
}

export async function runParallel(
  place: Place,
  entry: Entry,
  block: Block<'parallel'>,
  input: unknown,
) {
  const crew = new Crew(place, entry, block.onError ?? 'cancel', block.concurrency ?? Infinity);
  for (const [at, arm] of block.arms.entries())
    if (!crew.full || (await crew.lane())) startBody(crew, entry, at, arm, input);
    else break;
  const stopped = await crew.end(entry.path);
  const entries = () => crew.endings.map((ending, at) => [ARMS[at], entryOf(ending, block)]);
  return stopped ?? completed(Object.fromEntries(entries()));
}

export async function runRace(place: Place, entry: Entry, block: Block<'race'>, input: unknown) {
  const crew = new Crew(place, entry, 'race', Infinity);
  block.arms.forEach((arm, at) => startBody(crew, entry, at, arm, input));
  return (await crew.end(entry.path)) as Ending;
}

/** The items of a collection, and how to put outputs in their places. */
function takeApart(collection: unknown): [Iterable<unknown>, (outputs: unknown[]) => unknown] {
  const pair = (keys: unknown[], outputs: unknown[]) =>
    keys.map((key, at) => [key, outputs[at]] as [string, unknown]);
  if (collection instanceof Map)
    return [collection.values(), (outputs) => new Map(pair([...collection.keys()], outputs))];
  const object = collection as object;
  if (Symbol.iterator in object || Symbol.asyncIterator in object)
    return [object as Iterable<unknown>, (outputs) => outputs];
  return [
    Object.values(object),
    (outputs) => Object.fromEntries(pair(Object.keys(object), outputs)),
  ];
}

export async function runForEach(
  place: Place,
  entry: Entry,
  block: Block<'forEach'>,
  input: unknown,
) {
  const { path } = entry;
  let collection = input;
  if (block.items) {
    const reply = await ask(place, 'items', block.items.run, input, path);
    if (reply.status !== 'replied') return reply;
    collection = place.run.world.iterable(block.items, path);
    place.run.seen.add(`items as ${block.items.as}`);
  }
  if (typeof collection !== 'object' || collection instanceof Error)
    return failed(named('ValidationError'), path);
  const [items, putTogether] = takeApart(collection);
  const iterator = Symbol.iterator in items ? items[Symbol.iterator]() : (items as AsyncGenerator);
  const crew = new Crew(place, entry, block.onError ?? 'cancel', block.concurrency ?? 1);
  // A resumed attempt takes up the items that it had, and then reads past them in the new source.
  const had = (entry.memory.get('items') ?? { items: [], all: false }) as Taken;
  entry.memory.set('items', had);
  for (const [at, item] of had.items.entries())
    if (await crew.lane()) startBody(crew, entry, at, block.body, item);
  for (let at = 0; !had.all && (await crew.lane()); at++) {
    const pulled = await settle(crew.place, 'pull', path, () => iterator.next());
    if (pulled.status === 'failed') crew.sourceFailed(pulled);
    if (pulled.status !== 'replied' || crew.stopped) break;
    had.all = pulled.value.done === true;
    if (had.all || at < had.items.length) continue;
    had.items.push(pulled.value.value);
    startBody(crew, entry, at, block.body, pulled.value.value);
  }
  const stopped = await crew.end(path, block.discard);
  if (stopped) return stopped;
  return completed(
    block.discard ? input : putTogether(crew.endings.map((each) => entryOf(each, block))),
  );
}

export async function runGraph(place: Place, entry: Entry, block: Block<'graph'>, input: unknown) {
  const { nodes } = block;
  const ledger = Object.assign(ledgerOf(entry, ''), { concurrent: true });
  const crew = new Crew(place, entry, block.onError ?? 'cancel', block.concurrency ?? Infinity);
  const outputs = (entry.memory.get('outputs') ?? []) as unknown[];
  entry.memory.set('outputs', outputs);
  const ancestors = (at: number): number[] =>
    nodes[at]!.after.flatMap((other) => [other, ...ancestors(other)]);
  const dependents = (at: number) =>
    nodes.filter((_, other) => ancestors(other).includes(at)).length;
  const priority = (at: number) => nodes[at]!.priority ?? 0;
  const unstarted = [...nodes.keys()]
    .filter((at) => !crew.endings[at])
    .sort((a, b) => priority(b) - priority(a) || dependents(b) - dependents(a) || a - b);
  const isReady = (at: number) =>
    nodes[at]!.after.every((other) => crew.endings[other]?.status === 'completed');

  function start(at: number): void {
    const { block: node } = nodes[at]!;
    const path = `${entry.path}/${node.name}`;
    const results = { ...place.results };
    for (const other of ancestors(at)) results[nodes[other]!.block.name] = outputs[other];
    unstarted.splice(unstarted.indexOf(at), 1);
    crew.start(at, async (inner) => {
      const outcome = await enter({ ...inner, results }, ledger, node, path, input);
      if (outcome.status === 'completed') outputs[at] = outcome.output;
      return outcome.status === 'skipped' ? completed(input) : outcome;
    });
  }

  for (;;) {
    for (const at of unstarted.filter(isReady)) if (!crew.full && !crew.stopped) start(at);
    if (!crew.busy) break;
    await crew.anyEnd();
  }
  const stopped = await crew.end(entry.path);
  if (stopped) return close(place, ledger, stopped);
  if (unstarted.length > 0) place.run.seen.add('node blocked');
  const blocked = failed(named('BlockedError'), entry.path);
  const entries = nodes.map((node, at) => [
    node.block.name,
    entryOf(crew.endings[at] ?? blocked, block),
  ]);
  return close(place, ledger, completed(Object.fromEntries(entries)));
}
