/** From a journal that has been read to a run that goes on. */

import {
  afterMacrotask,
  andThen,
  capital,
  checkFit,
  isThenable,
  KINDS,
  LiveRun,
  messageOf,
  quote,
  RestoreError,
  rewind,
  seedRetry,
  snapshotOf,
  systemClock,
  type Body,
  type MaybePromise,
  type RunSnapshot,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { readRun, type Read } from '../checkpoints/reading.js';
import { StoreSaver } from '../checkpoints/saver.js';
import { OPEN, RESTORE, STORE, type CheckedRestore } from '../options/restore.js';
import { positionOf, randomId, runSubject, toSettings } from '../options/run.js';
import type { Store, StoredRun } from '../stores/store.js';
import { createHandle } from './handle.js';
import type { Run } from './run.js';
import { withActor, type Standing } from './start.js';

/** Returns whether the journal was changed. */
function prepare(
  body: Body,
  read: Read,
  { retry, from, clock = systemClock }: CheckedRestore,
): boolean {
  const subject = runSubject(body);
  if (retry && from !== undefined)
    throw is.badValue(subject, '"from"', from, 'either "from" or "retry"');
  const status = read.root.last('result')?.ending.status;
  const retries = retry === true && (status === 'failed' || status === 'cancelled');
  if (retries) seedRetry(read, KINDS);
  if (from !== undefined) rewind(body, read, positionOf(body, from, 'from'), clock.now());
  // The result of a run that has ended does not depend on the chain's blocks.
  if (!read.root.last('result')) checkFit(body, read.root, read.head.chain);
  return retries || from !== undefined;
}

/** For what the chain's own code throws when it meets a stored run: a reducer, or a `dynamic` builder. */
function toRefusal(body: Body, cause: unknown): RestoreError {
  if (cause instanceof RestoreError) return cause;
  const message = `${capital(runSubject(body))} cannot be restored: ${messageOf(cause)}`;
  return new RestoreError(message, 'CHAIN_CHANGED', { cause });
}

function refusing<Result>(body: Body, make: () => Result): Result {
  try {
    return make();
  } catch (cause) {
    throw toRefusal(body, cause);
  }
}

/** A run whose chart is being brought to where it was. It does nothing until it is woken. */
class RestoredRun {
  readonly live: LiveRun;
  readonly handle: Run;

  constructor(body: Body, read: Read, options: CheckedRestore, standing?: Standing) {
    const { head } = read;
    head.id = options.id ?? head.id;
    const { id, data, startAt } = head;
    const settings = { ...toSettings(body, { ...options, id, data }), startAt };
    this.live = refusing(body, () => new LiveRun(body, head.input, settings, read));
    this.handle = createHandle(withActor(this.live, options.inspect, standing));
  }

  replay(): MaybePromise<void> {
    const refuse = (cause: unknown): never => {
      const error = toRefusal(this.live.definition, cause);
      this.discard(error);
      throw error;
    };
    try {
      this.handle.actor.start();
      const played = this.live.journal.replay();
      return isThenable(played) ? Promise.resolve(played).then(undefined, refuse) : played;
    } catch (error) {
      return refuse(error);
    }
  }

  /** For a caller that has the handle at once. What it does in this tick comes before the run's work. */
  wake(): Run {
    const { live } = this;
    live.journal.goLive();
    live.soon(() => live.journal.endSilence());
    return this.handle;
  }

  /** For a caller that gets the handle through any number of promises. */
  handOver(): Run {
    const { live } = this;
    live.journal.goLive();
    afterMacrotask(() => live.soon(() => live.journal.endSilence()));
    return this.handle;
  }

  discard(error?: Error): void {
    this.live.journal.saveTo(undefined);
    this.live.abandon(error);
    this.wake();
  }
}

/** Makes the run of a checkpoint that has been read. `start` brings it to where it was, and may throw. */
export function prepareRestore(
  body: Body,
  read: Read,
  options: CheckedRestore,
  standing?: Standing,
): { readonly run: Run; start(this: void): void } {
  prepare(body, read, options);
  const restored = new RestoredRun(body, read, options, standing);
  const { live, handle: run } = restored;
  if (options.store) live.journal.saveTo(new StoreSaver(live, options.store, randomId()));
  function start(): void {
    const woken = andThen(restored.replay(), () => restored.wake());
    // A refusal that comes this late is the run's result.
    if (isThenable(woken)) woken.then(undefined, () => undefined);
  }
  return { run, start };
}

export function restore(body: Body, text: unknown, given: unknown): Run {
  const options = is.checkOptions(RESTORE, given, runSubject(body));
  const { run, start } = prepareRestore(body, readRun(body, [text], 'The checkpoint'), options);
  start();
  return run;
}

function checkTarget(body: Body, id: unknown, store: unknown): [id: string, store: Store] {
  const subject = runSubject(body);
  return [
    is.checkValue(is.name, id, subject, 'its id'),
    is.checkValue(STORE, store, subject, '"store"'),
  ];
}

function readStored(body: Body, id: string, stored: StoredRun | undefined): Read {
  if (stored) return readRun(body, stored.chunks, `The stored run ${quote(id)}`);
  throw new RestoreError(
    `The store has no run with the id ${quote(id)}. Check the id and the store.`,
    'RUN_NOT_FOUND',
  );
}

export async function open(body: Body, givenId: unknown, given: unknown): Promise<Run> {
  const options = is.checkOptions(OPEN, given, runSubject(body));
  const [id, store] = checkTarget(body, givenId, options.store);
  const owner = randomId();
  const revive = async (stored: StoredRun | undefined): Promise<RestoredRun> => {
    const read = readStored(body, id, stored);
    const stale = prepare(body, read, options);
    const restored = new RestoredRun(body, read, options);
    const { live } = restored;
    const held = { chunks: stored?.chunks ?? [], garbage: read.garbage, stale };
    if (!live.isDecided) live.journal.saveTo(new StoreSaver(live, store, owner, held));
    await restored.replay();
    return restored;
  };

  // The claim comes last, so that an opener who is refused has not taken the run from its owner.
  const seen = await store.read(id);
  let restored = await revive(seen);
  if (!restored.live.journal.saver) return restored.handOver();
  const claimed = await store.claim(id, owner).catch((error: unknown) => {
    restored.discard();
    throw error;
  });
  const [before, now] = [seen?.chunks ?? [], claimed?.chunks ?? []];
  if (before.length !== now.length || before.at(-1) !== now.at(-1)) {
    restored.discard();
    restored = await revive(claimed);
  }
  return restored.handOver();
}

export async function peek(body: Body, givenId: unknown, given: unknown): Promise<RunSnapshot> {
  const options = is.checkOptions({ store: STORE }, given, runSubject(body));
  const [id, store] = checkTarget(body, givenId, options.store);
  const read = readStored(body, id, await store.read(id));
  return refusing(body, () => snapshotOf(body, read));
}
