/** All that release.yaml is allowed to do. */

import { link, mkdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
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

/** A run writes its archive as `draft` and links it to `file`, by which it knows that file for its own. */
const shelved = z.object({
  shelf: z.string(),
  file: z.string().regex(/^[\w.-]+$/),
  draft: z.string().regex(/^[\w.-]+$/),
});

async function isOurs({ shelf, file, draft }: z.output<typeof shelved>): Promise<boolean> {
  const find = (name: string) => stat(join(shelf, name), { bigint: true }).catch(() => undefined);
  const ours = await find(draft);
  return ours !== undefined && ours.ino === (await find(file))?.ino;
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

  archive: factory(shelved.extend({ folder }), async ({ folder, shelf, file, draft }) => {
    if (await isOurs({ shelf, file, draft })) return file;
    await mkdir(shelf, { recursive: true });
    await writeFile(join(shelf, draft), await buffer(create({ gzip: true, cwd: folder }, ['.'])));
    try {
      await link(join(shelf, draft), join(shelf, file));
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code !== 'EEXIST') throw cause;
      fail(`${file} has already been published.`, { cause });
    }
    return file;
  }),

  unshelve: factory(shelved.omit({ draft: true }), ({ shelf, file }) =>
    rm(join(shelf, file), { force: true }),
  ),

  tidyShelf: factory(shelved.extend({ keep: z.boolean() }), async ({ keep, ...at }) => {
    if (!keep && (await isOurs(at))) await rm(join(at.shelf, at.file));
    await rm(join(at.shelf, at.draft), { force: true });
  }),
});
