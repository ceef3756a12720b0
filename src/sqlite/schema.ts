import { checkVersion } from '../core/index.js';
import type { Connection } from './connection.js';

const VERSION = 1;

/** The condition for the chunks of the run whose serial number is the expression `serial`. */
export const chunksOf = (serial: string): string =>
  `place BETWEEN ${serial} << 32 AND (${serial} << 32) + 0xffffffff`;

/**
 * What a commit costs grows with the pages that it writes, and most appends write only one: a chunk's
 * `place` is its run's `serial` times 2^32 plus its position, so chunks need no index, and a run's
 * `updatedAt` is the time in its last chunk.
 *
 * Every index ends in `serial`, which orders the pages of a list. AUTOINCREMENT keeps a new run from taking
 * the number of a deleted one, which a cursor may have passed. `PRAGMA user_version` and `foreign_keys`
 * belong to the database's owner, hence a table and a trigger.
 */
const CREATE = `
  CREATE TABLE stepchart_schema (version INTEGER PRIMARY KEY);
  CREATE TABLE stepchart_runs (
    serial INTEGER PRIMARY KEY AUTOINCREMENT CHECK (serial < 1 << 31),
    id TEXT NOT NULL UNIQUE,
    chain TEXT NOT NULL,
    status TEXT NOT NULL,
    owner TEXT NOT NULL,
    created_at INTEGER NOT NULL
  );
  CREATE INDEX stepchart_runs_by_chain ON stepchart_runs (chain);
  CREATE INDEX stepchart_runs_by_status ON stepchart_runs (status);
  CREATE INDEX stepchart_runs_by_chain_status ON stepchart_runs (chain, status);
  CREATE TABLE stepchart_chunks (
    place INTEGER PRIMARY KEY,
    written_at INTEGER NOT NULL,
    chunk TEXT NOT NULL
  );
  CREATE TRIGGER stepchart_runs_deleted AFTER DELETE ON stepchart_runs BEGIN
    DELETE FROM stepchart_chunks WHERE ${chunksOf('old.serial')};
  END;
  INSERT INTO stepchart_schema VALUES (${VERSION});`;

function hasTables(sql: Connection): boolean {
  if (sql.all(`SELECT 1 FROM sqlite_master WHERE name = 'stepchart_schema'`).length === 0)
    return false;
  const [row] = sql.all('SELECT max(version) AS version FROM stepchart_schema');
  checkVersion(row?.version, VERSION, 'this SQLite database');
  return true;
}

/** Makes the tables if they are absent. Where they exist, it only reads. */
export async function prepareTables(sql: Connection): Promise<void> {
  if (await sql.transact('read', () => hasTables(sql))) return;
  await sql.transact('write', () => {
    // Another process may have come first.
    if (!hasTables(sql)) sql.exec(CREATE);
  });
}
