import { checkVersion } from '../core/index.js';
import { query, type PostgresPool } from './query.js';

const VERSION = 1;

/** "stepchar" in ASCII. */
const LOCK = '8319385945038676338';

/**
 * Statements that are sent together make one transaction. Under the lock, processes that start at once
 * take turns, and READ COMMITTED lets the later ones see what the first has made.
 *
 * A hash index keeps ids unique, since a B-tree refuses long ones. No index has `updated_at`, so a write
 * that leaves the status as it is touches no index of `stepchart_runs`.
 */
const CREATE = `
  SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
  SELECT pg_advisory_xact_lock(${LOCK});
  CREATE TABLE IF NOT EXISTS stepchart_schema (version integer PRIMARY KEY);
  DO $$ BEGIN
    IF EXISTS (SELECT FROM stepchart_schema) THEN RETURN; END IF;
    CREATE TABLE stepchart_runs (
      serial bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
      id text NOT NULL,
      chain text NOT NULL,
      status text NOT NULL,
      owner text NOT NULL,
      first_chunk bigint NOT NULL DEFAULT 0,
      last_chunk bigint NOT NULL DEFAULT 0,
      created_at bigint NOT NULL,
      updated_at bigint NOT NULL,
      CONSTRAINT stepchart_runs_by_id EXCLUDE USING hash (id WITH =)
    );
    CREATE INDEX stepchart_runs_by_chain ON stepchart_runs (chain, serial);
    CREATE INDEX stepchart_runs_by_status ON stepchart_runs (status, serial);
    CREATE INDEX stepchart_runs_by_chain_status ON stepchart_runs (chain, status, serial);
    CREATE TABLE stepchart_chunks (
      run bigint NOT NULL REFERENCES stepchart_runs ON DELETE CASCADE,
      position bigint NOT NULL,
      chunk text NOT NULL,
      PRIMARY KEY (run, position)
    );
    INSERT INTO stepchart_schema VALUES (${VERSION});
  END $$`;

/** A plain name would also find the tables of a later schema of the `search_path`. */
const FIND = `SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'stepchart_schema'`;

/** Makes the tables if they are absent. Where they exist, it needs no right to create anything. */
export async function prepareTables(pool: PostgresPool): Promise<void> {
  const found = await query(pool, FIND);
  if (found.length === 0) await query(pool, CREATE);
  const [row] = await query(pool, 'SELECT max(version) AS version FROM stepchart_schema');
  checkVersion(row?.version, VERSION, 'this PostgreSQL database');
}
