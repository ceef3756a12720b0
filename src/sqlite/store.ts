import { checkList, checkPrune, ENDED, idInUse, notOwner, toPage } from '../durable/store-rules.js';
import {
  filtersOf,
  fromColumn,
  RUN_COLUMNS,
  toColumn,
  toInfo,
  toListed,
  untilItSucceeds,
} from '../durable/store-tables.js';
import type { Store, StoredRun } from '../durable/store.js';
import * as is from '../options/check.js';
import { Connection, type SqliteDatabase } from './connection.js';
import { prepareTables } from './schema.js';

const DATABASE = is.rule<SqliteDatabase>(
  'an open database of "better-sqlite3", "libsql" or "node:sqlite", such as new Database("runs.db")',
  (db) => is.isObject(db) && is.isFunction(db.exec) && is.isFunction(db.prepare),
);

const INSERT_RUN = `
  INSERT INTO stepchart_runs (id, owner, status, chain, created_at, updated_at)
  VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING`;
const INSERT_FIRST_CHUNK = `INSERT INTO stepchart_chunks (run, chunk) VALUES (last_insert_rowid(), ?)`;
const OWNED = 'SELECT serial, status FROM stepchart_runs WHERE id = ? AND owner = ?';
const HAS_ENDED = `status IN (${ENDED.map((status) => `'${status}'`).join()})`;

/**
 * A store in tables whose names start with `stepchart_`. Its first call makes them, or rejects with a
 * `RestoreError` if they are of a newer version. The database stays the caller's to set up and to close.
 */
export function sqliteStore(db: SqliteDatabase): Store {
  is.checkValue(DATABASE, db, 'a SQLite store', 'its database');
  const sql = new Connection(db);
  const prepared = untilItSucceeds(() => prepareTables(sql));
  const transact = <Result>(access: 'read' | 'write', work: () => Result): Promise<Result> =>
    prepared().then(() => sql.transact(access, work));

  function read(id: string): StoredRun | undefined {
    const [run] = sql.all(`SELECT ${RUN_COLUMNS} FROM stepchart_runs WHERE id = ?`, toColumn(id));
    if (!run) return undefined;
    const chunks = sql
      .all('SELECT chunk FROM stepchart_chunks WHERE run = ? ORDER BY serial', Number(run.serial))
      .map(({ chunk }) => fromColumn(chunk));
    return { ...toInfo(run), chunks };
  }

  /** Foreign keys would not do: whether they are enforced is a setting of the connection. */
  function remove(condition: string, ...values: (string | number)[]): number {
    const runs = `FROM stepchart_runs WHERE ${condition}`;
    sql.run(`DELETE FROM stepchart_chunks WHERE run IN (SELECT serial ${runs})`, ...values);
    return sql.run(`DELETE ${runs}`, ...values);
  }

  return {
    create: ({ id, owner, status, chain, chunk }) =>
      transact('write', () => {
        const now = Date.now();
        const texts = [id, owner, status, chain].map(toColumn);
        if (sql.run(INSERT_RUN, ...texts, now, now) === 0) throw idInUse(id);
        sql.run(INSERT_FIRST_CHUNK, toColumn(chunk));
      }),
    read: (id) => transact('read', () => read(id)),
    claim: (id, owner) =>
      transact('write', () => {
        sql.run('UPDATE stepchart_runs SET owner = ? WHERE id = ?', toColumn(owner), toColumn(id));
        return read(id);
      }),
    append: ({ id, owner, status, chunk, replace }) =>
      transact('write', () => {
        const [run] = sql.all(OWNED, toColumn(id), toColumn(owner));
        if (!run) throw notOwner(id);
        const serial = Number(run.serial);
        sql.run('UPDATE stepchart_runs SET updated_at = ? WHERE serial = ?', Date.now(), serial);
        // Setting a column rewrites its indexes, even if the value is the same.
        if (run.status !== status)
          sql.run('UPDATE stepchart_runs SET status = ? WHERE serial = ?', status, serial);
        if (replace) sql.run('DELETE FROM stepchart_chunks WHERE run = ?', serial);
        sql.run('INSERT INTO stepchart_chunks (run, chunk) VALUES (?, ?)', serial, toColumn(chunk));
      }),
    async list(options) {
      const { limit, after, ...filters } = checkList(options);
      const [conditions, values] = filtersOf(filters, () => '?');
      const page = `SELECT ${RUN_COLUMNS} FROM stepchart_runs WHERE serial > ?${conditions} ORDER BY serial LIMIT ?`;
      const rows = await transact('read', () => sql.all(page, after, ...values, limit + 1));
      return toPage(rows.map(toListed), limit);
    },
    delete: (id) => transact('write', () => remove('id = ?', toColumn(id)) > 0),
    async prune(options) {
      const { before, chain } = checkPrune(options);
      const [conditions, values] = filtersOf({ chain }, () => '?');
      const old = `${HAS_ENDED} AND updated_at < ?${conditions}`;
      return transact('write', () => remove(old, before, ...values));
    },
  };
}
