/** What the stores on a database share: the version of their tables, and text that a column can hold. */

import { RestoreError, show, type RunStatus } from '../../../machines/port.js';
import type { StoredRunInfo } from './store.js';

/** `where` names the database. Throws unless its tables have the version that the store knows. */
export function checkVersion(found: unknown, known: number, where: string): void {
  const version = Number(found);
  if (version === known) return;
  if (version > known) {
    throw new RestoreError(
      `Stepchart's tables in ${where} have version ${version}, but this release knows only version ${known}. Nothing was changed. Upgrade stepchart.`,
      'NEWER_FORMAT',
    );
  }
  throw new RestoreError(
    `Stepchart's tables in ${where} have ${show(found)} as their version, which no release writes. Nothing was changed. Restore them from a backup, or use another database.`,
    'UNREADABLE',
  );
}

/** Shares one call of `prepare`. A failure is not kept, since a database that was down may come back. */
export function untilItSucceeds(prepare: () => Promise<void>): () => Promise<void> {
  let prepared: Promise<void> | undefined;
  return () =>
    (prepared ??= prepare().catch((error: unknown) => {
      prepared = undefined;
      throw error;
    }));
}

/** With the `u` flag, the range matches only a surrogate that is not half of a pair. */
// eslint-disable-next-line no-control-regex
const UNSAFE = /[\0\x01\ud800-\udfff]|^\ufeff/gu;
// eslint-disable-next-line no-control-regex
const ESCAPED = /\x01([\da-f]{4})/g;

/**
 * Drivers refuse or cut off text at NUL, and turn lone surrogates into U+FFFD, which would make two ids
 * one. These, and a leading byte-order mark, become U+0001 and four hex digits. Other text is unchanged.
 */
export const toColumn = (text: string): string =>
  text.replace(UNSAFE, (unit) => `\x01${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

export const fromColumn = (text: unknown): string =>
  String(text).replace(ESCAPED, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));

export type Row = Readonly<Record<string, unknown>>;

export const RUN_COLUMNS = 'serial, id, chain, status, created_at, updated_at';

/** A driver may give a whole number as a number, a BigInt or text. */
export const toInfo = (row: Row): StoredRunInfo => ({
  id: fromColumn(row.id),
  chain: fromColumn(row.chain),
  status: row.status as RunStatus,
  createdAt: Number(row.created_at),
  updatedAt: Number(row.updated_at),
});

export const toListed = (row: Row): StoredRunInfo & { serial: number } => ({
  ...toInfo(row),
  serial: Number(row.serial),
});

/**
 * The conditions for the filters that are set, each starting with AND, and their values. A condition that
 * tested for an absent filter would keep the database from using an index.
 */
export function filtersOf(
  filters: { readonly chain?: string; readonly status?: RunStatus },
  placeholder: (index: number) => string,
): [conditions: string, values: string[]] {
  const set = (['chain', 'status'] as const).flatMap((column) => {
    const value = filters[column];
    return value === undefined ? [] : [{ column, value }];
  });
  return [
    set.map(({ column }, index) => ` AND ${column} = ${placeholder(index)}`).join(''),
    set.map(({ value }) => toColumn(value)),
  ];
}
