import { join } from 'node:path';
import Database from 'libsql';
import type { Store } from 'stepchart';
import { sqliteStore } from 'stepchart/sqlite';

/** The options of a run, which each process makes for itself from the folder that they share. */
export function officeIn(folder: string): { store: Store; services: { ledger: string } } {
  const db = new Database(join(folder, 'runs.db'));
  db.exec('PRAGMA journal_mode = WAL');
  return { store: sqliteStore(db), services: { ledger: join(folder, 'ledger.jsonl') } };
}
