/**
 * Compresses the old logs of a folder, once somebody agrees:
 * npx stepchart run examples/cli/archive.ts --input '{"folder": "logs", "days": 30}'
 */

import { createReadStream, existsSync } from 'node:fs';
import { open, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { chain, fail, finish, type StepContext } from 'stepchart';
import * as z from 'zod';

const input = z.object({ folder: z.string(), days: z.number().min(0).default(30) });

async function findOld({ folder, days }: z.output<typeof input>): Promise<string[]> {
  const names = await readdir(folder);
  const old: string[] = [];
  for (const name of names.filter((each) => each.endsWith('.log')).sort()) {
    const file = join(folder, name);
    const found = await stat(file);
    if (!found.isFile() || found.mtimeMs > Date.now() - days * 86_400_000) continue;
    if (names.includes(`${name}.gz`)) fail(`"${file}.gz" exists already. Move it away.`);
    old.push(file);
  }
  return old;
}

async function compress(file: string, { signal, report }: StepContext): Promise<string> {
  report({ message: file });
  const copy = await open(`${file}.gz`, 'w');
  await pipeline(createReadStream(file), createGzip(), copy.createWriteStream(), { signal });
  return file;
}

/** A cancel can come after an original has been deleted, and its copy must then stay. */
async function discardCopy(file: string): Promise<void> {
  if (existsSync(file)) await rm(`${file}.gz`, { force: true });
}

export default chain('archive', { input })
  .step('find', async (job) => {
    const files = await findOld(job);
    return files.length > 0 ? files : finish([]);
  })
  .forEach(
    'logs',
    (c) =>
      c.step('compress', compress, {
        undo: discardCopy,
        // A step that did not complete gets no undo, but may have written some or all of its copy.
        cleanup: ({ status }, { results, index }) =>
          status === 'completed' || discardCopy(results.find[index!]!),
      }),
    { concurrency: 4 },
  )
  .waitFor('approval', {
    schema: z.boolean(),
    prompt: (files) => `Logs compressed: ${files.length}. Delete the originals?`,
  })
  .step('delete', async (approved, { results: { logs } }) => {
    if (approved) for (const file of logs) await rm(file, { force: true });
    return logs.map((file) => `${file}.gz`);
  });
