import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chain, DefinitionError } from 'stepchart';
import { sqliteStore } from 'stepchart/sqlite';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { folderWith } from '../examples/run-example.js';
import { itConforms, SLOW, WRITE } from './conforming.js';
import { DRIVERS, openSqlite } from './sqlite-drivers.js';

function suite(driver: string) {
  /** Two connections to a new file. */
  function connect(journal = 'WAL') {
    const file = join(folderWith(), 'runs.db');
    const [db, other] = [0, 1].map(() => {
      const connection = openSqlite(driver, file);
      connection.exec(`PRAGMA journal_mode = ${journal}; PRAGMA synchronous = OFF`);
      onTestFinished(() => connection.close());
      return connection;
    });
    const count = (table: string) => db.prepare(`SELECT 1 FROM ${table}`).all().length;
    return { file, db, other, count, store: sqliteStore(db) };
  }

  function fakeTime() {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
  }

  itConforms(() => {
    const { store, other } = connect();
    return [store, sqliteStore(other)];
  });

  it.for([
    [2, 'NEWER_FORMAT', 'have version 2, but this release knows only version 1'],
    [0, 'UNREADABLE', 'have 0 as their version'],
  ] as const)(
    'refuses tables of version %i, and changes no byte',
    async ([version, code, words]) => {
      const { file, db, store } = connect('DELETE');
      await store.create(WRITE);
      db.exec(`UPDATE stepchart_schema SET version = ${version}; DROP TABLE stepchart_chunks`);
      const before = readFileSync(file);
      const refusal = { name: 'RestoreError', code, message: expect.stringContaining(words) };
      const late = sqliteStore(db);
      await expect(late.create({ ...WRITE, id: 'b' })).rejects.toMatchObject(refusal);
      await expect(late.delete('a')).rejects.toMatchObject(refusal);
      expect(readFileSync(file).equals(before)).toBe(true);
    },
  );

  it("leaves the user's tables and user_version alone", async () => {
    const { db, store, count } = connect();
    db.exec('CREATE TABLE runs (id); INSERT INTO runs VALUES (1); PRAGMA user_version = 7');
    await store.create(WRITE);
    expect(count('runs')).toBe(1);
    expect(db.prepare('PRAGMA user_version').all()).toEqual([{ user_version: 7 }]);
  });

  it('reads on a connection that may not write', async () => {
    const { other, store } = connect();
    await store.create(WRITE);
    other.exec('PRAGMA query_only = ON');
    expect(await sqliteStore(other).read('a')).toMatchObject({ chunks: ['0'] });
    await expect(sqliteStore(other).delete('a')).rejects.toThrow('readonly');
  });

  it.for(['WAL', 'DELETE'])('waits for a lock of another connection, under %s', async (journal) => {
    const { other, store } = connect(journal);
    await store.create(WRITE);
    fakeTime();
    other.exec('BEGIN EXCLUSIVE');
    const calls = Promise.all([store.append({ ...WRITE, chunk: '1' }), store.list()]);
    await vi.advanceTimersByTimeAsync(1000);
    other.exec('COMMIT');
    await vi.advanceTimersByTimeAsync(100);
    await calls;
    expect(await sqliteStore(other).read('a')).toMatchObject({ chunks: ['0', '1'] });
  });

  it('writes once when a reader has held up its commit', async () => {
    const { other, store } = connect('DELETE');
    await store.create(WRITE);
    fakeTime();
    other.exec('BEGIN');
    other.prepare('SELECT * FROM stepchart_runs').all();
    const appended = store.append({ ...WRITE, chunk: '1' });
    await vi.advanceTimersByTimeAsync(1000);
    other.exec('COMMIT');
    await vi.advanceTimersByTimeAsync(100);
    await appended;
    expect(await store.read('a')).toMatchObject({ chunks: ['0', '1'] });
  });

  it("stays out of the user's open transaction", async () => {
    const { db, store, count } = connect();
    fakeTime();
    db.exec('CREATE TABLE notes (id); BEGIN; INSERT INTO notes VALUES (1)');
    const created = store.create(WRITE);
    await vi.advanceTimersByTimeAsync(1000);
    expect(count('notes')).toBe(1);
    db.exec('ROLLBACK');
    await vi.advanceTimersByTimeAsync(100);
    await created;
    expect([count('notes'), count('stepchart_runs')]).toEqual([0, 1]);
  });

  it('writes once, while the user iterates over a query or after that', async () => {
    const { db, store } = connect();
    await store.create(WRITE);
    fakeTime();
    const rows = db.prepare('SELECT 1 FROM sqlite_master').iterate()[Symbol.iterator]();
    rows.next();
    const appended = store.append({ ...WRITE, chunk: '1' });
    await vi.advanceTimersByTimeAsync(1000);
    while (!rows.next().done);
    await vi.advanceTimersByTimeAsync(100);
    await appended;
    expect(await store.read('a')).toMatchObject({ chunks: ['0', '1'] });
  });

  it('does not take an id for a message of SQLite', async () => {
    const { store } = connect();
    const write = { ...WRITE, id: 'database is locked' };
    await store.create(write);
    fakeTime();
    await expect(store.create(write)).rejects.toMatchObject({ code: 'CONFLICT' });
  });

  it('gives up on a lock after 30 s, and works again once it is gone', SLOW, async () => {
    const { other, store } = connect();
    fakeTime();
    other.exec('BEGIN IMMEDIATE');
    const refused = store.create(WRITE).catch((error: Error) => error.message);
    await vi.advanceTimersByTimeAsync(30_100);
    expect(await refused).toMatch(/waited 30 s.*database is locked.*End the transaction/);
    other.exec('COMMIT');
    await store.create(WRITE);
    expect(await store.read('a')).toMatchObject({ chunks: ['0'] });
  });

  it('keeps the old chunks when a replace finds the disk full', async () => {
    const { db, store } = connect('DELETE');
    await store.create(WRITE);
    db.exec('PRAGMA max_page_count = 30');
    const huge = { ...WRITE, chunk: 'x'.repeat(1e6), status: 'completed', replace: true } as const;
    await expect(store.append(huge)).rejects.toThrow('full');
    await store.append({ ...WRITE, chunk: '1' });
    expect(await store.read('a')).toMatchObject({ chunks: ['0', '1'], status: 'running' });
  });

  it('detaches a run whose database is closed under it', async () => {
    const db = openSqlite(driver, ':memory:');
    const later = vi.fn();
    const closing = chain('closing')
      .tap('close', () => void db.close())
      .step('later', later);
    expect(await closing.start(undefined, { store: sqliteStore(db) }).result).toMatchObject({
      status: 'detached',
      error: { message: expect.stringMatching(/is closed|is not open/) },
    });
    expect(later).not.toHaveBeenCalled();
  });

  it('leaves no rows behind a replace, a delete and a prune', async () => {
    const { store, count } = connect();
    for (const id of ['a', 'b', 'c']) await store.create({ ...WRITE, id });
    await store.append({ ...WRITE, replace: true, status: 'failed' });
    await store.delete('b');
    expect(count('stepchart_chunks')).toBe(2);
    await store.prune({ before: Date.now() + 1 });
    expect(count('stepchart_chunks')).toBe(1);
  });

  it('finds runs and chunks by an index, in order', async () => {
    const { db } = connect();
    const asked: string[] = [];
    const prepare = (sql: string) => (asked.push(sql), db.prepare(sql));
    const store = sqliteStore({ exec: (sql) => db.exec(sql), prepare });
    await store.create(WRITE);
    asked.length = 0;
    for (const chain of [undefined, 'orders'])
      for (const status of [undefined, 'failed'] as const) await store.list({ chain, status });
    await store.append({ ...WRITE, replace: true });
    await store.claim('a', 'second');
    await store.prune({ before: 0 });
    await store.delete('a');
    const plans = asked.map((sql) => {
      const values = Array.from(sql.matchAll(/\?/g), () => 1);
      return JSON.stringify(db.prepare(`EXPLAIN QUERY PLAN ${sql}`).all(...values));
    });
    expect(plans.join('\n')).not.toMatch(/SCAN|TEMP B-TREE/);
    expect(
      plans.slice(0, 4).map((plan) => plan.match(/stepchart_runs USING .*?\((.*?)\)/)?.[1]),
    ).toEqual([
      'rowid>?',
      'status=? AND rowid>?',
      'chain=? AND rowid>?',
      'chain=? AND status=? AND rowid>?',
    ]);
  });

  it('gives numbers on a connection that gives BigInts', async () => {
    const { db } = connect();
    const store = sqliteStore({
      exec: (sql) => db.exec(sql),
      prepare(sql) {
        const statement = db.prepare(sql);
        const name = 'safeIntegers' in statement ? 'safeIntegers' : 'setReadBigInts';
        Reflect.get(statement, name).call(statement, true);
        return statement;
      },
    });
    for (const id of ['a', 'b']) await store.create({ ...WRITE, id });
    await store.append(WRITE);
    const page = { runs: [{ updatedAt: expect.any(Number) }], cursor: '1' };
    expect(await store.list({ limit: 1 })).toMatchObject(page);
    expect(await store.delete('a')).toBe(true);
  });
}

for (const { name, present } of DRIVERS) {
  if (present) describe(`sqliteStore on ${name}`, () => suite(name));
  else it(`sqliteStore: needs ${name}`, ({ skip }) => skip(`${name} cannot be loaded here`));
}

it('sqliteStore refuses a path in the place of a database', () => {
  expect(() => sqliteStore('runs.db' as never)).toThrow(DefinitionError);
  expect(() => sqliteStore('runs.db' as never)).toThrow('new Database("runs.db")');
});
