import { quote, RestoreError } from '../../machines/port.js';
import { checkVersion } from '../core/index.js';

const VERSION = 1;
const TABLES = ['stepchart_runs', 'stepchart_chunks'] as const;

export interface Tables {
  /** By `serial`, with the indexes `id`, `chain`, `status` and `chain_status`. */
  readonly runs: IDBObjectStore;
  /** By `[serial, position]`. */
  readonly chunks: IDBObjectStore;
}

/** A cursor's request succeeds again after each move, so this can be called once for each. */
export const resultOf = <Result>(request: IDBRequest<Result>): Promise<Result> =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

function createTables(db: IDBDatabase): void {
  const runs = db.createObjectStore(TABLES[0], { keyPath: 'serial', autoIncrement: true });
  runs.createIndex('id', 'id', { unique: true });
  runs.createIndex('chain', 'chain');
  runs.createIndex('status', 'status');
  runs.createIndex('chain_status', ['chain', 'status']);
  db.createObjectStore(TABLES[1]);
}

/** With no version asked for, the browser makes version 1 if there is none, and upgrades nothing. */
async function open(name: string): Promise<IDBDatabase> {
  const where = `the IndexedDB database ${quote(name)}`;
  if (typeof indexedDB === 'undefined') {
    throw new Error(
      `There is no IndexedDB here, so ${where} cannot be opened. Use this store in a browser, and sqliteStore() or memoryStore() elsewhere.`,
    );
  }
  const request = indexedDB.open(name);
  request.onupgradeneeded = () => createTables(request.result);
  const db = await resultOf(request);
  try {
    if (!db.objectStoreNames.contains(TABLES[0])) {
      throw new RestoreError(
        `Something other than Stepchart made ${where}. Nothing was changed. Give indexedDbStore() a name of its own.`,
        'UNREADABLE',
      );
    }
    checkVersion(db.version, VERSION, where);
  } catch (error) {
    db.close();
    throw error;
  }
  return db;
}

/** A connection that opens on first use, and again after it was closed. */
export class Database {
  readonly #name: string;
  #opened: Promise<IDBDatabase> | undefined;

  constructor(name: string) {
    this.#name = name;
  }

  /** `work` may await only requests of its tables, or the transaction would end under it. */
  async transact<Result>(
    mode: 'readonly' | 'readwrite',
    work: (tables: Tables) => Promise<Result>,
  ): Promise<Result> {
    const transaction = await this.#begin(mode);
    const committed = new Promise<boolean>((resolve) => {
      transaction.oncomplete = () => resolve(true);
      transaction.onabort = () => resolve(false);
    });
    const [runs, chunks] = [transaction.objectStore(TABLES[0]), transaction.objectStore(TABLES[1])];
    const result = await work({ runs, chunks }).catch((error: unknown) => {
      try {
        transaction.abort();
      } catch {
        // A request that failed has aborted it already.
      }
      throw transaction.error ?? error;
    });
    if (await committed) return result;
    throw transaction.error ?? new Error(`The browser aborted a write to ${quote(this.#name)}.`);
  }

  async #begin(mode: IDBTransactionMode, mayReopen = true): Promise<IDBTransaction> {
    const opened = (this.#opened ??= this.#open());
    const db = await opened;
    try {
      // By default, a browser may report a commit before it has reached the disk.
      return db.transaction([...TABLES], mode, { durability: 'strict' });
    } catch (error) {
      // A connection refuses transactions from the moment it begins to close, and tells of that only later.
      if (!mayReopen || (error as Error).name !== 'InvalidStateError') throw error;
      if (this.#opened === opened) this.#opened = undefined;
      return this.#begin(mode, false);
    }
  }

  async #open(): Promise<IDBDatabase> {
    const db = await open(this.#name).catch((error: unknown) => {
      this.#opened = undefined;
      throw error;
    });
    // An open connection would block the tab that upgrades or deletes the database.
    db.onversionchange = () => db.close();
    return db;
  }
}
