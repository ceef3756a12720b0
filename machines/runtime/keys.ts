import { countName, Counts } from './counts.js';
import type { Recorder } from './recorder.js';
import type { BlockView, HookKind } from './views.js';

/** How far back a round's own cleanups are looked for. */
const RECENT_CLEANUPS = 256;

const isRetried = (frame: BlockView | undefined): boolean =>
  frame !== undefined && (frame.block.policy.retry !== undefined || isRetried(frame.body.owner));

/** An undo of a block around this one stands for an undo of this one. */
function timesUndone(block: BlockView, counts: Counts | undefined): number {
  let times = 0;
  for (let at: BlockView | undefined = block; at && counts; at = at.body.owner) {
    times += counts.get(countName('undo', at.path));
  }
  return times;
}

function keyOf(runId: string, frame: BlockView, counts?: Counts): string {
  const { hook } = frame;
  if (hook?.key !== undefined) return hook.key;
  const block = hook?.target ?? frame;
  const undone = timesUndone(block, counts);
  const runs = hook && (counts?.get(countName(hook.kind, block.path)) ?? 0);
  const role = hook ? `${hook.kind}-${runs}-${undone}` : undone;
  return `${runId.replace(/[:\\]/g, '\\$&')}:${block.path}:${role}`;
}

/** Idempotency keys. A block's key is its run and path, and changes when it is undone. */
export class Keys {
  readonly #runId: string;
  readonly #recorder: Recorder;
  #counts: Counts | undefined;
  #recentCleanups: string[] | undefined;

  constructor(runId: string, recorder: Recorder) {
    this.#runId = runId;
    this.#recorder = recorder;
    const counts = recorder.isRestored ? recorder.facts('count') : [];
    if (counts.length === 0) return;
    this.#counts = new Counts(counts, recorder);
    this.#recentCleanups = counts.slice(-RECENT_CLEANUPS).map(({ name }) => name);
  }

  /** The block's key as it is now, worked out later if that gives the same. */
  fix(frame: BlockView): () => string {
    if (!this.#counts) return () => keyOf(this.#runId, frame);
    const key = keyOf(this.#runId, frame, this.#counts);
    return () => key;
  }

  timesUndone(frame: BlockView): number {
    return timesUndone(frame, this.#counts);
  }

  /** Notes that a cleanup has run or an undo has succeeded, for the case that its block starts again. */
  noteRun(kind: HookKind, target: BlockView): void {
    if (this.#recorder.replay || (kind === 'cleanup' && !isRetried(target.body.owner))) return;
    const name = countName(kind, target.path);
    (this.#counts ??= new Counts([], this.#recorder)).increment(name);
    if (kind === 'undo' || !target.body.isFleeting) return;
    if ((this.#recentCleanups ??= []).push(name) > RECENT_CLEANUPS) this.#recentCleanups.shift();
  }

  /** Forgets the cleanups in a finished round of `frame`, unless a retry may bring that round up again. */
  forgetCleanups(frame: BlockView, round: number): void {
    if (!this.#recentCleanups?.length || isRetried(frame)) return;
    const inside = countName('cleanup', `${frame.path}[${round}]/`);
    const recent = this.#recentCleanups;
    this.#recentCleanups = recent.filter((name) => !name.startsWith(inside));
    for (const name of recent) if (name.startsWith(inside)) this.#counts?.set(name, 0);
  }
}
