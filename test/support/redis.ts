// A Redis server of the tests' own, in a temp folder and on a free loopback port. This file does not
// need a test runner, so benchmarks can use it too.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from './ports.js';

export interface RedisServer {
  /** It stays the same over restarts. */
  readonly url: string;
  /** Kills it. It writes each change to its log before it answers, and so loses nothing. */
  stop(): Promise<void>;
  /** Resolves when it accepts connections again. */
  start(): Promise<void>;
  /** Stops it, and removes its files. */
  remove(): Promise<void>;
}

/** `executable` is the path that `describeWith('Redis', …)` gives. */
export async function startRedis(executable: string): Promise<RedisServer> {
  const dir = mkdtempSync(join(tmpdir(), 'stepchart-redis-'));
  const requirepass = randomBytes(12).toString('hex');
  const port = await freePort();
  const durable = { appendonly: 'yes', appendfsync: 'always', save: '' };
  const settings = Object.entries({ bind: '127.0.0.1', port, requirepass, dir, ...durable });
  let server: ChildProcess | undefined;
  const stopAtExit = () => void server?.kill('SIGKILL');

  function start() {
    const args = settings.flatMap(([name, value]) => [`--${name}`, String(value)]);
    const child = spawn(executable, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    server = child;
    let log = '';
    return new Promise<void>((resolve, reject) => {
      child.on('error', reject);
      child.on('close', () => reject(new Error(`Redis did not start:\n${log}`)));
      child.stdout.on('data', (bytes: Buffer) => {
        if (/ready to accept connections/i.test((log += bytes.toString()))) resolve();
      });
    });
  }

  async function stop() {
    if (server?.kill('SIGKILL')) await once(server, 'exit');
  }

  async function remove() {
    process.off('exit', stopAtExit);
    await stop();
    rmSync(dir, { recursive: true, force: true });
  }

  process.on('exit', stopAtExit);
  await start().catch(async (error: unknown) => {
    await remove();
    throw error;
  });
  return { url: `redis://:${requirepass}@127.0.0.1:${port}`, stop, start, remove };
}
