// A project outside the checkout that uses the package, and the running of checks on it.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { root } from './entry-points.js';

/** Returns what the command printed, or throws with all of its output. */
export function run(cwd: string, command: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, encoding: 'utf8' });
  if (error) throw error;
  if (status === 0) return stdout.trim();
  throw new Error(`"${[command, ...args].join(' ')}" failed in ${cwd}:\n${stdout}${stderr}`);
}

export function check<Result>(title: string, action: () => Result): Result {
  try {
    const result = action();
    console.log(`ok    ${title}`);
    return result;
  } catch (error) {
    console.log(`FAIL  ${title}`);
    throw error;
  }
}

function pack(destination: string): string {
  run(root, 'npm', 'pack', '--pack-destination', destination);
  const tarball = readdirSync(destination).find((name) => name.endsWith('.tgz'));
  assert(tarball, `npm pack left no tarball in ${destination}.`);
  return join(destination, tarball);
}

/**
 * Gives `checks` the tarball that the command line names, or else a new one of the working tree, and
 * a folder that is removed afterwards. If they throw, the process will exit with 1.
 */
export async function withTarball(
  checks: (tarball: string, scratch: string) => void | Promise<void>,
): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'stepchart-package-'));
  try {
    const [given] = process.argv.slice(2);
    assert(!given || existsSync(given), `There is no tarball "${given}". Name none to pack one.`);
    await checks(given ? resolve(given) : check('npm pack', () => pack(scratch)), scratch);
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export function add(project: string, ...packages: string[]): void {
  run(project, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...packages);
}

/** Makes the project, with the programs of consumer/. Each in TypeScript is also an .mts and a .cts. */
export function install(project: string, ...packages: string[]): void {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  add(project, ...packages);
  const programs = join(root, 'scripts', 'consumer');
  for (const name of readdirSync(programs)) {
    for (const ending of ['.ts', '.mts', '.cts']) {
      copyFileSync(join(programs, name), join(project, name.replace(/\.ts$/, ending)));
    }
  }
}

/** Arguments of `tsc`. There is no `skipLibCheck`, so the package's declarations are checked too. */
export const STRICT = ['--strict', '--declaration', '--target', 'es2022', '--outDir', 'out'];

export function execute(project: string, args: string[], node = process.execPath): void {
  // The flag stops `require` from quietly loading the ES module in place of the CommonJS build.
  assert.equal(run(project, node, '--no-experimental-require-module', ...args), 'finished');
}
