/** All that release.yaml is allowed to do. */

import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fail } from 'stepchart';
import { defineRegistry, type StepFactory } from 'stepchart/documents';
import { command } from 'stepchart/node';
import { create } from 'tar';
import * as z from 'zod';

function factory<Params>(schema: z.ZodType<Params>, run: (params: Params) => unknown) {
  return Object.assign((params: Params) => () => run(params), { schema }) as StepFactory<Params>;
}

const folder = z.string();
const version = z.string().regex(/^\d+\.\d+\.\d+$/, 'Write a version such as 1.4.2');

async function manifestIn(folder: string): Promise<object> {
  return JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
}

export default defineRegistry({
  command,

  readManifest: factory(z.object({ folder }), ({ folder }) => manifestIn(folder)),

  nextVersion: factory(
    z.object({ version, bump: z.enum(['major', 'minor', 'patch']) }),
    ({ version, bump }) => {
      const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number);
      if (bump === 'major') return `${major + 1}.0.0`;
      return bump === 'minor' ? `${major}.${minor + 1}.0` : `${major}.${minor}.${patch + 1}`;
    },
  ),

  writeVersion: factory(z.object({ folder, version }), async ({ folder, version }) => {
    const manifest = { ...(await manifestIn(folder)), version };
    await writeFile(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  }),

  archive: factory(
    z.object({ folder, shelf: z.string(), file: z.string().regex(/^[\w.-]+$/) }),
    async ({ folder, shelf, file }) => {
      const bytes = await buffer(create({ gzip: true, cwd: folder }, ['.']));
      await mkdir(shelf, { recursive: true });
      try {
        await writeFile(join(shelf, file), bytes, { flag: 'wx' });
      } catch (cause) {
        if ((cause as NodeJS.ErrnoException).code !== 'EEXIST') throw cause;
        fail(`${file} has already been published.`, { cause });
      }
      return file;
    },
  ),
});
