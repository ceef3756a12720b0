import type { RunStatus } from '../../../machines/port.js';
import { checkList, checkPrune, ENDED, idInUse, notOwner, toPage } from './store-rules.js';
import type { Store, StoredRun, StoredRunInfo } from './store.js';

interface Row extends StoredRunInfo {
  readonly serial: number;
  owner: string;
  status: RunStatus;
  updatedAt: number;
  chunks: string[];
}

function copyOf(row: Row | undefined): StoredRun | undefined {
  if (!row) return undefined;
  const { serial, owner, ...run } = row;
  return { ...run, chunks: [...run.chunks] };
}

/** A store that lasts as long as the process, for tests and for handing runs over within one. */
export function memoryStore(): Store {
  const rows = new Map<string, Row>();
  let serial = 0;
  const select = (chain: string | undefined, test: (row: Row) => boolean): Row[] =>
    [...rows.values()].filter((row) => (chain === undefined || row.chain === chain) && test(row));

  return {
    async create({ chunk, id, chain, owner, status }) {
      if (rows.has(id)) throw idInUse(id);
      const times = { createdAt: Date.now(), updatedAt: Date.now() };
      rows.set(id, { id, chain, owner, status, ...times, serial: ++serial, chunks: [chunk] });
    },
    read: async (id) => copyOf(rows.get(id)),
    async claim(id, owner) {
      const row = rows.get(id);
      return copyOf(row && Object.assign(row, { owner }));
    },
    async append({ id, owner, status, chunk, replace }) {
      const row = rows.get(id);
      if (row?.owner !== owner) throw notOwner(id);
      if (replace) row.chunks = [];
      row.chunks.push(chunk);
      Object.assign(row, { status, updatedAt: Date.now() });
    },
    async list(options) {
      const { chain, status, limit, after } = checkList(options);
      const found = select(
        chain,
        (row) => row.serial > after && (!status || row.status === status),
      );
      return toPage(found, limit);
    },
    delete: async (id) => rows.delete(id),
    async prune(options) {
      const { chain, before } = checkPrune(options);
      const old = select(chain, (row) => ENDED.includes(row.status) && row.updatedAt < before);
      for (const { id } of old) rows.delete(id);
      return old.length;
    },
  };
}
