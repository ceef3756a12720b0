import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdir, readdir, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { chain, finish } from 'stepchart';
import * as z from 'zod';

/** Writes the checksums of a folder's files to `target`, once somebody has approved them. */
export const publish = chain<{ folder: string; target: string }>('publish')
  .step('list', async ({ folder }) => {
    const entries = await readdir(folder, { withFileTypes: true });
    return entries.flatMap((entry) => (entry.isFile() ? [entry.name] : [])).sort();
  })
  .forEach(
    'files',
    (c) =>
      c.step('hash', async (name, { chainInput, signal }) => {
        const hash = createHash('sha256');
        await pipeline(createReadStream(join(chainInput.folder, name)), hash, { signal });
        return `${hash.digest('hex')}  ${name}\n`;
      }),
    { concurrency: 4 },
  )
  .waitFor('approval', {
    prompt: (lines) => `Publish ${lines.length} checksums?`,
    schema: z.enum(['yes', 'no']),
    timeout: '7d',
  })
  .step('write', async (answer, { chainInput: { target }, results, key }) => {
    if (answer === 'no') return finish('Nothing was published.');
    // If a worker dies here, the next gets the same key, and so writes over the same draft.
    const draft = join(target, `.${createHash('sha256').update(key).digest('hex')}`);
    await mkdir(target, { recursive: true });
    await writeFile(draft, results.files.join(''));
    await rename(draft, join(target, 'SHA256SUMS'));
    return `Published ${join(target, 'SHA256SUMS')}`;
  });
