import { checkVersion } from '../durable/store-tables.js';
import type { Connection } from './connection.js';

const VERSION = 1;

/**
 * The version has a table, since `PRAGMA user_version` belongs to the database's owner. Every index ends
 * in its table's `serial`, which orders pages and chunks. AUTOINCREMENT keeps a new run from taking the
 * number of a deleted one, which a cursor may have passed.
 */
const CREATE = `
  CREATE TABLE stepchart_schema (version INTEGER PRIMARY KEY);
  CREATE TABLE stepchart_runs (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    chain TEXT NOT NULL,
    status TEXT NOT NULL,
    owner TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL
  );
  CREATE INDEX stepchart_runs_by_chain ON stepchart_runs (chain);
  CREATE INDEX stepchart_runs_by_status ON stepchart_runs (status);
  CREATE INDEX stepchart_runs_by_chain_status ON stepchart_runs (chain, status);
  CREATE TABLE stepchart_chunks (
    serial INTEGER PRIMARY KEY,
    run INTEGER NOT NULL,
    chunk TEXT NOT NULL
  );
  CREATE INDEX stepchart_chunks_by_run ON stepchart_chunks (run);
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
