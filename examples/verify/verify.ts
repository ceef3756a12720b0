/** Downloads a package, unpacks it, runs its check, and tells the server what came of that. */

import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chain } from 'stepchart';
import { http } from 'stepchart/http';
import { command, CommandError } from 'stepchart/node';

export const verify = chain<URL>('verify', { defaults: { timeout: '30s' } })
  .step(
    'download',
    http((url) => ({ url, read: 'bytes' })),
    { retry: { attempts: 3, delay: '50ms' } },
  )
  .step('folder', () => mkdtemp(join(tmpdir(), 'stepchart-verify-')), {
    cleanup: ({ output }) => output && rm(output, { recursive: true }),
  })
  .tap(
    'unpack',
    command((cwd, { results }) => ({
      argv: ['tar', '-xzf', '-'],
      cwd,
      stdin: results.download.body as Uint8Array,
    })),
  )
  .step(
    'check',
    command((cwd) => ({ argv: [process.execPath, 'check.cjs'], cwd, inheritEnv: false })),
    {
      fallback(error) {
        // A check that ran and failed is a verdict. One that could not run is a failure of ours.
        if (!(error instanceof CommandError) || error.exitCode === undefined) throw error;
        return { exitCode: error.exitCode };
      },
    },
  )
  .step(
    'report',
    http(({ exitCode }, { chainInput, key }) => ({
      url: `${chainInput.href}/verdicts`,
      headers: { 'idempotency-key': key },
      json: { passed: exitCode === 0 },
    })),
    { retry: { attempts: 3, delay: '50ms' } },
  );
