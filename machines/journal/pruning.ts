/** What leaves the journal, and what stands for it: finished blocks, earlier attempts, finished rounds. */

import { succeeded } from '../model/outcome.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import { isMove, isSeed, type Closing, type Entry, type Summary } from './entries.js';
import type { Page } from './page.js';

/** Only a replay of the block from `since` on would need it. */
function isWorking(entry: Entry, since: number): boolean {
  if (entry.kind === 'note') return false;
  return entry.seq > since || isSeed(entry) || entry.kind === 'data';
}

/** Call before the block's own `undo` is armed. */
export function collapse(frame: BlockFrame): void {
  const { run, outcome, attempt, since, page, debts } = frame;
  const replacesUndos = outcome.status === 'completed' && frame.block.policy.undo !== undefined;
  if (run.journal.replay || frame.restored || !succeeded(outcome)) return;
  if (debts?.armed.length && !replacesUndos) return;
  run.journal.drop(page, (entry) => isWorking(entry, since));
  const closed = run.journal.stamp(page, { kind: 'closed', role: '', outcome, attempt }) as Closing;
  if (frame.uncertain) closed.uncertain = true;
  if (frame.edited) closed.edited = { input: frame.given };
}

/** Call as an attempt is about to begin. Returns whether there were earlier ones and they are gone. */
export function dropAttempts(frame: BlockFrame): boolean {
  const keptWork = !frame.rollsBack && !frame.block.kind.isCall;
  if (frame.attempt === 0 || keptWork) return false;
  const { since, page } = frame;
  const outlasts = (entry: Entry): boolean =>
    entry.path === page.path && isMove(entry) && (entry.role === 'when' || entry.kind === 'edit');
  frame.run.journal.drop(page, (entry) => isWorking(entry, since) && !outlasts(entry));
  return true;
}

/** Drops a finished round, visit or item, unless an earlier attempt of its block needs it for replay. */
export function forgetPage(frame: BlockFrame, page: Page): boolean {
  const { run, begun } = frame;
  const { journal } = run;
  if (journal.replay || page.some((entry) => isMove(entry) && entry.seq < begun)) return false;
  journal.drop(page, () => true);
  page.parent?.children?.delete(page.key);
  run.keys.forgetCleanups(frame, page);
  return true;
}

/** Files how far a block has come. A summary that this one carries on is extended. */
export function summarise(frame: BlockFrame, from: number, to: number, state: unknown): void {
  const { run, summary, begun, uncertain } = frame;
  if (run.journal.replay) return;
  if (summary?.begun === begun && (summary.to === from || summary.from === from)) {
    run.journal.touch(Object.assign(summary, { to, state, uncertain }));
  } else {
    const entry = { kind: 'summary', begun, from, to, state, uncertain } as const;
    frame.summary = run.journal.file(frame.page, entry);
  }
}

const DECISIONS = new Set(['nextRound', 'roundDelay', 'route']);

/** Replaces round or visit `index`, and the decisions about it that came after `since`, with `state`. */
export function forgetRound(frame: BlockFrame, index: number, since: number, state: unknown): void {
  const { page, run } = frame;
  if (!forgetPage(frame, page.child(`[${index}]`))) return;
  const from = Math.max(since, frame.begun);
  for (let at = page.entries.length - 1; (page.entries[at]?.seq ?? 0) > from; at--) {
    const entry = page.entries[at];
    if (entry?.kind === 'end' && DECISIONS.has(entry.role)) run.journal.remove(page, entry);
  }
  summarise(frame, index, index + 1, state);
}

const summaries = new WeakMap<Page, Map<string, Summary>>();

/** The loaded summary that lets this attempt of the block jump ahead from round `from`. */
export function takeSummary(frame: BlockFrame, from: number): Summary | undefined {
  const { journal } = frame.run;
  if (!journal.loaded) return undefined;
  const { page, begun } = frame;
  let index = summaries.get(page);
  if (!index) {
    const all = page.entries.filter((entry) => entry.kind === 'summary');
    summaries.set(page, (index = new Map(all.map((each) => [`${each.begun} ${each.from}`, each]))));
  }
  const key = index.has(`${begun} ${from}`) || journal.replay ? `${begun} ${from}` : `0 ${from}`;
  const summary = index.get(key);
  index.delete(key);
  // A seed is gone if the block has started over since.
  if (!summary || (!summary.begun && !page.entries.includes(summary))) return undefined;
  if (summary.uncertain) frame.markUncertain();
  if (!summary.begun) journal.touch(Object.assign(summary, { begun }));
  return (frame.summary = summary);
}
