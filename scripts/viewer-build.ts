// The part of the build that ships the inspector's viewer prebuilt, with its libraries' licences.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Options } from 'tsup';
// eslint-disable-next-line stepchart/import-directions -- The package must ship just what this serves.
import { licenceNotices, pageScript } from '../src/node/inspector/page-script.js';
import { root } from './entry-points.js';

export const viewerBuild = {
  esbuildPlugins: [
    {
      name: 'prebuilt-viewer',
      setup(build) {
        build.onLoad({ filter: /[\\/]inspector[\\/]page-script\.ts$/ }, async () => ({
          contents: `export const pageScript = async () => ${JSON.stringify(await pageScript())};`,
        }));
      },
    },
  ],
  async onSuccess() {
    for (const name of ['inspector.js', 'inspector.cjs']) {
      const file = join(root, 'dist', name);
      writeFileSync(file, licenceNotices() + readFileSync(file, 'utf8'));
    }
  },
} satisfies Options;
