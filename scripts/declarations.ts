// The part of the build that writes declarations. Given sources, tsup makes and checks a TypeScript
// program for each folder, which takes minutes. Given the output of one `tsc`, it only bundles them.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { entryPoints, root } from './entry-points.js';

/** Returns the declaration file of each entry point, by its name. */
export function emitDeclarations(): Record<string, string> {
  const outDir = join(root, '.cache', 'declarations');
  rmSync(outDir, { recursive: true, force: true });
  const tsc = createRequire(join(root, 'package.json')).resolve('typescript/bin/tsc');
  const args = ['--project', join(root, 'tsconfig.declarations.json'), '--outDir', outDir];
  execFileSync(process.execPath, [tsc, ...args], { stdio: 'inherit' });
  return Object.fromEntries(
    entryPoints.map(({ name, folder }) => [name, join(outDir, folder, 'index.d.ts')]),
  );
}
