import { createRequire, isBuiltin } from 'node:module';
import type { SqliteDatabase } from 'stepchart/sqlite';

export type Database = SqliteDatabase & { close(): void };

export const DRIVERS = ['better-sqlite3', 'libsql', 'node:sqlite'].map((name) => ({
  name,
  present: !name.startsWith('node:') || isBuiltin(name),
}));

/** With no busy timeout, so that the store itself meets every lock. */
export function openSqlite(driver: string, file: string): Database {
  const library = createRequire(import.meta.url)(driver);
  const db: Database = new (library.DatabaseSync ?? library)(file);
  db.exec('PRAGMA busy_timeout = 0');
  return db;
}
