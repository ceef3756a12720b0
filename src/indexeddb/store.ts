import {
  checkList,
  checkPrune,
  ENDED,
  idInUse,
  is,
  notOwner,
  toPage,
  type Store,
  type StoredRun,
  type StoredRunInfo,
} from '../core/index.js';
import { Database, resultOf, type Tables } from './database.js';

interface RunRow extends StoredRunInfo {
  readonly serial: number;
  readonly owner: string;
  readonly lastChunk: number;
}

const chunksOf = ({ serial }: RunRow): IDBKeyRange =>
  IDBKeyRange.bound([serial, 0], [serial, Infinity]);

const find = ({ runs }: Tables, id: string): Promise<RunRow | undefined> =>
  resultOf(runs.index('id').get(id));

async function withChunks({ chunks }: Tables, row: RunRow): Promise<StoredRun> {
  const { serial, owner, lastChunk, ...info } = row;
  return { ...info, chunks: await resultOf(chunks.getAll(chunksOf(row))) };
}

function remove({ runs, chunks }: Tables, row: RunRow): void {
  chunks.delete(chunksOf(row));
  runs.delete(row.serial);
}

/** Up to `count` runs after the serial number `after`. Under one key, an index is in that order. */
async function select(
  { runs }: Tables,
  { chain, status }: { chain?: string; status?: string },
  after: number,
  count: number,
): Promise<RunRow[]> {
  const key = chain && status ? [chain, status] : (chain ?? status);
  if (key === undefined) return resultOf(runs.getAll(IDBKeyRange.lowerBound(after, true), count));
  const index = chain && status ? 'chain_status' : chain ? 'chain' : 'status';
  const request = runs.index(index).openCursor(key);
  const rows: RunRow[] = [];
  for (let cursor; (cursor = await resultOf(request));) {
    if ((cursor.primaryKey as number) <= after) cursor.continuePrimaryKey(key, after + 1);
    else if (rows.push(cursor.value) < count) cursor.continue();
    else break;
  }
  return rows;
}

/**
 * A store in the IndexedDB database `name`, which all tabs of an origin share. Its first call opens or
 * makes it, so a module that is also loaded on a server can have such a store.
 */
export function indexedDbStore(name: string): Store {
  const db = new Database(is.checkValue(is.name, name, 'an IndexedDB store', 'its name'));

  return {
    create: ({ id, owner, status, chain, chunk }) =>
      db.transact('readwrite', async (tables) => {
        if (await find(tables, id)) throw idInUse(id);
        const now = Date.now();
        const row = { id, owner, status, chain, createdAt: now, updatedAt: now, lastChunk: 0 };
        tables.chunks.add(chunk, [await resultOf(tables.runs.add(row)), 0]);
      }),
    read: (id) =>
      db.transact('readonly', async (tables) => {
        const row = await find(tables, id);
        return row && withChunks(tables, row);
      }),
    claim: (id, owner) =>
      db.transact('readwrite', async (tables) => {
        const row = await find(tables, id);
        if (!row) return undefined;
        tables.runs.put({ ...row, owner });
        return withChunks(tables, row);
      }),
    append: ({ id, owner, status, chunk, replace }) =>
      db.transact('readwrite', async (tables) => {
        const row = await find(tables, id);
        if (row?.owner !== owner) throw notOwner(id);
        const lastChunk = row.lastChunk + 1;
        tables.runs.put({ ...row, status, updatedAt: Date.now(), lastChunk });
        if (replace) tables.chunks.delete(chunksOf(row));
        tables.chunks.add(chunk, [row.serial, lastChunk]);
      }),
    async list(options) {
      const { limit, after, ...filters } = checkList(options);
      const rows = db.transact('readonly', (tables) => select(tables, filters, after, limit + 1));
      return toPage(await rows, limit);
    },
    delete: (id) =>
      db.transact('readwrite', async (tables) => {
        const row = await find(tables, id);
        if (row) remove(tables, row);
        return row !== undefined;
      }),
    async prune(options) {
      const { before, chain } = checkPrune(options);
      return db.transact('readwrite', async (tables) => {
        const ended = ENDED.map((status) => select(tables, { chain, status }, 0, Infinity));
        const old = (await Promise.all(ended)).flat().filter((row) => row.updatedAt < before);
        for (const row of old) remove(tables, row);
        return old.length;
      });
    },
  };
}
