// Checks the packed package outside plain Node: in workerd, Bun, Deno and Jest. The programs are in
// runtimes/. A failed check does not stop the later ones.
//
//   npm run check:runtimes -- [tarball]
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { root } from './entry-points.js';
import { check, install, withTarball } from './user-project.js';
import { withWorkerd } from './workerd.js';

const VERSIONS = {
  workerd: '1.20261211.1',
  bun: '1.5.0',
  deno: '2.9.6',
  jest: '30.5.2',
  'jest-environment-jsdom': '30.5.2',
};

/** The version of workerd holds the newest compatibility date that it knows. */
const NEWEST_DATE = VERSIONS.workerd.replace(/^1\.(\d{4})(\d\d)(\d\d)\..*/, '$1-$2-$3');
/** The globals differ by date: 2024-09-23 brings more of Node's, and 2025-08-15 `MessageChannel`. */
const DATES = ['2024-01-01', '2024-09-23', '2025-08-15', '2026-01-01', NEWEST_DATE];
const AT_ONCE = 60;
/** A run that never gives the event loop a turn can be stopped only from outside. */
const TIME_LIMIT_MS = 60_000;

// No telemetry, crash reports or looking for updates, at the install either.
Object.assign(process.env, { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' });

async function report(title: string, action: () => void | Promise<void>): Promise<void> {
  try {
    await action();
    console.log(`ok    ${title}`);
  } catch (error) {
    console.log(`FAIL  ${title}\n${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  }
}

/** Leaves the programs in esm/ and cjs/. They are not bundled, so each runtime finds the package itself. */
function transpile(project: string): void {
  const folder = join(root, 'scripts', 'runtimes');
  const entryPoints = readdirSync(folder).map((name) => join(folder, name));
  buildSync({ entryPoints, outdir: join(project, 'esm'), format: 'esm' });
  const outdir = join(project, 'cjs');
  const forJest = entryPoints.filter((file) => /(cases|jest)\.ts$/.test(file));
  buildSync({ entryPoints: forJest, outdir, format: 'cjs' });
  writeFileSync(join(outdir, 'package.json'), '{ "type": "commonjs" }');
}

/** Returns all that the program printed. */
function runInTime(project: string, program: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(
    join(project, 'node_modules', program),
    args,
    {
      cwd: project,
      env: {
        ...process.env,
        DENO_DIR: join(project, '.deno'),
        BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
      },
      encoding: 'utf8',
      timeout: TIME_LIMIT_MS,
      killSignal: 'SIGKILL',
    },
  );
  assert(status === 0, `${error?.message ?? `It exited with ${status}`}:\n${stdout}${stderr}`);
  return stdout + stderr;
}

/** Bundles as a deployment does, and returns the file's name. */
function bundleWorker(project: string, withNode: boolean): string {
  const file = withNode ? 'worker-with-node.js' : 'worker.js';
  const contents = `
    import { cases } from './esm/cases.js';
    import { workerFor } from './esm/worker.js';
    ${withNode ? "import { tenantCases } from './esm/tenants.js';" : 'const tenantCases = {};'}
    export default workerFor({ ...cases, ...tenantCases });`;
  buildSync({
    stdin: { contents, resolveDir: project },
    absWorkingDir: project,
    outfile: file,
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: withNode ? ['node:async_hooks'] : [],
  });
  return file;
}

/** Requests these cases all at once. */
async function request(url: string, names: string[]): Promise<void> {
  const signal = AbortSignal.timeout(TIME_LIMIT_MS);
  const answers = await Promise.all(
    names.map((name) =>
      fetch(url + encodeURIComponent(name), { signal })
        .then((response) => response.text())
        .catch(String)
        .then((text) => (text === 'finished' ? [] : [`${name}: ${text}`])),
    ),
  );
  const failures = answers.flat();
  const some = [...new Set(failures)].slice(0, 5).join('\n');
  assert(failures.length === 0, `${failures.length} of ${names.length} requests failed:\n${some}`);
}

/** One isolate serves them all, so whatever a request leaves in the package's modules meets the next. */
async function requestAll(url: string, crowded: string[]): Promise<void> {
  for (const name of ['two steps', 'two steps']) await request(url, [name]);
  for (const name of crowded) await request(url, Array<string>(AT_ONCE).fill(name));
  const names = (await (await fetch(url)).json()) as string[];
  for (const name of names) await request(url, [name]);
  await request(url, [...names, ...names]);
}

async function checkWorkerd(project: string): Promise<void> {
  for (const withNode of [false, true]) {
    const file = bundleWorker(project, withNode);
    // On the newest dates, both are on unless they are turned off.
    const flags = withNode ? ['nodejs_compat'] : ['no_nodejs_compat', 'no_nodejs_compat_v2'];
    const crowded = ['two steps', 'busy steps', ...(withNode ? ['own tenant'] : [])];
    for (const date of DATES) {
      await report(`workerd ${VERSIONS.workerd}: on ${date}, with ${flags[0]}`, () =>
        withWorkerd(project, { file, date, flags }, (url) => requestAll(url, crowded)),
      );
    }
  }
}

async function checkPrograms(project: string): Promise<void> {
  const finishes = (program: string, ...args: string[]): void =>
    assert.match(runInTime(project, program, ...args, 'esm/main.js'), /\nfinished\n$/);
  await report(`Bun ${VERSIONS.bun}`, () => finishes('.bin/bun', '--no-install'));
  // Not by .bin/deno, which is a wrapper that would be killed in its place.
  await report(`Deno ${VERSIONS.deno}: with no permissions`, () =>
    finishes('deno/deno', 'run', '--no-prompt', '--cached-only'),
  );
}

async function checkJest(project: string): Promise<void> {
  for (const testEnvironment of ['node', 'jsdom']) {
    const config = JSON.stringify({
      testEnvironment,
      testMatch: ['<rootDir>/cjs/jest.js'],
      cacheDirectory: '<rootDir>/.jest',
      watchman: false,
    });
    await report(`Jest ${VERSIONS.jest}: in its ${testEnvironment} environment`, () => {
      runInTime(project, '.bin/jest', '--runInBand', '--config', config);
    });
  }
}

await withTarball(async (tarball, scratch) => {
  const project = join(scratch, 'runtimes');
  const runtimes = Object.entries(VERSIONS).map(([name, version]) => `${name}@${version}`);
  check('installs', () => install(project, tarball, ...runtimes));
  transpile(project);
  await checkWorkerd(project);
  await checkPrograms(project);
  await checkJest(project);
});
