import type pg from 'pg';
import { chain, ConflictError, DefinitionError } from 'stepchart';
import { postgresStore } from 'stepchart/postgres';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { gate } from '../support/gate.js';
import { poolFor, type PostgresServer, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/services.js';
import { itConforms, SLOW, WRITE } from './conforming.js';

const SERIALIZABLE = '-c default_transaction_isolation=serializable';

describeWith('PostgreSQL', 'postgresStore', (initdb) => {
  let server: PostgresServer;
  let schemas = 0;
  beforeAll(async () => void (server = await startPostgres(initdb)), SLOW.timeout);
  afterAll(() => server?.remove(), SLOW.timeout);

  /** A new schema, with a pool on it and a way to make more. */
  async function connect(settings = '') {
    const schema = `schema_${++schemas}`;
    const another = (more = '', config: pg.PoolConfig = {}) => {
      const options = `-c search_path=${schema} ${settings} ${more}`;
      const pool = poolFor(server.url, { options, ...config });
      onTestFinished(() => pool.end());
      return pool;
    };
    const pool = another();
    await pool.query(`CREATE SCHEMA ${schema}`);
    const rows = async (text: string) => (await pool.query(text)).rows;
    return { schema, pool, another, rows, store: postgresStore(pool) };
  }

  /** Does `first` in a transaction that commits only when `second` has come to wait for its lock. */
  async function overlap<Result>(
    first: (store: ReturnType<typeof postgresStore>) => Promise<unknown>,
    second: (store: ReturnType<typeof postgresStore>) => Promise<Result>,
  ) {
    const { another, rows, store } = await connect();
    await store.create({ ...WRITE, status: 'failed' });
    const slow = another('', { max: 1 });
    await slow.query('BEGIN');
    await first(postgresStore(slow));
    const outcome = second(store).catch((error: unknown) => error);
    const waiting = () => rows('SELECT 1 FROM pg_locks WHERE NOT granted');
    await expect.poll(waiting, SLOW).toHaveLength(1);
    await slow.query('COMMIT');
    return { outcome: await outcome, chunks: (await store.read('a'))?.chunks };
  }

  describe.for(['', SERIALIZABLE])('with the settings "%s"', (settings) => {
    itConforms(async () => {
      const { store, another } = await connect(settings);
      return [store, postgresStore(another())];
    });

    it('makes its tables once when many start together', SLOW, async () => {
      const { another, rows } = await connect(settings);
      const pools = Array.from({ length: 8 }, () => another());
      await Promise.all(pools.map((pool) => pool.query('SELECT 1')));
      await Promise.all(
        pools.map((pool, n) => postgresStore(pool).create({ ...WRITE, id: `${n}` })),
      );
      expect(await rows('SELECT * FROM stepchart_schema')).toEqual([{ version: 1 }]);
      expect(await rows('SELECT id FROM stepchart_runs')).toHaveLength(8);
    });
  });

  it('gives a claim the append that it had to wait for', SLOW, async () => {
    const { outcome } = await overlap(
      (store) => store.append({ ...WRITE, chunk: '1' }),
      (store) => store.claim('a', 'second'),
    );
    expect(outcome).toMatchObject({ chunks: ['0', '1'] });
  });

  it('refuses an append that had to wait for a claim', SLOW, async () => {
    const found = await overlap(
      (store) => store.claim('a', 'second'),
      (store) => store.append({ ...WRITE, chunk: '1', replace: true }),
    );
    expect(found).toEqual({ outcome: expect.any(ConflictError), chunks: ['0'] });
  });

  it('replaces an append that it had to wait for', SLOW, async () => {
    const { chunks } = await overlap(
      (store) => store.append({ ...WRITE, chunk: '1' }),
      (store) => store.append({ ...WRITE, chunk: 'whole', replace: true }),
    );
    expect(chunks).toEqual(['whole']);
  });

  it('does not prune a failed run that is retried meanwhile', SLOW, async () => {
    const found = await overlap(
      (store) => store.append({ ...WRITE, chunk: '1' }),
      (store) => store.prune({ before: Date.now() + 1e6 }),
    );
    expect(found).toEqual({ outcome: 0, chunks: ['0', '1'] });
  });

  it('refuses newer tables, and changes nothing', SLOW, async () => {
    const { pool, rows, store } = await connect();
    await store.create(WRITE);
    await pool.query('UPDATE stepchart_schema SET version = 2; DROP TABLE stepchart_chunks');
    await expect(postgresStore(pool).delete('a')).rejects.toMatchObject({
      name: 'RestoreError',
      code: 'NEWER_FORMAT',
      message: expect.stringContaining('have version 2, but this release knows only version 1'),
    });
    const state = `SELECT id, version, to_regclass('stepchart_chunks') AS chunks FROM stepchart_runs, stepchart_schema`;
    expect(await rows(state)).toEqual([{ id: 'a', version: 2, chunks: null }]);
  });

  it('keeps to the first schema, though a later one has tables', SLOW, async () => {
    const [later, first] = [await connect(), await connect()];
    await later.store.create(WRITE);
    const store = postgresStore(first.another(`-c search_path=${first.schema},${later.schema}`));
    await store.create({ ...WRITE, id: 'b' });
    expect(await first.store.list()).toMatchObject({ runs: [{ id: 'b' }] });
    expect(await later.store.list()).toMatchObject({ runs: [{ id: 'a' }] });
  });

  it('needs no right to create, once its tables exist', SLOW, async () => {
    const { schema, pool, another, store } = await connect();
    await store.list();
    await pool.query(`CREATE ROLE app; GRANT USAGE ON SCHEMA ${schema} TO app;
      GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${schema} TO app`);
    const limited = postgresStore(another('-c role=app'));
    await limited.create(WRITE);
    await limited.append({ ...WRITE, replace: true });
    expect(await limited.delete('a')).toBe(true);
  });

  it('leaves no rows behind a replace, a delete and a prune', SLOW, async () => {
    const { store, rows } = await connect();
    for (const id of ['a', 'b', 'c']) await store.create({ ...WRITE, id, chunk: id });
    await store.append({ ...WRITE, replace: true, status: 'failed' });
    await store.delete('b');
    expect(await rows('SELECT chunk FROM stepchart_chunks')).toHaveLength(2);
    await store.prune({ before: Date.now() + 1 });
    expect(await rows('SELECT chunk FROM stepchart_chunks')).toEqual([{ chunk: 'c' }]);
  });

  it('finds runs and chunks by an index among 20,000', SLOW, async () => {
    const { pool, store } = await connect();
    await store.list();
    await pool.query(`
      INSERT INTO stepchart_runs (id, chain, status, owner, created_at, updated_at)
      SELECT n, 'chain ' || n % 97, CASE WHEN n % 89 = 0 THEN 'failed' ELSE 'waiting' END, 'first', 0, 0
      FROM generate_series(1, 20000) n;
      INSERT INTO stepchart_chunks SELECT serial, 0, '0' FROM stepchart_runs;
      ANALYZE stepchart_runs, stepchart_chunks`);
    const plans: string[] = [];
    const explained = postgresStore({
      async query(text, values) {
        if (values) plans.push(JSON.stringify((await pool.query(`EXPLAIN ${text}`, values)).rows));
        return pool.query(text, values);
      },
    });
    for (const chain of [undefined, 'chain 1'])
      for (const status of [undefined, 'failed'] as const)
        await explained.list({ chain, status, limit: 10 });
    await explained.append({ ...WRITE, id: '5', replace: true });
    await explained.claim('5', 'second');
    await explained.prune({ before: 0 });
    await explained.delete('5');
    expect(plans.join('\n')).not.toContain('Seq Scan');
    expect(plans.slice(0, 4).map((plan) => plan.match(/stepchart_runs_(\w+)/)?.[1])).toEqual([
      'pkey',
      'by_status',
      'by_chain',
      'by_chain_status',
    ]);
  });

  it('detaches a run when the server crashes, and goes on once it is back', SLOW, async () => {
    const { store, another } = await connect();
    const [first, second, last] = [vi.fn(() => 1), gate<number>(), vi.fn((n: number) => n + 1)];
    const job = chain('job').step('first', first).step('second', second.wait).step('last', last);
    const run = job.start(undefined, { store, id: 'a' });
    await second.reached;
    await server.stop({ crash: true });
    second.open(2);
    expect(await run.result).toMatchObject({ status: 'detached', error: expect.any(Error) });
    expect(last).not.toHaveBeenCalled();
    const startedWhileDown = postgresStore(another());
    await expect(startedWhileDown.list()).rejects.toThrow('ECONNREFUSED');

    await server.start();
    const reopened = await job.open('a', { store: startedWhileDown });
    expect(await reopened.result).toMatchObject({ status: 'completed', output: 3 });
    expect([first.mock.calls.length, second.calls.length]).toEqual([1, 2]);
  });
});

it('postgresStore refuses an address in the place of a pool', () => {
  expect(() => postgresStore('postgres://localhost' as never)).toThrow(DefinitionError);
  expect(() => postgresStore(undefined as never)).toThrow('new pg.Pool(');
});
