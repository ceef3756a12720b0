import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterEach, beforeEach, expect, vi } from 'vitest';

export type Kit = typeof import('./kit.js');

const here = import.meta.dirname;

/** The hooks, bound to one version of React. */
export function load(major: 18 | 19): Kit {
  const require = createRequire(join(here, major === 18 ? 'react18/package.json' : 'kit.ts'));
  const alias = Object.fromEntries(
    ['react', 'react-dom'].map((name) => [name, dirname(require.resolve(`${name}/package.json`))]),
  );
  const scratch = mkdtempSync(join(tmpdir(), 'stepchart-react-'));
  try {
    const outfile = join(scratch, 'kit.cjs');
    const entryPoints = [join(here, 'kit.ts')];
    buildSync({ entryPoints, outfile, alias, bundle: true, platform: 'node' });
    const kit: Kit = require(outfile);
    expect(kit.React.version).toMatch(new RegExp(`^${major}\\.`));
    return kit;
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** React reports misuse and mismatches only on the console, so anything there fails the test. */
export function failOnWarnings() {
  beforeEach(() => void vi.spyOn(console, 'error').mockImplementation(() => undefined));
  afterEach(() => {
    const { calls } = vi.mocked(console.error).mock;
    vi.mocked(console.error).mockRestore();
    expect(calls).toEqual([]);
  });
}
