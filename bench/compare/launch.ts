/** Installs the peers if their lock file has changed, and runs main.ts on the Node that came with them. */

import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const peers = fileURLToPath(new URL('../peers', import.meta.url));
const lock = join(peers, 'package-lock.json');
const installed = join(peers, 'node_modules', '.installed-lock.json');

function npm(...args: string[]): void {
  // To stderr, so that stdout is only the report.
  const { status } = spawnSync('npm', [...args, '--loglevel=error'], {
    cwd: peers,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) throw new Error(`"npm ${args.join(' ')}" failed in ${peers}.`);
}

if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(lock))) {
  npm('ci', '--ignore-scripts', '--no-audit', '--no-fund');
  // The one install script that is needed: it fetches the binary for this platform.
  npm('rebuild', 'node');
  copyFileSync(lock, installed);
}

const main = fileURLToPath(new URL('main.ts', import.meta.url));
const { status, error } = spawnSync(
  join(peers, 'node_modules', '.bin', 'node'),
  ['--import', 'tsx', '--expose-gc', main, ...process.argv.slice(2)],
  { stdio: 'inherit' },
);
if (error) throw error;
process.exitCode = status ?? 1;
