/**
 * `retry: true`. The journal of a failed or cancelled run gives way to one that has no moves, only seeds
 * for the work that still stands: in each body, the blocks before the first that has to run again.
 * Undos that had failed are marked to run again before anything else (charts/undo-again.ts).
 */

import { RestoreError } from '../model/errors.js';
import { escapeName, keysOf } from '../model/names.js';
import { succeeded, type Outcome } from '../model/outcome.js';
import type { Kind } from '../model/tree.js';
import { quote } from '../model/wording.js';
import type { Closing } from '../runtime/move-types.js';
import type { PoolSummary } from '../runtime/recorder.js';
import type { Write } from '../runtime/running-chain.js';
import {
  FACT_PAGES,
  isMove,
  isSeed,
  type Entry,
  type Standing,
  type SummaryEntry,
  type Unfiled,
} from './entries.js';
import { standingOf } from './fit.js';
import { indexIn, Page } from './page.js';
import type { Loaded } from './pages.js';
import { bumpCounts, carryUndos, dropWrites } from './rewriting.js';

/** The calls whose answers a block that is entered again does not ask for, by their decision's name. */
const DECISIONS = { when: 'when', arm: 'resolver' };
const DECIDING = new Set(['when', 'resolver', 'nextRound', 'route']);

const LASTING = new Set(['head', 'early', 'answer']);

const isWork = (entry: Entry): boolean => (isMove(entry) && entry.kind !== 'pass') || isSeed(entry);

const hookPage = (page: Page, hook: string, after: number): Page | undefined => {
  const found = page.children?.get(`[${hook}]`);
  return (found?.last('begin')?.seq ?? 0) > after ? found : undefined;
};

/** `tidied` is for a block that stands, and whose cleanup ran because its body had succeeded. */
function stateOf(page: Page): 'stands' | 'tidied' | 'rerun' {
  const last = page.entries.findLast(isWork);
  if ((last?.kind !== 'closed' && last?.kind !== 'kept') || hookPage(page, 'undo', last.seq))
    return 'rerun';
  const cleanup = hookPage(page, 'cleanup', last.seq);
  if (!cleanup) return 'stands';
  const outcome = cleanup.last('end')?.outcome;
  return cleanup.last('begin')?.bodySucceeded && outcome && succeeded(outcome) ? 'tidied' : 'rerun';
}

function placeOf(page: Page): Standing {
  const { block = '', position = 0, after, version } = standingOf(page) ?? {};
  return { block, position, after, version };
}

function blocksOn(page: Page): Page[] {
  const position = (child: Page): number => standingOf(child)?.position ?? -1;
  return [...(page.children?.values() ?? [])]
    .filter((child) => position(child) >= 0)
    .sort((a, b) => position(a) - position(b));
}

class Seeding {
  readonly #loaded: Loaded;
  readonly #old: Page;
  readonly #kinds: ReadonlyMap<string, Kind>;
  readonly #kept = new Set<Page>();
  readonly #entered = new Set<Page>();
  readonly #bodies = new Set<Page>();
  /** For a block with forgotten rounds or items: which of them are kept. */
  readonly #forgotten = new Map<Page, (index: number) => boolean>();

  constructor(loaded: Loaded, kinds: ReadonlyMap<string, Kind>) {
    this.#kinds = kinds;
    this.#loaded = loaded;
    this.#old = loaded.root;
    loaded.root = new Page();
  }

  run(): void {
    const old = this.#old;
    this.#body(old);
    const carry = (entry: Entry): unknown => this.#loaded.root.at(entry.path).entries.push(entry);
    const cleanups = new Set<string>();
    for (const entry of old.all()) {
      if (LASTING.has(entry.kind) || entry.path === FACT_PAGES.count) carry(entry);
      if (
        entry.kind === 'error' &&
        entry.failure.origin?.hook !== 'undo' &&
        this.#keeps({ path: entry.failure.origin?.path ?? '', role: '' })
      )
        carry(entry);
      if (entry.kind === 'begin' && keysOf(entry.path).at(-1) === '[cleanup]') {
        cleanups.add(entry.path.slice(0, -'[cleanup]'.length));
      }
      if (entry.kind === 'data' && this.#bodies.has(old.at(entry.path))) {
        dropWrites(entry, (write) => !this.#keeps(write));
        carry(Object.assign(entry, { seed: entry.path !== '' }));
      }
    }
    bumpCounts(this.#loaded, 'cleanup', cleanups);
    const undos = old.all('failedUndo').map((undo) => ({ ...undo, again: true }));
    carryUndos(old, this.#loaded.root, undos);
  }

  #seed({ path }: Page, seed: Unfiled<Entry>): void {
    this.#loaded.root.at(path).entries.push({ ...seed, path, seq: ++this.#loaded.seq } as Entry);
  }

  /** Returns whether all of it is kept. */
  #body(page: Page, mayBeTidied = true): boolean {
    this.#bodies.add(page);
    const blocks = blocksOn(page);
    const whole = blocks.every(
      (block) => stateOf(block) === 'stands' || (mayBeTidied && stateOf(block) === 'tidied'),
    );
    for (const block of blocks) {
      if (!whole && stateOf(block) !== 'stands') return (this.#enter(block), false);
      this.#keep(block);
    }
    return true;
  }

  #keep(page: Page): void {
    const last = page.entries.findLast(isWork) as Entry & Closing;
    const { outcome, attempt, uncertain, edited } = last;
    const notes = last.kind === 'kept' ? last.notes : page.all('note');
    this.#kept.add(page);
    this.#seed(page, {
      kind: 'kept',
      ...placeOf(page),
      outcome,
      attempt,
      uncertain,
      edited,
      notes,
    });
  }

  #enter(page: Page): void {
    const place = placeOf(page);
    const last = page.entries.findLast(isWork);
    // Its own undo stands for the undos of all that is inside it.
    if (!last || last.kind === 'closed' || last.kind === 'kept' || hookPage(page, 'undo', last.seq))
      return;
    const decisions = new Map(page.last('entered')?.decisions);
    for (const [name, role] of Object.entries(DECISIONS)) {
      const end = page.entries.findLast((entry) => entry.kind === 'end' && entry.role === role);
      if (end?.kind === 'end' && end.outcome.status === 'completed')
        decisions.set(name, end.outcome);
    }
    this.#entered.add(page);
    this.#seed(page, { kind: 'entered', ...place, decisions: [...decisions] });
    const holds = this.#kinds.get(place.block)?.holds;
    if (holds === 'body') this.#body(page);
    else if (holds === 'chosenArm') this.#arm(page, decisions.get('arm'));
    else if (holds === 'arms') this.#arms(page);
    else if (holds === 'items') this.#items(page);
    else if (holds === 'nodes') this.#nodes(page);
    else if (holds) this.#rounds(page, holds === 'rounds');
  }

  #arm(page: Page, chosen: Outcome | undefined): void {
    if (chosen?.status === 'completed') this.#body(page.child(escapeName(String(chosen.output))));
  }

  #arms(page: Page): void {
    const isArm = page.entries.some(
      (entry) => entry.kind === 'launch' && entry.item === 'fallback',
    );
    for (const child of page.children?.values() ?? []) {
      if (child.key !== 'fallback' || isArm || child.some(isSeed)) this.#body(child);
    }
  }

  #items(page: Page): void {
    for (const child of page.children?.values() ?? [])
      if (indexIn(child.key) >= 0) this.#body(child);
    const summary = page.last('summary');
    const state = summary?.state as PoolSummary | undefined;
    if (!summary || !state?.discards) return;
    const launched = page.entries.flatMap((entry) =>
      entry.kind === 'launch' ? [entry.index] : [],
    );
    const owed = new Set([...state.owed, ...launched].filter((index) => index < summary.to));
    this.#forgotten.set(page, (index) => index < summary.to && !owed.has(index));
    this.#seed(page, {
      ...summary,
      attemptMove: 0,
      state: { ...state, owed: [...owed], drained: false },
    });
  }

  #nodes(page: Page): void {
    this.#bodies.add(page);
    const nodes = blocksOn(page);
    const whole = nodes.every((node) => stateOf(node) !== 'rerun');
    for (const node of nodes) {
      const after = standingOf(node)?.after ?? [];
      if (!after.every((name) => this.#kept.has(page.child(escapeName(name))))) continue;
      if (whole || stateOf(node) === 'stands') this.#keep(node);
      else this.#enter(node);
    }
  }

  #rounds(page: Page, areBodies: boolean): void {
    const summaries = new Map(
      page.entries.flatMap((entry) =>
        entry.kind === 'summary' ? [[entry.from, entry] as const] : [],
      ),
    );
    let index = 0;
    this.#forgotten.set(page, (round) => round < index);
    for (;;) {
      const from = index;
      let last: SummaryEntry | undefined;
      for (let next = summaries.get(index); next; next = summaries.get(index))
        index = (last = next).to;
      if (last) this.#seed(page, { ...last, from, attemptMove: 0 });
      const round = page.children?.get(`[${index}]`);
      if (!round || !this.#body(round, areBodies)) return;
      index++;
    }
  }

  #keeps({ path, role }: Pick<Write, 'path' | 'role'>): boolean {
    let page = this.#old;
    for (const key of keysOf(path)) {
      const child = page.children?.get(key);
      if (!child) return this.#forgotten.get(page)?.(indexIn(key)) ?? false;
      if (this.#kept.has((page = child))) return true;
    }
    return (path === '' && role === 'edit') || (this.#entered.has(page) && DECIDING.has(role));
  }
}

/** Format version 1 has only the error of a failed undo, which is not enough to run that again. */
function checkUndos({ root, head }: Loaded): void {
  const known = new Set(root.all('failedUndo').map(({ target }) => target.path));
  for (const { failure } of root.all('error')) {
    const { hook, path = '' } = failure.origin ?? {};
    if (hook !== 'undo' || known.has(path)) continue;
    throw new RestoreError(
      `The run of chain ${quote(head.chain)} cannot be retried: the undo of ${quote(path)} failed, so its work still stands, and the release that stored the run did not keep what it takes to run that undo again. Take the work back yourself, and then restore the run with "from".`,
      'CANNOT_RERUN',
    );
  }
}

export function seedRetry(loaded: Loaded, kinds: ReadonlyMap<string, Kind>): void {
  checkUndos(loaded);
  new Seeding(loaded, kinds).run();
}
