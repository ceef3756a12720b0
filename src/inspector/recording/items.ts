/** The items of a `forEach`, the rounds of a loop or the visits of a flow, and their counts. */

import type { BlockEntry } from '../protocol/messages.js';
import type { ItemPosition } from './paths.js';

export const ITEM_STATUSES = [
  'completed',
  'running',
  'failed',
  'cancelled',
  'undone',
  'detached',
] as const;
type ItemStatus = (typeof ITEM_STATUSES)[number];

export interface Items {
  /** By index. Old ones that have ended are forgotten, and stay in `counts`. */
  readonly statuses: Record<number, ItemStatus>;
  readonly counts: Record<ItemStatus, number>;
  /** The highest index so far. */
  latest: number;
  /** For each block in it, by `visitKey`, the index at which it was last entered. */
  readonly visits: Record<string, number>;
  /** The block that was entered last, and whether it failed. */
  last?: { readonly segment: string; failed: boolean };
  /** Which block has followed which, by `moveKey`. */
  readonly moves: Record<string, true>;
}

/** The slash keeps a name such as `__proto__` from being read as anything else. */
export const visitKey = (segment: string): string => `/${segment}`;

export const moveKey = (from: string, to: string, failed: boolean): string =>
  `${from}/${to}/${failed}`;

export function createItems(): Items {
  const counts = { completed: 0, running: 0, failed: 0, cancelled: 0, undone: 0, detached: 0 };
  return { statuses: {}, counts, latest: 0, visits: {}, moves: {} };
}

function statusAfter({ status, more }: BlockEntry, before: ItemStatus | undefined): ItemStatus {
  if (status === 'completed' || status === 'skipped') return more ? 'running' : 'completed';
  if (status === 'undone') return before === 'failed' || before === 'cancelled' ? before : status;
  if (status === 'failed' || status === 'cancelled') return status;
  return 'running';
}

/** Takes a change in a block that stands directly in an item. */
export function noteItem(items: Items, { index, segment }: ItemPosition, entry: BlockEntry): void {
  const { statuses, counts, last } = items;
  const before = statuses[index];
  const status = statusAfter(entry, before);
  const counted = before ?? (status === 'undone' && counts.completed > 0 ? 'completed' : undefined);
  if (counted) counts[counted]--;
  counts[(statuses[index] = status)]++;
  items.latest = Math.max(items.latest, index);
  if (entry.status === 'undone') return;

  if (items.visits[visitKey(segment)] !== index) {
    items.visits[visitKey(segment)] = index;
    if (last) items.moves[moveKey(last.segment, segment, last.failed)] = true;
    items.last = { segment, failed: false };
  }
  if (items.last) items.last.failed = entry.status === 'failed';
}

/** The run has stopped in this process, with these items under way. */
export function detachItems({ statuses, counts }: Items): void {
  for (const [index, status] of Object.entries(statuses)) {
    if (status === 'running') statuses[Number(index)] = 'detached';
  }
  [counts.detached, counts.running] = [counts.running, 0];
}

/** The first index after `from` that has this status, going round. */
export function nextItem({ statuses }: Items, status: ItemStatus, from = -1): number | undefined {
  const indexes = Object.keys(statuses).filter((index) => statuses[Number(index)] === status);
  const next = indexes.find((index) => Number(index) > from) ?? indexes[0];
  return next === undefined ? undefined : Number(next);
}
