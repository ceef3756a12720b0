/** Finds the optional packages that only some commands need. */

import { createRequire } from 'node:module';
import { resolve } from 'node:path';

/** Looks from `file`, from the working folder, and from Stepchart, which may be installed globally. */
export function findPackage(name: string, file: string): string | undefined {
  for (const from of [resolve(file), resolve('package.json'), import.meta.url]) {
    try {
      return createRequire(from).resolve(name);
    } catch {
      continue;
    }
  }
  return undefined;
}
