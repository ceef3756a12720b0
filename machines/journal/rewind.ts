/** `from: name`. The journal is cut back to where a top-level block was about to start. */

import { RestoreError } from '../model/errors.js';
import { keysOf } from '../model/names.js';
import type { Body } from '../model/tree.js';
import { quote } from '../model/wording.js';
import { FACT_PAGES, type Entry } from './entries.js';
import type { Page } from './page.js';
import type { Loaded } from './pages.js';
import { bumpCounts, carryUndos, dropWrites } from './rewriting.js';

/** Why a block before the cut cannot be built upon. */
function flawOf(page: Page | undefined): string | undefined {
  if (page?.last('kept')) return undefined;
  const status = page?.last('note')?.record.status;
  // An undo that the block itself made good, by a retry or a fallback, came before its end.
  const endedAt = page?.last('note')?.endedSeq ?? 0;
  const isUndo = ({ path }: Entry): boolean => keysOf(path).at(-1) === '[undo]';
  if (page?.some((entry) => isUndo(entry) && entry.seq > endedAt)) return 'was undone';
  return status === 'completed' || status === 'skipped' ? undefined : 'did not complete';
}

const finishes = (entry: Entry): boolean =>
  'outcome' in entry && entry.outcome.status === 'completed' && entry.outcome.finishes === true;

export function rewind(body: Body, loaded: Loaded, position: number, now: number): void {
  const { root, head } = loaded;
  const from = quote(body.blocks[position]?.name ?? '');
  const refuse = (why: string): RestoreError =>
    new RestoreError(
      `The run of chain ${quote(head.chain)} cannot go on from ${from}, since ${why}.`,
      'CANNOT_RERUN',
    );
  if (position < head.startAt) throw refuse('it was started at a later block');
  const reached = body.blocks.findLast(({ segment }) => root.children?.has(segment));
  const completed = root.last('result')?.ending.status === 'completed';
  const last = completed && reached && root.child(reached.segment);
  for (const { name, segment } of body.blocks.slice(head.startAt, position)) {
    const page = root.children?.get(segment);
    const flaw = flawOf(page);
    if (flaw) throw refuse(`${quote(name)} before it ${flaw}. Run it from there, or with "retry"`);
    if (page === last && page?.some(finishes)) {
      throw refuse(`${quote(name)} before it ended the run by finish(). Run it from there`);
    }
    if (page?.children?.delete('[cleanup]')) markCleanedUp(page);
  }

  const stays = new Set(body.blocks.slice(0, position).map(({ segment }) => segment));
  const goes = (path: string): boolean => path !== '' && !stays.has(keysOf(path)[0] ?? '');
  const gone = [...(root.children?.keys() ?? [])].filter(
    (key) => !key.startsWith('[') && goes(key),
  );
  for (const key of gone) root.children?.delete(key);
  // As after an undo, each and all inside it get new keys.
  bumpCounts(loaded, 'undo', gone);
  const undos = root.all('failedUndo').filter(({ target }) => !goes(target.path));
  carryUndos(
    root,
    root,
    undos.map((undo) => ({ ...undo, again: false })),
  );
  const answers = root.child(FACT_PAGES.answer);
  answers.entries = answers.all('answer').filter(({ target }) => !goes(target));
  const errors = root.child(FACT_PAGES.error);
  errors.entries = errors.entries.filter(
    (entry) => entry.kind === 'error' && !goes(entry.failure.origin?.path ?? ''),
  );
  const data = root.last('data');
  if (data) dropWrites(data, ({ path }) => goes(path));
  root.entries = root.entries.filter(outlasts);
  const state = {
    status: 'running',
    paused: false,
    holdsEnd: false,
    startedAt: now,
    idle: 0,
    pausedAt: undefined,
  } as const;
  root.entries.push({ kind: 'state', seq: ++loaded.seq, path: '', ...state });
}

/** Of the root's moves, only a start that succeeded. */
function outlasts(entry: Entry): boolean {
  if (entry.kind === 'end')
    return entry.role === 'startBody' && entry.outcome.status === 'completed';
  return entry.kind === 'head' || entry.kind === 'data' || entry.kind === 'early';
}

function markCleanedUp({ entries }: Page): void {
  for (const entry of entries)
    if (entry.kind === 'begin' || entry.kind === 'closed') entry.cleanedUp = true;
}
