import { copyFileSync, rmSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { emitDeclarations } from './scripts/declarations.js';
import { entryPoints } from './scripts/entry-points.js';
import { viewerBuild } from './scripts/viewer-build.js';

const entry = Object.fromEntries(
  entryPoints.map(({ name, folder }) => [name, `${folder}/index.ts`]),
);

export default defineConfig((flags) => ({
  // The command shares the library's chunks. Nothing imports it, so it needs no types and one format.
  entry: { ...entry, cli: 'src/cli/index.ts' },
  format: ['esm', 'cjs'],
  platform: 'neutral',
  // Shared chunks keep one copy of each class, so `instanceof` holds across entry points.
  splitting: true,
  // Rollup then writes the CommonJS chunks; without it Sucrase does, and rewrites class fields.
  treeshake: true,
  // tsup sets `baseUrl` for its type build, which TypeScript 6 deprecates.
  dts: flags.dts !== false && {
    entry: emitDeclarations(),
    compilerOptions: { ignoreDeprecations: '6.0' },
  },
  clean: true,
  // The declarations of one entry point import those of another by the package's name.
  external: [/^node:/, /^stepchart($|\/)/],
  removeNodeProtocol: false,
  // These are ES modules only, which not every loader of CommonJS can require.
  noExternal: [/^@marcbachmann\/cel-js/, 'get-east-asian-width'],
  ...viewerBuild,
  async onSuccess() {
    await viewerBuild.onSuccess();
    rmSync('dist/cli.cjs');
    copyFileSync('node_modules/get-east-asian-width/license', 'dist/LICENSE-get-east-asian-width');
    copyFileSync('node_modules/@marcbachmann/cel-js/LICENSE', 'dist/LICENSE-cel-js');
  },
}));
