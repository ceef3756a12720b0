// Which folders of src/ and machines/ import which, as the files are on disk. A folder's own files are one
// node, and each subfolder is another.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { root } from './entry-points.js';

/** @typedef {{ file: string, target: string }} Import Both are paths from the root. */

/** So that a lint of all files reads the disk a few times, and an editor still sees changes. */
const FRESH_MS = 2000;

/** @type {Map<string, { modified: number, imports: Import[] }>} */
const byFile = new Map();
/** @type {{ readAt: number, imports: Import[] }} */
let latest = { readAt: -Infinity, imports: [] };

/** @param {string} absolute */
export const fromRoot = (absolute) => path.relative(root, absolute).replaceAll(path.sep, '/');

/** @param {string} file */
export const folderOf = (file) => path.posix.dirname(file);

/**
 * @param {string} absolute
 * @returns {Import[]} Those that leave its folder.
 */
function importsOf(absolute) {
  const modified = statSync(absolute).mtimeMs;
  const known = byFile.get(absolute);
  if (known?.modified === modified) return known.imports;
  const file = fromRoot(absolute);
  const imports = ts
    .preProcessFile(readFileSync(absolute, 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => ({ file, target: path.posix.join(folderOf(file), fileName) }))
    .filter(({ target }) => folderOf(target) !== folderOf(file));
  byFile.set(absolute, { modified, imports });
  return imports;
}

function allImports() {
  if (Date.now() - latest.readAt < FRESH_MS) return latest.imports;
  const imports = ['src', 'machines'].flatMap((top) =>
    readdirSync(path.join(root, top), { recursive: true, encoding: 'utf8' })
      .filter((name) => /\.tsx?$/.test(name))
      .flatMap((name) => importsOf(path.join(root, top, name))),
  );
  latest = { readAt: Date.now(), imports };
  return imports;
}

/**
 * @param {string} from A folder.
 * @param {string} to Another.
 * @returns {Import[] | undefined} The fewest imports that lead from the one to the other.
 */
export function importsLeading(from, to) {
  const imports = allImports();
  /** @type {Map<string, Import[]>} */
  const routes = new Map([[from, []]]);
  // The loop also meets what is added to the map.
  for (const [folder, route] of routes) {
    if (folder === to) return route;
    for (const each of imports) {
      if (!each.file.startsWith(folder) || folderOf(each.file) !== folder) continue;
      if (!routes.has(folderOf(each.target))) routes.set(folderOf(each.target), [...route, each]);
    }
  }
  return undefined;
}
