// Checks the packed package across what it claims to support: Node, TypeScript and its peers.
//
//   npm run check:range -- [tarball]
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { entryPoints, root } from './entry-points.js';
import { findNode, type Node } from './nodes.js';
import { add, check, execute, install, run, STRICT, withTarball } from './user-project.js';

interface Manifest {
  readonly version: string;
  readonly engines: { readonly node: string };
  readonly bin: { readonly stepchart: string; readonly tsc: string };
  readonly peerDependencies: { readonly react: string } & Readonly<Record<string, string>>;
}

const manifestIn = (...folder: string[]): Manifest =>
  JSON.parse(readFileSync(join(...folder, 'package.json'), 'utf8')) as Manifest;

/** Of a range such as ">=20.19" or "^18.0.0 || ^19.0.0". */
const lowestOf = (range: string): string => /[\d.]+/.exec(range)?.[0] ?? range;

const { engines, peerDependencies } = manifestIn(root);
const LOWEST_NODE = lowestOf(engines.node);
const LATER_NODES = ['22', '24'];
const TYPESCRIPTS = ['5.9', '6', '7'] as const;
const PEERS = Object.entries({ ...peerDependencies, 'react-dom': peerDependencies.react });
/** What consumer/adapters.ts needs besides. */
const TYPES = ['@types/node@20', '@types/react', '@types/react-dom'];

/** Leaves the programs in out/. */
function checkTypes(project: string, release: string): void {
  const folder = join(project, 'node_modules', `typescript-${release}`);
  const { version, bin } = manifestIn(folder);
  const tsc = (...args: string[]): string =>
    run(project, process.execPath, join(folder, bin.tsc), ...STRICT, ...args);
  const inBothFormats = (...names: string[]): string[] =>
    names.flatMap((name) => [`${name}.mts`, `${name}.cts`]);

  check(`TypeScript ${version}: type-checks under NodeNext, as ESM and as CommonJS`, () => {
    const programs = inBothFormats('program', 'inspector', 'hooks', 'adapters', 'exported');
    tsc('--module', 'nodenext', '--types', 'node', ...programs);
  });
  check(`TypeScript ${version}: type-checks for a bundler`, () => {
    const resolution = ['--module', 'esnext', '--moduleResolution', 'bundler'];
    tsc(
      ...resolution,
      '--types',
      'node',
      '--skipLibCheck',
      'program.ts',
      'hooks.ts',
      'adapters.ts',
      'exported.ts',
    );
  });
}

function checkRuns(project: string, { program, version }: Node): void {
  for (const [way, ending] of Object.entries({ import: 'mjs', require: 'cjs' })) {
    check(`Node ${version}: runs by ${way}`, () => {
      for (const name of ['program', 'inspector', 'adapters']) {
        execute(project, [`out/${name}.${ending}`], program);
      }
    });
  }
  check(`Node ${version}: loads every entry point both ways`, () => {
    const specifiers = entryPoints.map(({ specifier }) => specifier);
    execute(project, ['both-formats.js', ...specifiers], program);
  });
  check(`Node ${version}: the command runs a document and a TypeScript module`, () => {
    const folder = join(project, 'node_modules', 'stepchart');
    const { version, bin } = manifestIn(folder);
    const stepchart = (...args: string[]): string =>
      run(project, program, join(folder, bin.stepchart), ...args);
    assert.equal(stepchart('--version'), version);
    for (const file of ['greet.yaml', 'greet.ts']) {
      assert.equal(stepchart('run', file, '--input', '{"name":"Ada"}'), '"Hello, Ada"');
    }
  });
}

function showPeers(project: string, title: string): void {
  const found = PEERS.map(
    ([name]) => `${name} ${manifestIn(project, 'node_modules', name).version}`,
  );
  console.log(`With the ${title} peers (${found.join(', ')}):`);
}

await withTarball((tarball, scratch) => {
  const oldest = check(`finds Node ${LOWEST_NODE}`, () => findNode(LOWEST_NODE));
  const later = LATER_NODES.map((each) => check(`finds Node ${each}`, () => findNode(each)));

  const project = join(scratch, 'range');
  const compilers = TYPESCRIPTS.map((each) => `typescript-${each}@npm:typescript@${each}`);
  const newest = PEERS.map(([name, range]) => `${name}@${range}`);
  check('installs', () => install(project, tarball, ...newest, ...compilers, ...TYPES));
  showPeers(project, 'newest');
  for (const release of TYPESCRIPTS) checkTypes(project, release);
  for (const node of [oldest, ...later]) checkRuns(project, node);

  const lowest = PEERS.map(([name, range]) => `${name}@${lowestOf(range)}`);
  check('takes its lowest peers', () => add(project, '--save-exact', ...lowest));
  showPeers(project, 'lowest');
  checkTypes(project, TYPESCRIPTS[0]);
  checkRuns(project, oldest);
});
