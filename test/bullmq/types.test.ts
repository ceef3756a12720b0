import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';

it('accepts and rejects what typed-usage.ts says', { timeout: 300_000 }, () => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  const checked = spawnSync(process.execPath, [tsc], { cwd, encoding: 'utf8' });
  expect(checked).toMatchObject({ status: 0, stdout: '' });
});
