import type { Row } from '../core/index.js';

/** The part of a `Pool` of `pg` that the store uses. */
export interface PostgresPool {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
}

/** A serialization failure and a deadlock. After either, the server has undone the statement. */
const LOST_A_RACE: readonly unknown[] = ['40001', '40P01'];
const TRIES = 50;

/**
 * Runs one statement as a transaction of its own. A lost connection is not tried again, because the
 * statement may have been committed.
 */
export async function query(pool: PostgresPool, text: string, values?: unknown[]): Promise<Row[]> {
  for (let tries = 1; ; tries++) {
    try {
      return (await pool.query(text, values)).rows as Row[];
    } catch (error) {
      const code = (error as { code?: unknown } | null)?.code;
      if (tries === TRIES || !LOST_A_RACE.includes(code)) throw error;
      await new Promise((resolve) => setTimeout(resolve, Math.random() * tries));
    }
  }
}
