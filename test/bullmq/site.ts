// A store in PostgreSQL, and a queue on each of BullMQ's backends, with workers in this process.
import { createPostgresBackend, createRedisBackend, Queue } from 'bullmq';
import type { AnyChain, Run } from 'stepchart';
import { connectClient, type RemoteRun, startWorker } from 'stepchart/bullmq';
import { postgresStore } from 'stepchart/postgres';
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import { poolFor, type PostgresServer, startPostgres } from '../support/postgres.js';
import { type RedisServer, startRedis } from '../support/redis.js';
import { describeWith } from '../support/services.js';

const PATIENT = 120_000;
vi.setConfig({ testTimeout: PATIENT, hookTimeout: PATIENT });

export interface Servers {
  postgres: PostgresServer;
  redis?: RedisServer;
}

export const until = <Value>(condition: () => Value | Promise<Value>) =>
  vi.waitUntil(condition, { timeout: PATIENT, interval: 20 });

/** By one count, since a job can move between the reads that `getJobs` makes of each state. */
export const emptied = (queue: Queue) =>
  until(async () => (await queue.getJobCountByTypes('delayed', 'waiting', 'active')) === 0);

/** Resolves to the id of the wait once it is open. */
export const openWait = (run: RemoteRun) => until(async () => (await run.peek()).waiting[0]?.id);

export function onEachBackend(title: string, suite: (servers: Servers) => void) {
  describeWith('PostgreSQL', title, (initdb) => {
    const postgresOnly = {} as Servers;
    const both = {} as Servers;
    beforeAll(async () => {
      both.postgres = postgresOnly.postgres = await startPostgres(initdb);
      return () => both.postgres.remove();
    });
    describeWith('Redis', 'with the queue in Redis', (executable) => {
      beforeAll(async () => void (both.redis = await startRedis(executable)));
      afterAll(() => both.redis?.remove());
      suite(both);
    });
    describeWith('PostgreSQL', 'with the queue in PostgreSQL', () => suite(postgresOnly));
  });
}

/** BullMQ's backend, of which a test can replace methods to make the queue fail at one point. */
function faulty(factory, faults: Record<string, (real: () => unknown, ...args) => unknown>) {
  return (...args) =>
    new Proxy(factory(...args), {
      get(backend, name: string) {
        const real = backend[name];
        if (typeof real !== 'function') return real;
        return (...given) => {
          const call = () => real.apply(backend, given);
          return Object.hasOwn(faults, name) ? faults[name](call, ...given) : call();
        };
      },
    });
}

export const down = () => Promise.reject(new Error('the line is down'));

let sites = 0;

/** A queue of its own, and ids that no other test has. All is closed when the test ends. */
export async function openSite({ postgres, redis }: Servers) {
  const queue = `site${++sites}`;
  const pool = poolFor(postgres.url, { max: 4 });
  const store = postgresStore(pool);
  const factory = redis ? createRedisBackend : createPostgresBackend;
  const connection = redis
    ? { url: redis.url }
    : { connectionString: postgres.url, migrate: true, max: 2 };
  const errors: Error[] = [];
  const turns: Run[] = [];
  const opened: { close(): Promise<void> }[] = [];
  const keep = <Part extends (typeof opened)[number]>(part: Part) => (opened.push(part), part);
  const optionsWith = ({ faults, ...more }) => ({
    ...{ store, connection, queue, pollInterval: 50, onError: (error) => errors.push(error) },
    backend: faults ? faulty(factory, faults) : redis ? undefined : factory,
    ...more,
  });
  onTestFinished(async () => {
    await Promise.all(opened.map((part) => part.close()));
    await pool.end();
  });

  const connect = async (more = {}) => keep(await connectClient(optionsWith(more)));
  const bull = (name: string) =>
    keep(new Queue(name, { connection }, factory).on('error', () => undefined));
  const client = await connect();
  const [jobs, couriers] = [bull(queue), bull(`${queue}-commands`)];
  return {
    ...{ store, connection, queue, client, connect, jobs, couriers, errors, turns },
    id: `${queue}:100%`,
    async worker(chains: AnyChain[], more = {}) {
      const defaults = { chains, signals: [], linger: 0, onRun: (run) => turns.push(run) };
      return keep(await startWorker(optionsWith({ ...defaults, ...more })));
    },
    /** Resolves to the one job, once it is delayed and no start or command is left to wake it. */
    async parked() {
      await emptied(couriers);
      return until(async () => (await jobs.getDelayed())[0]);
    },
  };
}
