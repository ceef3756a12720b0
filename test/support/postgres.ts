// A PostgreSQL server of the tests' own, in a temp folder and on a free loopback port. This file does
// not need a test runner, so benchmarks can use it too.
import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './ports.js';

export interface PostgresServer {
  /** The address of its database `postgres`. It stays the same over restarts. */
  readonly url: string;
  /** Makes an empty database, and gives its address. */
  createDatabase(): Promise<string>;
  /** With `crash` it writes no checkpoint, so that the next start has to recover from the log. */
  stop(options?: { crash?: boolean }): Promise<void>;
  /** Resolves when it accepts connections again. */
  start(): Promise<void>;
  restart(options?: { crash?: boolean }): Promise<void>;
  /** Stops it, and removes its files. */
  remove(): Promise<void>;
}

/** PostgreSQL refuses to run as root. */
function unprivileged(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** A pool that outlives a restart of the server, which fails the connections that are idle. */
export function poolFor(url: string, config: pg.PoolConfig = {}): pg.Pool {
  return new pg.Pool({ connectionString: url, ...config }).on('error', () => undefined);
}

/** `initdb` is the path that `describeWith('PostgreSQL', …)` gives. */
export async function startPostgres(initdb: string): Promise<PostgresServer> {
  const folder = mkdtempSync(join(tmpdir(), 'stepchart-postgres-'));
  const [data, passwordFile] = [join(folder, 'data'), join(folder, 'password')];
  const user = unprivileged();
  const options = { ...user, cwd: folder, env: { ...process.env, LC_ALL: 'C' } };
  const password = randomBytes(12).toString('hex');
  const port = await freePort();
  const urlOf = (database: string) =>
    `postgres://stepchart:${password}@127.0.0.1:${port}/${database}`;
  let server: ChildProcess | undefined;
  let databases = 0;

  const stopAtExit = () => void server?.kill('SIGQUIT');

  async function start() {
    const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', `port=${port}`];
    const child = spawn(
      join(dirname(realpathSync(initdb)), 'postgres'),
      ['-D', data, ...settings.flatMap((setting) => ['-c', setting])],
      { ...options, stdio: ['ignore', 'ignore', 'pipe'] },
    );
    server = child;
    await new Promise<void>((resolve, reject) => {
      let log = '';
      child.stderr.setEncoding('utf8').on('data', (text: string) => {
        log = log.slice(-4000) + text;
        if (log.includes('ready to accept connections')) resolve();
      });
      child.on('error', reject);
      child.on('close', () => reject(new Error(`PostgreSQL did not start:\n${log}`)));
    });
  }

  async function stop({ crash = false } = {}) {
    const child = server;
    if (!child || child.exitCode !== null || child.signalCode !== null) return;
    child.kill(crash ? 'SIGQUIT' : 'SIGINT');
    await once(child, 'exit');
  }

  async function remove() {
    await stop({ crash: true });
    process.off('exit', stopAtExit);
    rmSync(folder, { recursive: true, force: true });
  }

  process.on('exit', stopAtExit);
  try {
    writeFileSync(passwordFile, password);
    if (user) for (const path of [folder, passwordFile]) chownSync(path, user.uid, user.gid);
    const access = ['-U', 'stepchart', '-A', 'password', `--pwfile=${passwordFile}`];
    await promisify(execFile)(initdb, ['-D', data, '-E', 'UTF8', '--no-sync', ...access], options);
    await start();
  } catch (error) {
    await remove();
    throw error;
  }

  return {
    url: urlOf('postgres'),
    async createDatabase() {
      const name = `test_${++databases}`;
      const pool = poolFor(urlOf('postgres'));
      await pool.query(`CREATE DATABASE ${name}`).finally(() => pool.end());
      return urlOf(name);
    },
    stop,
    start,
    restart: (how) => stop(how).then(start),
    remove,
  };
}
