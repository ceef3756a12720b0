/** Runs per second over worker processes, on a PostgreSQL and a Redis of its own. */

import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { connectClient } from 'stepchart/bullmq';
import { startPostgres } from '../test/support/postgres.js';
import { onPath } from '../test/support/programs.js';
import { startRedis } from '../test/support/redis.js';
import { connect, fiveSteps, STEPS, type Addresses } from './workers-site.js';

const RUNS = 500;
/** How many runs the client has under way, so that no worker is ever short of one. */
const IN_FLIGHT = 50;

export const WORKERS = (['Redis', 'PostgreSQL'] as const).flatMap((queue) =>
  [1, 2].map((workers) => ({ name: `workers: ${workers}, queue in ${queue}`, queue, workers })),
);

async function startProcess(addresses: Addresses): Promise<ChildProcess> {
  const child = fork(new URL('workers-process.ts', import.meta.url), [JSON.stringify(addresses)]);
  const [first] = (await Promise.race([once(child, 'message'), once(child, 'exit')])) as unknown[];
  if (first !== 'ready') throw new Error('A worker of the benchmark did not start.');
  return child;
}

/** From the first `start` to the last result, after a warm-up. */
async function runsPerSecond(addresses: Addresses, workers: number): Promise<number> {
  const { pool, options } = connect(addresses);
  const client = await connectClient(options);
  const children = await Promise.all(
    Array.from({ length: workers }, () => startProcess(addresses)),
  );
  async function time(runs: number): Promise<number> {
    let started = 0;
    const lane = async (): Promise<void> => {
      while (started++ < runs) {
        const result = await (await client.start(fiveSteps, 0)).result();
        if (result.status !== 'completed' || result.output !== STEPS)
          throw new Error(`A run of the benchmark went wrong: ${JSON.stringify(result)}`);
      }
    };
    const from = performance.now();
    await Promise.all(Array.from({ length: IN_FLIGHT }, lane));
    return (runs * 1000) / (performance.now() - from);
  }
  try {
    await time(RUNS / 5);
    return await time(RUNS);
  } finally {
    await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
    await client.close();
    await pool.end();
  }
}

/** Gives the text of each figure, or says which server it lacks. */
export async function* measureWorkers(
  wanted: typeof WORKERS,
): AsyncGenerator<[name: string, figure: string]> {
  const [initdb, redisServer] = [onPath('initdb'), onPath('redis-server')];
  for (const { name, queue, workers } of wanted) {
    if (!initdb || (queue === 'Redis' && !redisServer)) {
      yield [name, `needs ${initdb ? 'redis-server' : 'initdb'}`];
      continue;
    }
    const postgres = await startPostgres(initdb);
    const redis = queue === 'Redis' && redisServer ? await startRedis(redisServer) : undefined;
    try {
      const rate = await runsPerSecond({ postgres: postgres.url, redis: redis?.url }, workers);
      yield [name, `${rate.toFixed(0)} runs/s`];
    } finally {
      await Promise.all([postgres.remove(), redis?.remove()]);
    }
  }
}
