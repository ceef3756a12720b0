/** A worker, and a client for its runs. docs/bullmq.md says how to start the servers. */

import { resolve } from 'node:path';
import { createPostgresBackend } from 'bullmq';
import pg from 'pg';
import type { Run } from 'stepchart';
import { connectClient, startWorker, type Client } from 'stepchart/bullmq';
import { showRun } from 'stepchart/node';
import { postgresStore } from 'stepchart/postgres';
import { messageOf, printFailure } from '../failure.js';
import { publish } from './publish.js';

const USAGE = `Set DATABASE_URL, and REDIS_URL unless the queue is to be in PostgreSQL too. Then:
  npx tsx examples/worker/main.ts work
  npx tsx examples/worker/main.ts start <id> <folder> <target>
  npx tsx examples/worker/main.ts answer <id> yes|no
  npx tsx examples/worker/main.ts peek|pause|resume|cancel|result <id>`;

const ARGUMENTS = {
  work: 0,
  start: 3,
  answer: 2,
  peek: 1,
  pause: 1,
  resume: 1,
  cancel: 1,
  result: 1,
};
type Command = keyof typeof ARGUMENTS;

const { DATABASE_URL: connectionString, REDIS_URL: url } = process.env;
const [command, ...args] = process.argv.slice(2) as [Command, ...string[]];
if (!connectionString || ARGUMENTS[command] !== args.length) {
  console.error(USAGE);
  process.exit(2);
}

const onError = (error: Error): void => console.error(error.message);
const pool = new pg.Pool({ connectionString }).on('error', onError);
const shared = { store: postgresStore(pool), queue: 'publish', onError };
const inRedis = { ...shared, connection: { url } };
const inPostgres = {
  ...shared,
  backend: createPostgresBackend,
  connection: { connectionString, migrate: true },
};

async function work(): Promise<void> {
  // The worker has many runs at once, and heeds signals itself.
  const view = { stream: process.stdout, live: false, signals: false };
  const own = { chains: [publish], onRun: (run: Run) => void showRun(run, view) };
  const worker = await (url
    ? startWorker({ ...inRedis, ...own })
    : startWorker({ ...inPostgres, ...own }));
  console.log('Working. Stop with Ctrl-C.');
  await worker.closed;
  console.log('Stopped.');
}

async function send(client: Client, command: Exclude<Command, 'work'>): Promise<void> {
  const [id = '', first = '', second = ''] = args;
  const run = client.get(publish, id);
  if (command === 'result') {
    const result = await run.result();
    return result.status === 'completed' ? console.log(result.output) : printFailure(result);
  }
  if (command === 'start')
    await client.start(publish, { folder: resolve(first), target: resolve(second) }, { id });
  else if (command === 'answer') await run.answer('approval', first);
  else if (command !== 'peek') await run[command]();
  const { status, waiting } = await run.peek();
  console.log([`${id} is ${status}.`, ...waiting.map(({ prompt }) => prompt)].join(' '));
}

try {
  if (command === 'work') await work();
  else {
    const client = await (url ? connectClient(inRedis) : connectClient(inPostgres));
    await send(client, command).finally(client.close);
  }
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
} finally {
  await pool.end();
}
