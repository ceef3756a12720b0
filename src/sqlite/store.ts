import {
  checkList,
  checkPrune,
  ENDED,
  filtersOf,
  fromColumn,
  idInUse,
  is,
  notOwner,
  RUN_COLUMNS,
  toColumn,
  toInfo,
  toListed,
  toPage,
  untilItSucceeds,
  type Store,
  type StoredRun,
} from '../core/index.js';
import { Connection, type SqliteDatabase } from './connection.js';
import { chunksOf, prepareTables } from './schema.js';

const DATABASE = is.rule<SqliteDatabase>(
  'an open database of "better-sqlite3", "libsql" or "node:sqlite", such as new Database("runs.db")',
  (db) => is.hasMethods(db, 'exec', 'prepare'),
);

const ofLastChunk = (column: string): string =>
  `(SELECT ${column} FROM stepchart_chunks WHERE ${chunksOf('serial')} ORDER BY place DESC LIMIT 1)`;

const UPDATED_AT = ofLastChunk('written_at');
const RUNS = `SELECT ${RUN_COLUMNS} FROM (SELECT *, ${UPDATED_AT} AS updated_at FROM stepchart_runs)`;
const CHUNKS = `
  SELECT chunk FROM stepchart_runs JOIN stepchart_chunks ON ${chunksOf('serial')}
  WHERE serial = ? ORDER BY place`;
const INSERT_RUN = `
  INSERT INTO stepchart_runs (id, owner, status, chain, created_at)
  VALUES (?, ?, ?, ?, ?) ON CONFLICT (id) DO NOTHING`;
const INSERT_CHUNK = 'INSERT INTO stepchart_chunks VALUES ((? << 32) | ?, ?, ?)';
const INSERT_FIRST_CHUNK = 'INSERT INTO stepchart_chunks VALUES (last_insert_rowid() << 32, ?, ?)';
const DELETE_CHUNKS = `DELETE FROM stepchart_chunks WHERE ${chunksOf('?')}`;
const OWNED = `
  SELECT serial, status, ${ofLastChunk('place & 0xffffffff')} AS position
  FROM stepchart_runs WHERE id = ? AND owner = ?`;
/** Most appends, in one statement. It adds nothing if the owner or the status is another. */
const APPEND = `
  INSERT INTO stepchart_chunks SELECT ${ofLastChunk('place')} + 1, ?, ?
  FROM stepchart_runs WHERE id = ? AND owner = ? AND status = ?`;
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
    const [run] = sql.all(`${RUNS} WHERE id = ?`, toColumn(id));
    if (!run) return undefined;
    const chunks = sql.all(CHUNKS, Number(run.serial)).map(({ chunk }) => fromColumn(chunk));
    return { ...toInfo(run), chunks };
  }

  return {
    create: ({ id, owner, status, chain, chunk }) =>
      transact('write', () => {
        const now = Date.now();
        const texts = [id, owner, status, chain].map(toColumn);
        if (sql.run(INSERT_RUN, ...texts, now) === 0) throw idInUse(id);
        sql.run(INSERT_FIRST_CHUNK, now, toColumn(chunk));
      }),
    read: (id) => transact('read', () => read(id)),
    claim: (id, owner) =>
      transact('write', () => {
        sql.run('UPDATE stepchart_runs SET owner = ? WHERE id = ?', toColumn(owner), toColumn(id));
        return read(id);
      }),
    append: ({ id, owner, status, chunk, replace }) =>
      transact('write', () => {
        const [text, owned] = [toColumn(chunk), [toColumn(id), toColumn(owner)]];
        if (!replace && sql.run(APPEND, Date.now(), text, ...owned, status) > 0) return;
        const [run] = sql.all(OWNED, ...owned);
        if (!run) throw notOwner(id);
        const serial = Number(run.serial);
        // Setting a column rewrites its indexes, even if the value is the same.
        if (run.status !== status)
          sql.run('UPDATE stepchart_runs SET status = ? WHERE serial = ?', status, serial);
        if (replace) sql.run(DELETE_CHUNKS, serial, serial);
        const position = replace ? 0 : Number(run.position) + 1;
        sql.run(INSERT_CHUNK, serial, position, Date.now(), text);
      }),
    async list(options) {
      const { limit, after, ...filters } = checkList(options);
      const [conditions, values] = filtersOf(filters, () => '?');
      const page = `${RUNS} WHERE serial > ?${conditions} ORDER BY serial LIMIT ?`;
      const rows = await transact('read', () => sql.all(page, after, ...values, limit + 1));
      return toPage(rows.map(toListed), limit);
    },
    delete: (id) =>
      transact('write', () => sql.run('DELETE FROM stepchart_runs WHERE id = ?', toColumn(id)) > 0),
    async prune(options) {
      const { before, chain } = checkPrune(options);
      const [conditions, values] = filtersOf({ chain }, () => '?');
      const prune = `DELETE FROM stepchart_runs WHERE ${HAS_ENDED} AND ${UPDATED_AT} < ?${conditions}`;
      return transact('write', () => sql.run(prune, before, ...values));
    },
  };
}
