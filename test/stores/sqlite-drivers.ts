import { existsSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import type { SqliteDatabase } from 'stepchart/sqlite';

export type Database = SqliteDatabase & { close(): void };

/** better-sqlite3 may have to be compiled, so `npm install` leaves it out and .ci/run adds it. */
function isPresent(name: string): boolean {
  if (name.startsWith('node:')) return isBuiltin(name);
  const installed = existsSync(new URL(`../../node_modules/${name}`, import.meta.url));
  return installed || process.env.STEPCHART_REQUIRE_SERVICES === '1';
}

export const DRIVERS = ['better-sqlite3', 'libsql', 'node:sqlite'].map((name) => ({
  name,
  present: isPresent(name),
}));

/** With no busy timeout, so that the store itself meets every lock. */
export function openSqlite(driver: string, file: string): Database {
  const library = createRequire(import.meta.url)(driver);
  const db: Database = new (library.DatabaseSync ?? library)(file);
  db.exec('PRAGMA busy_timeout = 0');
  return db;
}
