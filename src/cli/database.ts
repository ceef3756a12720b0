/** Opens the SQLite file of `--store`, with whichever driver is at hand. */

import { existsSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, resolve } from 'node:path';
import { messageOf, quote } from '../../machines/port.js';
import type { Store } from '../core/index.js';
import { sqliteStore, type SqliteDatabase } from '../sqlite/index.js';
import type { Request } from './arguments.js';
import { requireFile } from './files.js';
import { findPackage } from './packages.js';
import { Refusal } from './refusal.js';

type Database = SqliteDatabase & { close(): void };
type Driver = new (file: string) => Database;

const DRIVERS = ['node:sqlite', 'better-sqlite3', 'libsql'];
const ANY_TABLE = "SELECT name FROM sqlite_master WHERE name GLOB 'stepchart_*' LIMIT 1";

function findDriver(near: string): Driver {
  const broken: string[] = [];
  for (const name of DRIVERS) {
    const found = name.startsWith('node:') ? isBuiltin(name) && name : findPackage(name, near);
    if (!found) continue;
    try {
      const library = createRequire(import.meta.url)(found) as Driver & { DatabaseSync?: Driver };
      const Driver = library.DatabaseSync ?? library;
      // A driver that was built for another Node fails only when it is used.
      new Driver(':memory:').close();
      return Driver;
    } catch (error) {
      broken.push(`\n${name} is installed, but does not load: ${messageOf(error).split('\n')[0]}`);
    }
  }
  throw new Refusal(
    `--store needs an SQLite driver, and Node ${process.versions.node} has none of its own. Install one: npm install libsql (or better-sqlite3).${broken.join('')}`,
  );
}

async function checkPath(path: string, create: boolean): Promise<void> {
  if (path === ':memory:' || /^[a-z][\w+]+:\/\//i.test(path)) {
    throw new Refusal('--store takes the path of an SQLite file, such as runs.db, and no address.');
  }
  if (!create || existsSync(path)) return requireFile(path);
  if (existsSync(dirname(path))) return;
  throw new Refusal(`The folder ${quote(dirname(path))} of --store does not exist. Make it first.`);
}

/** Only `run` makes a database, or adds tables to one. */
export async function withStore<Result>(
  { store: path = '', file, command }: Request,
  use: (store: Store) => Promise<Result>,
): Promise<Result> {
  const create = command === 'run';
  await checkPath(path, create);
  const Driver = findDriver(file || path);
  const isNew = !existsSync(path);
  let db: Database | undefined;
  try {
    try {
      db = new Driver(resolve(path));
      db.exec('PRAGMA busy_timeout = 5000; PRAGMA synchronous = FULL');
      if (isNew) useWriteAheadLog(db);
      if (db.prepare(ANY_TABLE).all().length === 0 && !create) throw new Error('it holds no runs');
    } catch (error) {
      throw new Refusal(`${quote(path)} cannot be used as a store: ${messageOf(error)}.`);
    }
    return await use(sqliteStore(db));
  } finally {
    db?.close();
  }
}

function useWriteAheadLog(db: Database): void {
  try {
    db.exec('PRAGMA journal_mode = WAL');
  } catch (error) {
    // SQLite does not wait here for another process that is making the same file. Either mode is safe.
    if (!/locked/.test(messageOf(error))) throw error;
  }
}
