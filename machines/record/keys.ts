import type { Count } from '../journal/entries.js';
import type { Journal } from '../journal/journal.js';
import type { Page } from '../journal/page.js';
import type { BlockFrame } from './block-frame.js';

/** How many counts are remembered that are of rounds, or that only a restore with `retry` could need. */
const SPARE_COUNTS = 10_000;

/** How far back a round's own counts are looked for. */
const RECENT_COUNTS = 256;

export const KEYS_PAGE = '[keys]';

export const countName = (kind: 'undo' | 'cleanup', path: string): string => `${kind} ${path}`;

const isRetried = (frame: BlockFrame | undefined): boolean =>
  frame !== undefined && (frame.block.policy.retry !== undefined || isRetried(frame.body.owner));

function keyOf(frame: BlockFrame, counts?: ReadonlyMap<string, Count>): string {
  const count = (kind: 'undo' | 'cleanup', { path }: BlockFrame): number =>
    counts?.get(countName(kind, path))?.count ?? 0;
  const { hook } = frame;
  const block = hook?.target ?? frame;
  let undone = 0;
  // An undo of a block around this one stands for an undo of this one.
  for (let at: BlockFrame | undefined = block; at && counts; at = at.body.owner) {
    undone += count('undo', at);
  }
  const role = hook ? `${hook.kind}-${count(hook.kind, block)}-${undone}` : undone;
  return `${frame.run.settings.id.replace(/[:\\]/g, '\\$&')}:${block.path}:${role}`;
}

/** Idempotency keys. A block's key is its run and path, and changes when it is undone. */
export class Keys {
  readonly #journal: Journal;
  #counts: Map<string, Count> | undefined;
  readonly #spare: Count[] = [];

  constructor(journal: Journal) {
    this.#journal = journal;
    for (const entry of journal.root.children?.get(KEYS_PAGE)?.all('count') ?? []) {
      (this.#counts ??= new Map()).set(entry.name, entry);
      if (entry.name.includes('[')) this.#spare.push(entry);
    }
  }

  /** The block's key as it is now, worked out later if that gives the same. */
  fix(frame: BlockFrame): () => string {
    if (!this.#counts?.size) return () => keyOf(frame);
    const key = keyOf(frame, this.#counts);
    return () => key;
  }

  /** Notes that a hook has run, for the case that its block starts again. */
  noteRun(kind: 'undo' | 'cleanup', target: BlockFrame): void {
    const journal = this.#journal;
    const around = isRetried(target.body.owner);
    if (journal.replay || (!around && kind === 'cleanup')) return;
    const name = countName(kind, target.path);
    const known = this.#counts?.get(name);
    if (known) return journal.touch(Object.assign(known, { count: known.count + 1 }));
    const page = journal.root.child(KEYS_PAGE);
    const entry = journal.file(page, { kind: 'count' as const, name, count: 1 });
    (this.#counts ??= new Map()).set(name, entry);
    if (around && !target.body.fleeting) return;
    if (this.#spare.push(entry) >= 2 * SPARE_COUNTS)
      this.#drop(this.#spare.splice(0, SPARE_COUNTS));
  }

  /** Forgets the cleanups in a finished round of `frame`, unless a retry may bring that round up again. */
  forgetCleanups(frame: BlockFrame, round: Page): void {
    if (!this.#counts?.size || isRetried(frame)) return;
    const inside = countName('cleanup', `${round.path}/`);
    const recent = this.#spare.splice(-RECENT_COUNTS);
    this.#spare.push(...recent.filter(({ name }) => !name.startsWith(inside)));
    this.#drop(recent.filter(({ name }) => name.startsWith(inside)));
  }

  #drop(counts: readonly Count[]): void {
    if (counts.length === 0) return;
    const journal = this.#journal;
    const old = new Set<unknown>(counts);
    const page = journal.root.child(KEYS_PAGE);
    journal.drop(
      page,
      (each) => old.has(each) && this.#counts?.delete((each as Count).name) === true,
    );
  }
}
