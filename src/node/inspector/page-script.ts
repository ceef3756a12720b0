/**
 * Bundles the served page's script from source, so that it is never stale or missing in a checkout.
 * The package's build replaces this file with one that gives the result (`scripts/viewer-build.ts`).
 */

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const BUNDLED = ['preact', '@dagrejs/dagre', '@dagrejs/graphlib'];

/** Found by the package's name, which also works when a test has bundled this file elsewhere. */
const fromRoot = (...names: string[]): string =>
  join(dirname(createRequire(import.meta.url).resolve('stepchart/package.json')), ...names);

/** The licences of the libraries inside the viewer, as a comment that minifiers keep. */
export function licenceNotices(): string {
  const texts = BUNDLED.map(
    (name) =>
      `${name}\n\n${readFileSync(fromRoot('node_modules', name, 'LICENSE'), 'utf8').trim()}`,
  );
  return `/*! This file contains the following libraries.\n\n${texts.join('\n\n')}\n*/\n`;
}

async function bundle(): Promise<string> {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    entryPoints: [fromRoot('src', 'inspector', 'page.ts')],
    bundle: true,
    minify: true,
    format: 'iife',
    target: 'es2022',
    legalComments: 'none',
    write: false,
  });
  return licenceNotices() + outputFiles.map(({ text }) => text).join('');
}

let bundled: Promise<string> | undefined;

export const pageScript = (): Promise<string> => (bundled ??= bundle());
