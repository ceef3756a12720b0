/** What a run has started, and the way back through it. */
import type { Block, Hook } from '../spec.js';
import { withRetry } from './attempts.js';
import { completed, type Completed, type Ending, type Failed, type Outcome } from './outcome.js';
import { call, report, type Place } from './place.js';
import { Scope } from './scope.js';

/** One start of a block. */
export interface Entry {
  readonly block: Block;
  readonly path: string;
  readonly place: Place;
  outcome?: Outcome;
  /** Its place among the blocks of the run that have ended. */
  order?: number;
  endedAt?: number;
  uncertain: boolean;
  /** The bodies inside it by path, in the order they ended. */
  bodies: Map<string, Ledger>;
  /** The answers that a retry from 'failed' does not ask for again. */
  memory: Map<string, unknown>;
  /** Its `when` said no, so it never started. */
  passed?: boolean;
  cleaned?: boolean;
}

/** One body: the blocks that it has started, in the order they ended, and how it ended itself. */
export interface Ledger {
  readonly entries: Entry[];
  ended?: Ending;
  endedAt?: number;
  /** Its blocks are the nodes of a graph. */
  concurrent?: boolean;
  /** What its cleanups are told of it. */
  status?: 'completed' | 'failed' | 'cancelled';
  written?: string[];
}

async function runHook(
  entry: Entry,
  role: 'undo' | 'cleanup',
  hook: Hook,
  input: unknown,
): Promise<Failed | undefined> {
  const { path, block } = entry;
  const scope = new Scope(entry.place.scope, true);
  const place = { ...entry.place, scope, keeps: false, doom() {}, doubt() {} };
  const policy = {
    ...hook,
    owner: `${role} ${block.name}`,
    timer: `${role} ${block.name}`,
    isHook: true,
  };
  const outcome = await withRetry(place, path, input, policy, {
    async attempt(inner, attempt) {
      const reply = await call(inner, role, hook.run, input, { path, attempt });
      return reply.status === 'replied' ? completed(reply.value) : reply;
    },
  });
  place.run.seen.add(`${role} ${outcome.status}`);
  return outcome.status === 'failed' ? { ...outcome, hook: role } : undefined;
}

async function clean(entry: Entry, body: Ledger['status']): Promise<Failed | undefined> {
  const { cleanup } = entry.block.options;
  if (!cleanup || entry.cleaned || !entry.outcome) return undefined;
  entry.cleaned = true;
  const { status, output, error } = entry.outcome as Outcome & {
    output?: unknown;
    error?: unknown;
  };
  const { uncertain } = entry;
  if (uncertain) entry.place.run.seen.add('cleanup uncertain');
  return runHook(entry, 'cleanup', cleanup, { status, output, error, body, uncertain });
}

/** The completed blocks whose `undo` is due if this one is taken back. */
function armed(entry: Entry): Entry[] {
  if (entry.block.options.undo && entry.outcome?.status === 'completed') return [entry];
  return [...entry.bodies.values()].flatMap(({ entries }) => entries.flatMap(armed));
}

/** Concurrent parts that ended in the same instant have no order to be unwound in. */
function noteTies({ run }: Place, parts: readonly { endedAt?: number }[]): void {
  run.clock.tied ||= new Set(parts.map(({ endedAt }) => endedAt)).size < parts.length;
}

function owes(entry: Entry): boolean {
  if (entry.block.options.cleanup && entry.outcome && !entry.cleaned) return true;
  return (
    armed(entry).length > 0 || [...entry.bodies.values()].some(({ entries }) => entries.some(owes))
  );
}

function lastFirst({ entries, concurrent }: Ledger): Entry[] {
  if (concurrent && entries[0]) noteTies(entries[0].place, entries.filter(owes));
  return entries.toReversed();
}

/** Takes back a block's work: the bodies that were left unfinished, then what completed, latest first. */
export async function takeBack(entry: Entry): Promise<void> {
  const unfinished = [...entry.bodies.values()].filter(
    (body) => !body.ended && body.entries.some(owes),
  );
  noteTies(entry.place, unfinished);
  for (const ledger of unfinished.reverse()) await unwind(ledger);
  for (const due of armed(entry).sort((a, b) => b.order! - a.order!)) {
    const { output } = due.outcome as Completed;
    report(due.place, await runHook(due, 'undo', due.block.options.undo!, output));
  }
  entry.bodies = new Map();
  entry.memory = new Map();
}

export async function unwind(ledger: Ledger): Promise<void> {
  for (const entry of lastFirst(ledger)) {
    await takeBack(entry);
    report(entry.place, await clean(entry, ledger.status));
  }
  ledger.entries.length = 0;
}

/** Runs the cleanups of a body that has succeeded, until one fails or the body is stopped. */
export async function cleanUp(place: Place, ledger: Ledger): Promise<Failed | undefined> {
  for (const entry of lastFirst(ledger)) {
    if (place.scope.stopped.aborted) break;
    const failure = await clean(entry, 'completed');
    report(place, failure);
    if (failure) return { ...failure, reported: true };
  }
  return undefined;
}
