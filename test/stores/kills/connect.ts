import type { Store } from 'stepchart';
import { postgresStore } from 'stepchart/postgres';
import { sqliteStore } from 'stepchart/sqlite';
import { poolFor } from '../../support/postgres.js';
import { openSqlite } from '../sqlite-drivers.js';

/** `driver` is "pg" or a SQLite driver. The file keeps the journal mode that it has. */
export function connect(driver: string, target: string): { store: Store; close(): unknown } {
  if (driver === 'pg') {
    const pool = poolFor(target);
    return { store: postgresStore(pool), close: () => pool.end() };
  }
  const db = openSqlite(driver, target);
  return { store: sqliteStore(db), close: () => db.close() };
}
