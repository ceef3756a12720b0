// A worker process. Its argument is JSON: the store's address, the queue's, and the file to log to.
import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { createPostgresBackend } from 'bullmq';
import { startWorker } from 'stepchart/bullmq';
import { postgresStore } from 'stepchart/postgres';
import { poolFor } from '../../support/postgres.js';
import { order } from './order.js';

const { database, connection, queue, log } = JSON.parse(process.argv[2]);
const pool = poolFor(database, { max: 5 });
const turns = new Map<string, string>();
const write = (run: string, line: object) =>
  appendFileSync(
    log,
    `${JSON.stringify({ run, turn: turns.get(run), pid: process.pid, ...line })}\n`,
  );

// It must not outlive the test.
process.on('disconnect', () => process.exit(1));
process.channel.unref();

const worker = await startWorker({
  chains: [order],
  store: postgresStore(pool),
  connection,
  queue,
  backend: connection.url ? undefined : createPostgresBackend,
  services: { called: (run, call) => write(run, { type: 'call', ...call }) },
  linger: 100,
  pollInterval: 250,
  lockDuration: 4000,
  stalledInterval: 1000,
  onError: () => undefined,
  async onRun(run) {
    turns.set(run.id, randomUUID());
    write(run.id, { type: 'taken' });
    const statuses: string[] = [];
    run.subscribe(({ status }) => statuses.push(status));
    const { status } = await run.result;
    const saved = await run.detach().then(
      () => true,
      () => false,
    );
    if (saved && (status !== 'detached' || statuses.at(-2) === 'waiting'))
      write(run.id, { type: 'rested' });
  },
});
await worker.closed;
await pool.end();
