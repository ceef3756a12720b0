// Checks the package as a user gets it: installed outside the checkout, from a tarball of the
// working tree and from a git URL of the last commit.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { entryPoints, optionalPeers, root } from './entry-points.js';

const specifiers = entryPoints.map(({ specifier }) => specifier);

/** Returns what the command printed, or throws with all of its output. */
function run(cwd: string, command: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, encoding: 'utf8' });
  if (error) throw error;
  if (status === 0) return stdout.trim();
  throw new Error(`"${[command, ...args].join(' ')}" failed in ${cwd}:\n${stdout}${stderr}`);
}

function tool(name: string): string {
  return join(root, 'node_modules', '.bin', name);
}

function check<Result>(title: string, action: () => Result): Result {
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

function add(project: string, ...packages: string[]): void {
  run(project, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...packages);
}

function install(project: string, source: string): void {
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  add(project, source);
  const fixtures = join(root, 'scripts', 'consumer');
  for (const name of ['program.ts', 'program.mts', 'program.cts']) {
    copyFileSync(join(fixtures, 'program.ts'), join(project, name));
  }
  for (const name of ['inspector.mts', 'inspector.cts']) {
    copyFileSync(join(fixtures, 'inspector.ts'), join(project, name));
  }
  for (const name of ['both-formats.js', 'hooks.ts', 'greet.yaml', 'greet.ts']) {
    copyFileSync(join(fixtures, name), join(project, name));
  }
}

/** The declarations are checked too (no `skipLibCheck`), and without Node's types. */
function compile(project: string, ...args: string[]): void {
  const flags = ['--strict', '--declaration', '--target', 'es2022', '--outDir', 'out'];
  run(project, tool('tsc'), ...flags, ...args);
}

function execute(project: string, ...args: string[]): void {
  // The flag stops `require` from quietly loading the ES module in place of the CommonJS build.
  const output = run(project, process.execPath, '--no-experimental-require-module', ...args);
  assert.equal(output, 'finished');
}

/** Runs a chain with the `stepchart` command that npm has linked. */
function greet(project: string, file: string): void {
  const command = join(project, 'node_modules', '.bin', 'stepchart');
  assert.equal(run(project, command, 'run', file, '--input', '{"name":"Ada"}'), '"Hello, Ada"');
}

function checkInstall(label: string, project: string, source: string): void {
  check(`${label}: installs`, () => install(project, source));
  check(`${label}: type-checks under NodeNext, as ESM and as CommonJS`, () =>
    compile(project, '--module', 'nodenext', 'program.mts', 'program.cts', 'hooks.ts'),
  );
  check(`${label}: type-checks for a bundler`, () =>
    compile(project, '--module', 'esnext', '--moduleResolution', 'bundler', 'program.ts'),
  );
  check(`${label}: runs by import`, () => execute(project, 'out/program.mjs'));
  check(`${label}: runs by require`, () => execute(project, 'out/program.cjs'));
  check(`${label}: serves the inspector by import and by require`, () => {
    compile(project, '--module', 'nodenext', 'inspector.mts', 'inspector.cts');
    for (const name of ['inspector.mjs', 'inspector.cjs']) execute(project, `out/${name}`);
  });
  check(`${label}: its command runs a document`, () => greet(project, 'greet.yaml'));
  // Only now, so that the checks above show that nothing else needs them.
  check(`${label}: takes its optional peers`, () => add(project, ...optionalPeers));
  check(`${label}: its command runs a TypeScript module`, () => greet(project, 'greet.ts'));
  check(`${label}: nests chains made by require and by import`, () =>
    execute(project, 'both-formats.js', ...specifiers),
  );
}

/** Returns the size, minified and gzipped. For a browser, esbuild refuses any Node module. */
function bundle(project: string, specifier: string, external: string[] = []): string {
  const { outputFiles } = buildSync({
    stdin: { contents: `export * from '${specifier}';`, resolveDir: project },
    absWorkingDir: project,
    bundle: true,
    minify: true,
    platform: 'browser',
    format: 'esm',
    external,
    write: false,
  });
  const bytes = gzipSync(outputFiles.map(({ text }) => text).join('')).length;
  return `${(bytes / 1000).toFixed(1)} kB`;
}

const scratch = mkdtempSync(join(tmpdir(), 'stepchart-package-'));
try {
  const tarball = check('npm pack', () => pack(scratch));
  check('publint', () => run(root, tool('publint'), 'run', tarball, '--strict'));
  check('attw', () => run(root, tool('attw'), tarball));

  const project = join(scratch, 'from-tarball');
  checkInstall('tarball', project, tarball);
  const onlyInNode = ['stepchart/node', 'stepchart/bullmq'];
  for (const specifier of specifiers.filter((each) => !onlyInNode.includes(each))) {
    check(`${specifier} bundles for a browser`, () => bundle(project, specifier));
  }

  check("the bundled libraries' licences are in the viewer", () => {
    for (const name of ['inspector.js', 'inspector.cjs']) {
      const text = readFileSync(join(project, 'node_modules', 'stepchart', 'dist', name), 'utf8');
      assert.match(text, /^\/\*![^]*Permission is hereby granted/);
    }
  });

  const commit = run(root, 'git', 'rev-parse', 'HEAD');
  checkInstall('git URL', join(scratch, 'from-git'), `git+${pathToFileURL(root).href}#${commit}`);

  const whole = bundle(project, 'stepchart');
  const alone = bundle(project, 'stepchart', ['xstate']);
  console.log(`The core, minified and gzipped: ${whole} with xstate, ${alone} without.`);
  console.log(`The inspector, likewise: ${bundle(project, 'stepchart/inspector', ['xstate'])}.`);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
