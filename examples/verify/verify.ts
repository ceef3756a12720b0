/** Downloads a package, unpacks it, runs its check, and tells the server what came of that. */

import { mkdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chain, type StepContext } from 'stepchart';
import { http } from 'stepchart/http';
import { command, CommandError } from 'stepchart/node';

/** Named after the run, so that the cleanup finds it even if the step that made it did not complete. */
const folderOf = ({ runId }: StepContext) =>
  join(tmpdir(), `stepchart-verify-${encodeURIComponent(runId)}`);
const removeFolder = (_: unknown, ctx: StepContext) =>
  rm(folderOf(ctx), { recursive: true, force: true });

async function makeFolder(_: unknown, ctx: StepContext): Promise<string> {
  await removeFolder(_, ctx);
  await mkdir(folderOf(ctx), { mode: 0o700 });
  return folderOf(ctx);
}

export const verify = chain<URL>('verify', { defaults: { timeout: '30s' } })
  .step(
    'download',
    http((url) => ({ url, read: 'bytes' })),
    { retry: { attempts: 3, delay: '50ms' } },
  )
  .step('folder', makeFolder, { cleanup: removeFolder })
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
