/** What every store does alike: its refusals, and the checks of its options. */

import { ConflictError, isDate, quote, type RunStatus } from '../../../machines/port.js';
import * as is from '../check/rules.js';
import type { RunPage, StoredRunInfo } from './store.js';

export const ENDED: readonly RunStatus[] = ['completed', 'failed', 'cancelled'];

export const idInUse = (id: string): ConflictError =>
  new ConflictError(
    `The store already has a run with the id ${quote(id)}. Go on with it by chain.open(), or start this one under another id.`,
  );

export const notOwner = (id: string): ConflictError =>
  new ConflictError(
    `The run ${quote(id)} has been opened by a newer owner, or deleted, so this one may not write to it. Use chain.peek() to look at a run without owning it.`,
  );

const LIST = {
  chain: is.name,
  status: is.oneOf<RunStatus>('running', 'waiting', 'pausing', 'paused', 'cancelling', ...ENDED),
  limit: is.rule<number>(
    'a whole number from 1 to 1,000',
    (n) => is.isCount(n, 1) && (n as number) <= 1000,
  ),
  cursor: is.rule<string>(
    'the cursor of the page before',
    (text) => typeof text === 'string' && /^\d{1,15}$/.test(text),
  ),
};

/** `after` is a serial number: runs are numbered from 1 as they are created. */
export function checkList(options: unknown): {
  chain?: string;
  status?: RunStatus;
  limit: number;
  after: number;
} {
  const { chain, status, limit = 100, cursor } = is.checkOptions(LIST, options, 'a list of runs');
  return { chain, status, limit, after: Number(cursor ?? 0) };
}

/** Give it one row more than `limit`, if there is one. */
export function toPage(
  rows: readonly (StoredRunInfo & { readonly serial: number })[],
  limit: number,
): RunPage {
  const shown = rows.slice(0, limit);
  const runs = shown.map(({ id, chain, status, createdAt, updatedAt }) => ({
    id,
    chain,
    status,
    createdAt,
    updatedAt,
  }));
  return rows.length > limit ? { runs, cursor: String(shown.at(-1)?.serial) } : { runs };
}

const PRUNE = {
  before: is.rule<Date | number>('a Date, or milliseconds since 1970', (time) =>
    Number.isFinite(isDate(time) ? time.getTime() : time),
  ),
  chain: is.name,
};

export function checkPrune(options: unknown): { before: number; chain?: string } {
  const subject = 'a pruning of runs';
  const { before, chain } = is.checkOptions(PRUNE, options, subject);
  return { before: Number(is.checkValue(PRUNE.before, before, subject, '"before"')), chain };
}
