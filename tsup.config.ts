import { copyFileSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { entryPoints } from './scripts/entry-points.js';
import { viewerBuild } from './scripts/viewer-build.js';

export default defineConfig({
  entry: Object.fromEntries(entryPoints.map(({ name, folder }) => [name, `${folder}/index.ts`])),
  format: ['esm', 'cjs'],
  platform: 'neutral',
  // Shared chunks keep one copy of each class, so `instanceof` holds across entry points.
  splitting: true,
  // Rollup then writes the CommonJS chunks; without it Sucrase does, and rewrites class fields.
  treeshake: true,
  // tsup sets `baseUrl` for its type build, which TypeScript 6 deprecates.
  dts: { compilerOptions: { ignoreDeprecations: '6.0', types: ['node'] } },
  clean: true,
  external: [/^node:/],
  removeNodeProtocol: false,
  // devalue is an ES module only, which not every loader of CommonJS can require.
  noExternal: [/^@marcbachmann\/cel-js/, 'devalue'],
  ...viewerBuild,
  async onSuccess() {
    await viewerBuild.onSuccess();
    copyFileSync('node_modules/@marcbachmann/cel-js/LICENSE', 'dist/LICENSE-cel-js');
    copyFileSync('node_modules/devalue/LICENSE', 'dist/LICENSE-devalue');
  },
});
