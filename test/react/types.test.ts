import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';

it('types the hooks from the chain', { timeout: 120_000 }, async () => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const checked = promisify(execFile)(process.execPath, [tsc, '-p', import.meta.dirname]);

  await expect(checked).resolves.toEqual({ stdout: '', stderr: '' });
});
