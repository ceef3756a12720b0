import { messageOf, StepchartError } from '../../machines/port.js';
import type { Row } from '../core/index.js';

type Value = string | number;

interface SqliteStatement {
  run(...values: Value[]): { changes: number | bigint };
  all(...values: Value[]): unknown[];
}

/** What a database of `better-sqlite3`, `libsql` and `node:sqlite` have in common. */
export interface SqliteDatabase {
  exec(sql: string): unknown;
  prepare(sql: string): SqliteStatement;
}

/**
 * The drivers give SQLite's codes in three ways, but its messages in one. The last is better-sqlite3's
 * own, for as long as the user iterates over a query.
 */
const BUSY =
  /database (\w+ )?is locked|cannot start a transaction within a transaction|connection is busy executing/;
const BUSY_TIMEOUT_MS = 30_000;
const LONGEST_PAUSE = 25;

/** Transactions on a connection that belongs to the user. It changes none of its settings. */
export class Connection {
  readonly #db: SqliteDatabase;
  readonly #statements = new Map<string, SqliteStatement>();

  constructor(db: SqliteDatabase) {
    this.#db = db;
  }

  exec(sql: string): void {
    this.#db.exec(sql);
  }

  all(sql: string, ...values: Value[]): Row[] {
    return this.#statement(sql).all(...values) as Row[];
  }

  /** Gives the number of rows that changed. */
  run(sql: string, ...values: Value[]): number {
    return Number(this.#statement(sql).run(...values).changes);
  }

  /**
   * `work` is synchronous, so nothing else on this connection gets into its transaction. While another
   * connection has the lock, or the user has a transaction open on this one, it tries again on a timer:
   * two of the drivers do not wait by default, and a driver that waits blocks the process.
   */
  async transact<Result>(access: 'read' | 'write', work: () => Result): Promise<Result> {
    for (let waited = 0, pause = 1; ; pause = Math.min(2 * pause, LONGEST_PAUSE)) {
      const startedAt = performance.now();
      try {
        return this.#once(access, work);
      } catch (cause) {
        // The store's own refusals quote an id, which may be any text.
        if (cause instanceof StepchartError || !BUSY.test(messageOf(cause))) throw cause;
        if (waited >= BUSY_TIMEOUT_MS) {
          throw new Error(
            `The SQLite store has waited ${BUSY_TIMEOUT_MS / 1000} s for its database (${messageOf(cause)}). End the transaction or the iteration that is open on this connection or on another.`,
            { cause },
          );
        }
      }
      await new Promise((resolve) => setTimeout(resolve, 1 + Math.random() * pause));
      waited += performance.now() - startedAt;
    }
  }

  #once<Result>(access: 'read' | 'write', work: () => Result): Result {
    // On a closed connection, some calls of libsql abort the process.
    if ((this.#db as { open?: unknown }).open === false) {
      throw new Error(
        'The database of the SQLite store is closed. Close it only after its runs have ended or been detached.',
      );
    }
    // Also around one statement: a prepared one of libsql that meets a lock is left holding its own.
    this.exec(access === 'write' ? 'BEGIN IMMEDIATE' : 'BEGIN');
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      try {
        this.exec('ROLLBACK');
      } catch {
        // After some errors, such as a full disk, SQLite has rolled back already.
      }
      throw error;
    }
  }

  #statement(sql: string): SqliteStatement {
    let statement = this.#statements.get(sql);
    if (!statement) this.#statements.set(sql, (statement = this.#db.prepare(sql)));
    return statement;
  }
}
