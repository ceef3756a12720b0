// Checks the package as a user gets it: installed outside the checkout, from a tarball of the
// working tree and from a git URL of the last commit.
//
//   npm run check:package -- [tarball]
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { entryPoints, optionalPeers, root } from './entry-points.js';
import { add, check, execute, install, run, STRICT, withTarball } from './user-project.js';

const specifiers = entryPoints.map(({ specifier }) => specifier);

function tool(name: string): string {
  return join(root, 'node_modules', '.bin', name);
}

/** Without Node's types. */
function compile(project: string, ...args: string[]): void {
  run(project, tool('tsc'), ...STRICT, ...args);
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
  check(`${label}: runs by import`, () => execute(project, ['out/program.mjs']));
  check(`${label}: runs by require`, () => execute(project, ['out/program.cjs']));
  check(`${label}: serves the inspector by import and by require`, () => {
    compile(project, '--module', 'nodenext', 'inspector.mts', 'inspector.cts');
    for (const name of ['inspector.mjs', 'inspector.cjs']) execute(project, [`out/${name}`]);
  });
  check(`${label}: its command runs a document`, () => greet(project, 'greet.yaml'));
  // Only now, so that the checks above show that nothing else needs them.
  check(`${label}: takes its optional peers`, () => add(project, ...optionalPeers));
  check(`${label}: a library can declare all that it infers, as ESM and as CommonJS`, () => {
    add(project, '@types/node@20');
    compile(project, '--module', 'nodenext', '--types', 'node', 'exported.mts', 'exported.cts');
  });
  check(`${label}: its command runs a TypeScript module`, () => greet(project, 'greet.ts'));
  check(`${label}: nests chains made by require and by import`, () =>
    execute(project, ['both-formats.js', ...specifiers]),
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

await withTarball((tarball, scratch) => {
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
});
