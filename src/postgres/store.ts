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
  type Row,
  type Store,
  type StoredRun,
} from '../core/index.js';
import { query, type PostgresPool } from './query.js';
import { prepareTables } from './schema.js';

const POOL = is.rule<PostgresPool>(
  'a pool of "pg", such as new pg.Pool({ connectionString })',
  (pool) => is.hasMethods(pool, 'query'),
);

const CREATE = `
  WITH run AS (
    INSERT INTO stepchart_runs (id, owner, status, chain, created_at, updated_at)
    VALUES ($1, $2, $3, $4, $5, $5) ON CONFLICT DO NOTHING RETURNING serial
  )
  INSERT INTO stepchart_chunks SELECT serial, 0, $6 FROM run RETURNING 1`;

/** One statement sees one moment, so the chunks belong together whatever an owner writes meanwhile. */
const READ = `
  SELECT ${RUN_COLUMNS}, chunk FROM stepchart_runs
  JOIN stepchart_chunks ON run = serial AND position >= first_chunk
  WHERE id = $1 ORDER BY position`;

/**
 * The update locks the run, and tests its owner again if it had to wait for a claim. The delete cannot see
 * a chunk that was written during such a wait; `first_chunk` hides that one from readers.
 */
const APPEND = `
  WITH owned AS (
    UPDATE stepchart_runs SET status = $3, updated_at = $4, last_chunk = last_chunk + 1,
      first_chunk = CASE WHEN $6 THEN last_chunk + 1 ELSE first_chunk END
    WHERE id = $1 AND owner = $2 RETURNING serial, last_chunk
  ), replaced AS (
    DELETE FROM stepchart_chunks WHERE $6 AND run = (SELECT serial FROM owned)
  )
  INSERT INTO stepchart_chunks SELECT serial, last_chunk, $5 FROM owned RETURNING 1`;

/**
 * A store in the first schema of the pool's `search_path`. Its first call makes its tables, or rejects
 * with a `RestoreError` if they are of a newer version. The pool stays the caller's to end.
 */
export function postgresStore(pool: PostgresPool): Store {
  is.checkValue(POOL, pool, 'a PostgreSQL store', 'its pool');
  const prepared = untilItSucceeds(() => prepareTables(pool));

  async function ask(text: string, ...values: unknown[]): Promise<Row[]> {
    await prepared();
    return query(pool, text, values);
  }

  async function read(id: string): Promise<StoredRun | undefined> {
    const rows = await ask(READ, toColumn(id));
    return rows[0] && { ...toInfo(rows[0]), chunks: rows.map(({ chunk }) => fromColumn(chunk)) };
  }

  return {
    async create({ id, owner, status, chain, chunk }) {
      const texts = [id, owner, status, chain].map(toColumn);
      const made = await ask(CREATE, ...texts, Date.now(), toColumn(chunk));
      if (made.length === 0) throw idInUse(id);
    },
    read,
    async claim(id, owner) {
      // The read is a statement of its own, to see the write that the update may have waited for.
      const take = 'UPDATE stepchart_runs SET owner = $2 WHERE id = $1 RETURNING 1';
      const taken = await ask(take, toColumn(id), toColumn(owner));
      return taken.length > 0 ? read(id) : undefined;
    },
    async append({ id, owner, status, chunk, replace = false }) {
      const texts = [id, owner, status].map(toColumn);
      const added = await ask(APPEND, ...texts, Date.now(), toColumn(chunk), replace);
      if (added.length === 0) throw notOwner(id);
    },
    async list(options) {
      const { limit, after, ...filters } = checkList(options);
      const [conditions, values] = filtersOf(filters, (index) => `$${index + 3}`);
      const page = `SELECT ${RUN_COLUMNS} FROM stepchart_runs WHERE serial > $1${conditions} ORDER BY serial LIMIT $2`;
      return toPage((await ask(page, after, limit + 1, ...values)).map(toListed), limit);
    },
    async delete(id) {
      const gone = await ask('DELETE FROM stepchart_runs WHERE id = $1 RETURNING 1', toColumn(id));
      return gone.length > 0;
    },
    async prune(options) {
      const { before, chain } = checkPrune(options);
      const [conditions, values] = filtersOf({ chain }, () => '$3');
      const prune = `
        WITH gone AS (
          DELETE FROM stepchart_runs
          WHERE status = ANY ($1) AND updated_at < $2::float8${conditions} RETURNING 1
        )
        SELECT count(*) AS count FROM gone`;
      return Number((await ask(prune, ENDED, before, ...values))[0]?.count);
    },
  };
}
