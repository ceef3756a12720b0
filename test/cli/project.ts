// A user's project outside the checkout, with Stepchart built into its node_modules, and ways to run the command there.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, vi } from 'vitest';
import { entryPoints, root } from '../../scripts/entry-points.js';
import { viewerBuild } from '../../scripts/viewer-build.js';

export const manifest = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));

/** For a busy machine. */
export const SLOW = { timeout: 90_000 };

export const eventually = <Value>(check: () => Value) =>
  vi.waitFor(check, { timeout: 45_000, interval: 20 });

type Files = Record<string, string | Uint8Array>;
export type Env = Record<string, string>;

/** What the test runner's own environment says of colour, npm and modules must not reach the command. */
export const environment = (env: Env = {}) => ({ PATH: process.env.PATH, ...env });

/** A module whose default export is `chain('test')` followed by `blocks`. */
export const chainOf = (blocks: string, before = '') => `
import * as fs from 'node:fs';
import { chain, fail, pending, skip } from 'stepchart';
import * as z from 'zod';
const note = (text) => fs.appendFileSync('notes', text + '\\n');
const hold = (_, { signal }) => new Promise((_, reject) => {
  const timer = setInterval(() => {}, 1000);
  signal.addEventListener('abort', () => (clearInterval(timer), reject(signal.reason)));
});
const forEver = () => new Promise(() => setInterval(() => {}, 1000));
const until = (file) => new Promise((resolve) => {
  const timer = setInterval(() => fs.existsSync(file) && (clearInterval(timer), resolve()), 5);
});
${before}
export default chain('test')${blocks};
`;

export const jsonLines = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

export class Project {
  readonly folder: string;
  readonly executable: string;
  readonly #ends: (() => void)[];

  constructor(folder: string, executable: string, ends: (() => void)[]) {
    this.folder = folder;
    this.executable = executable;
    this.#ends = ends;
  }

  path = (name: string) => join(this.folder, name);
  has = (name: string) => fs.existsSync(this.path(name));
  read = (name: string) => fs.readFileSync(this.path(name), 'utf8');
  notes = () => (this.has('notes') ? this.read('notes').trimEnd().split('\n') : []);
  atEnd = (end: () => void) => void this.#ends.push(end);

  write(files: Files) {
    for (const [name, contents] of Object.entries(files)) {
      fs.mkdirSync(dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), contents);
    }
  }

  /** Arguments are split at spaces, unless they come as a list. */
  start(args: string | string[], env?: Env) {
    const words = typeof args === 'string' ? args.split(' ').filter(Boolean) : args;
    const child = spawn(this.executable, words, { cwd: this.folder, env: environment(env) });
    this.atEnd(() => child.kill('SIGKILL'));
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
    const ended = once(child, 'close').then(([code]) => ({ code: code as number, ...output }));
    const said = (text: string) =>
      eventually(() => {
        if (!output.stderr.includes(text)) throw new Error(`No "${text}" in:\n${output.stderr}`);
      });
    return { child, output, ended, said };
  }

  run = (args: string | string[], env?: Env) => this.start(args, env).ended;
}

function link(folder: string, names: string[]) {
  for (const name of names) {
    const target = join(folder, 'node_modules', name);
    fs.mkdirSync(dirname(target), { recursive: true });
    fs.symlinkSync(join(root, 'node_modules', name), target);
  }
}

/** Builds once for a test file. Each project has only Stepchart's dependencies and its own `packages`. */
export function useProjects() {
  const ends: (() => void)[] = [];
  let home: string;
  let executable: string;

  beforeAll(async () => {
    home = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'stepchart-cli-')));
    const installed = join(home, 'node_modules', 'stepchart');
    const external = [...Object.keys(manifest.dependencies), 'xstate'];
    const used = entryPoints.filter(({ name }) => name === 'index' || name === 'node');
    await build({
      absWorkingDir: root,
      entryPoints: [...used, { name: 'cli', folder: 'src/cli' }].map(({ name, folder }) => ({
        in: `${folder}/index.ts`,
        out: name,
      })),
      outdir: join(installed, 'dist'),
      ...{ bundle: true, splitting: true, format: 'esm', platform: 'node', external },
      plugins: viewerBuild.esbuildPlugins,
    });
    fs.copyFileSync(join(root, 'package.json'), join(installed, 'package.json'));
    link(home, external);
    executable = join(installed, manifest.bin.stepchart);
    fs.chmodSync(executable, 0o755);
  }, SLOW.timeout);

  afterAll(() => {
    for (const end of ends) end();
    fs.rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });

  return (files: Files = {}, ...packages: string[]) => {
    const project = new Project(fs.mkdtempSync(join(home, 'project-')), executable, ends);
    project.write({ 'package.json': '{ "type": "module" }', ...files });
    link(project.folder, packages);
    return project;
  };
}
