/** Installs the peers if their lock file has changed, and runs main.ts on a Node that they all support. */

import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findNode } from '../../scripts/nodes.js';

/** Mastra's. */
const LOWEST_NODE = 22;

const main = fileURLToPath(new URL('main.ts', import.meta.url));
const peers = fileURLToPath(new URL('../peers', import.meta.url));
const lock = join(peers, 'package-lock.json');
const installed = join(peers, 'node_modules', '.installed-lock.json');

function installPeers(): void {
  if (existsSync(installed) && readFileSync(installed).equals(readFileSync(lock))) return;
  const args = ['ci', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  // To stderr, so that stdout is only the report.
  const { status } = spawnSync('npm', args, { cwd: peers, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error(`"npm ${args.join(' ')}" failed in ${peers}.`);
  copyFileSync(lock, installed);
}

try {
  const { program } = findNode('24', LOWEST_NODE);
  installPeers();
  const args = ['--import', 'tsx', '--expose-gc', main, ...process.argv.slice(2)];
  const { status, error } = spawnSync(program, args, { stdio: 'inherit' });
  if (error) throw error;
  process.exitCode = status ?? 1;
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
