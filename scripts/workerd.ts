// Serves a worker with workerd, on a loopback port and with no way out to the network.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';

export interface Worker {
  /** A bundled module in the project's folder. */
  readonly file: string;
  readonly date: string;
  readonly flags: readonly string[];
}

const configOf = ({ file, date, flags }: Worker): string => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "main", esModule = embed "${file}")],
      compatibilityDate = "${date}",
      compatibilityFlags = ${JSON.stringify(flags)},
    )),
    (name = "internet", network = (allow = [])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
);`;

/** Gives `use` the worker's URL. An error also has what workerd logged. */
export async function withWorkerd(
  project: string,
  worker: Worker,
  use: (url: string) => Promise<void>,
): Promise<void> {
  writeFileSync(join(project, 'worker.capnp'), configOf(worker));
  const program = join(project, 'node_modules', '.bin', 'workerd');
  const server = spawn(program, ['serve', 'worker.capnp', '--verbose', '--control-fd=3'], {
    cwd: project,
    env: { ...process.env, PWD: project },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream?.on('data', (text) => (log += text));
  const closed = once(server, 'close');
  try {
    const [message] = await Promise.race([
      once(server.stdio[3] as Readable, 'data'),
      closed.then(() => Promise.reject(new Error('workerd did not start.'))),
    ]);
    const { port } = JSON.parse(String(message)) as { port: number };
    await use(`http://127.0.0.1:${port}/`);
  } catch (error) {
    throw new Error(`${(error as Error).message}\n${log.slice(0, 2000)}`, { cause: error });
  } finally {
    server.kill('SIGKILL');
    await closed;
  }
}
