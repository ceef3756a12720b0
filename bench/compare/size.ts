import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import type { Library } from './libraries.js';

/** Kilobytes of the minimal import with all that it depends on, minified and gzipped. */
export async function bundleSize(library: Library): Promise<number> {
  const { minimalImport: contents, module, onlyInNode } = library;
  if (contents === undefined) return 0;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: fileURLToPath(new URL('.', module)) },
    // The repository's own tsconfig.json would lead 'stepchart' to the source.
    tsconfigRaw: {},
    bundle: true,
    minify: true,
    format: 'esm',
    platform: onlyInNode ? 'node' : 'browser',
    write: false,
    logLevel: 'error',
  });
  return gzipSync(outputFiles.map(({ text }) => text).join('')).length / 1000;
}
