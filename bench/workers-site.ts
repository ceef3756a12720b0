/** What the client and the workers of the benchmark share. */

import { createPostgresBackend } from 'bullmq';
import type pg from 'pg';
import { chain, type Chain } from 'stepchart';
import type { ClientOptions } from 'stepchart/bullmq';
import { postgresStore } from 'stepchart/postgres';
import { poolFor } from '../test/support/postgres.js';

export interface Addresses {
  postgres: string;
  redis: string | undefined;
}

export const STEPS = 5;

export const fiveSteps = Array.from({ length: STEPS }).reduce<Chain<number, number>>(
  (steps, _, index) => steps.step(`step ${index}`, (n) => n + 1),
  chain<number>('five steps'),
);

export function connect({ postgres, redis }: Addresses): {
  pool: pg.Pool;
  options: ClientOptions<object>;
} {
  const pool = poolFor(postgres);
  const queue = redis
    ? { connection: { url: redis } }
    : {
        backend: createPostgresBackend,
        connection: { connectionString: postgres, migrate: true, max: 5 },
      };
  return { pool, options: { store: postgresStore(pool), ...queue } as ClientOptions<object> };
}
