// The `exports` of package.json are the one list of entry points: the build, the lint rule, the
// tests' aliases and the package check all read it here. './x' is built from src/x/index.ts.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/**
 * @typedef {object} EntryPoint
 * @property {string} specifier What a user imports.
 * @property {string} name Its file name in dist/, without the extension.
 * @property {string} folder The folder of its index.ts, from the root.
 */

export const root = fileURLToPath(new URL('..', import.meta.url));

const manifest = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));

/** The peers that only some entry points need, as arguments of `npm install`. */
export const optionalPeers = Object.keys(manifest.peerDependenciesMeta).map(
  (name) => `${name}@${manifest.peerDependencies[name]}`,
);

/** @type {EntryPoint[]} */
export const entryPoints = Object.keys(manifest.exports)
  .filter((subpath) => !subpath.endsWith('.json'))
  .map((subpath) => ({
    specifier: `stepchart${subpath.slice(1)}`,
    name: subpath === '.' ? 'index' : subpath.slice(2),
    folder: `src${subpath.slice(1)}`,
  }));
