import type { Journal } from '../journal/journal.js';
import type { Page } from '../journal/page.js';
import type { BlockFrame } from './block-frame.js';
import { Counts } from './counts.js';

/** How far back a round's own cleanups are looked for. */
const RECENT_CLEANUPS = 256;

export const KEYS_PAGE = '[keys]';

export const countName = (kind: 'undo' | 'cleanup', path: string): string => `${kind} ${path}`;

const isRetried = (frame: BlockFrame | undefined): boolean =>
  frame !== undefined && (frame.block.policy.retry !== undefined || isRetried(frame.body.owner));

/** An undo of a block around this one stands for an undo of this one. */
function timesUndone(block: BlockFrame, counts: Counts | undefined): number {
  let times = 0;
  for (let at: BlockFrame | undefined = block; at && counts; at = at.body.owner) {
    times += counts.get(countName('undo', at.path));
  }
  return times;
}

function keyOf(frame: BlockFrame, counts?: Counts): string {
  const { hook } = frame;
  if (hook?.key !== undefined) return hook.key;
  const block = hook?.target ?? frame;
  const undone = timesUndone(block, counts);
  const runs = hook && (counts?.get(countName(hook.kind, block.path)) ?? 0);
  const role = hook ? `${hook.kind}-${runs}-${undone}` : undone;
  return `${frame.run.settings.id.replace(/[:\\]/g, '\\$&')}:${block.path}:${role}`;
}

/** Idempotency keys. A block's key is its run and path, and changes when it is undone. */
export class Keys {
  readonly #journal: Journal;
  #counts: Counts | undefined;
  #recentCleanups: string[] | undefined;

  constructor(journal: Journal) {
    this.#journal = journal;
    const entries = journal.root.children?.get(KEYS_PAGE)?.all('count');
    if (!entries) return;
    this.#open(entries);
    this.#recentCleanups = entries.slice(-RECENT_CLEANUPS).map(({ name }) => name);
  }

  /** The block's key as it is now, worked out later if that gives the same. */
  fix(frame: BlockFrame): () => string {
    if (!this.#counts) return () => keyOf(frame);
    const key = keyOf(frame, this.#counts);
    return () => key;
  }

  timesUndone(frame: BlockFrame): number {
    return timesUndone(frame, this.#counts);
  }

  /** Notes that a cleanup has run or an undo has succeeded, for the case that its block starts again. */
  noteRun(kind: 'undo' | 'cleanup', target: BlockFrame): void {
    if (this.#journal.replay || (kind === 'cleanup' && !isRetried(target.body.owner))) return;
    const name = countName(kind, target.path);
    (this.#counts ?? this.#open([])).increment(name);
    if (kind === 'undo' || !target.body.fleeting) return;
    if ((this.#recentCleanups ??= []).push(name) > RECENT_CLEANUPS) this.#recentCleanups.shift();
  }

  /** Forgets the cleanups in a finished round of `frame`, unless a retry may bring that round up again. */
  forgetCleanups(frame: BlockFrame, round: Page): void {
    if (!this.#recentCleanups?.length || isRetried(frame)) return;
    const inside = countName('cleanup', `${round.path}/`);
    const recent = this.#recentCleanups;
    this.#recentCleanups = recent.filter((name) => !name.startsWith(inside));
    for (const name of recent) if (name.startsWith(inside)) this.#counts?.set(name, 0);
  }

  #open(entries: ConstructorParameters<typeof Counts>[0]): Counts {
    const journal = this.#journal;
    const page = journal.root.child(KEYS_PAGE);
    return (this.#counts = new Counts(entries, {
      add: (count) => journal.file(page, count),
      touch: (count) => journal.touch(count),
      remove: (count) => journal.remove(page, count),
    }));
  }
}
