// What the pages of indexeddb.test.ts load.
import { chain } from 'stepchart';
import { storeChecks } from 'stepchart/conformance';
import { indexedDbStore } from 'stepchart/indexeddb';

const calls: string[] = [];
const called = (name: string) => () => void calls.push(name);

const booking = chain<number>('booking')
  .withData({ seats: new Set<number>() })
  .tap('reserve', (seat, { set }) => {
    calls.push('reserve');
    set({ seats: new Set([seat]) });
  })
  .tap('charge', () => {
    calls.push('charge');
    return location.search === '?hang' ? new Promise(() => undefined) : undefined;
  })
  .waitFor('confirm')
  .tap('send', called('send'))
  .step('label', (name, { data }) => `${name} in ${[...data.seats]}`);

/** Opens a database as a program other than the store would. */
const openRaw = (name: string, version?: number) =>
  new Promise<IDBDatabase>((resolve, reject) => {
    const request = indexedDB.open(name, version);
    request.onsuccess = () => resolve(request.result);
    request.onerror = request.onblocked = () => reject(new Error(`Could not open ${name}.`));
  });

async function describeDatabase(name: string) {
  const db = await openRaw(name);
  const rows: Record<string, number> = {};
  for (const table of db.objectStoreNames) {
    const request = db.transaction(table).objectStore(table).count();
    rows[table] = await new Promise(
      (resolve) => (request.onsuccess = () => resolve(request.result)),
    );
  }
  db.close();
  return { version: db.version, rows };
}

const store = indexedDbStore('runs');
Object.assign(window, {
  calls,
  booking,
  store,
  indexedDbStore,
  storeChecks,
  openRaw,
  describeDatabase,
});
