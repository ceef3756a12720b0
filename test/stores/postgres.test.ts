import { chain } from 'stepchart';
import { postgresStore } from 'stepchart/postgres';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { poolFor, type PostgresServer, startPostgres } from '../support/postgres.js';
import { describeWith } from '../support/services.js';

describeWith('PostgreSQL', 'postgresStore', (initdb) => {
  let server: PostgresServer;
  beforeAll(async () => void (server = await startPostgres(initdb)), 60_000);
  afterAll(() => server?.remove());

  it('keeps a run over a crash of the server', { timeout: 60_000 }, async () => {
    const pool = poolFor(await server.createDatabase());
    const store = postgresStore(pool);
    const double = chain<number>('double')
      .step('a', (n) => n * 2)
      .step('b', (n) => n + 1);
    await double.run(2, { store, id: 'r' });
    await server.restart({ crash: true });
    expect(await (await double.open('r', { store })).result).toMatchObject({ output: 5 });
    expect((await store.list({ chain: 'double', status: 'completed' })).runs).toHaveLength(1);
    expect(await store.prune({ before: Date.now() + 1 })).toBe(1);
    await pool.end();
  });
});
