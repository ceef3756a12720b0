/** The steps that work on this machine's disk. */

import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fail, type StepContext } from 'stepchart';
import { create } from 'tar';
import { checksum, type Checksum } from './checksum.js';

export interface Listing {
  folder: string;
  /** Files and subfolders, relative to `folder`. */
  entries: string[];
  files: number;
}

export interface Archive extends Checksum {
  path: string;
}

export async function scan(input: { folder: string }, ctx: StepContext): Promise<Listing> {
  const folder = resolve(input.folder);
  await requireFolder(folder);
  const listing: Listing = { folder, entries: [], files: 0 };
  // Entries start with "./", because tar gives a leading "@" a meaning of its own.
  const subfolders = ['.'];
  for (const subfolder of subfolders) {
    ctx.signal.throwIfAborted();
    for (const entry of await readdir(join(folder, subfolder), { withFileTypes: true })) {
      const path = `${subfolder}/${entry.name}`;
      if (entry.isDirectory()) subfolders.push(path);
      else if (entry.isFile() || entry.isSymbolicLink()) listing.files++;
      else continue;
      listing.entries.push(path);
    }
  }
  ctx.report({
    message: `${listing.files} ${listing.files === 1 ? 'file' : 'files'} in ${folder}`,
  });
  return listing;
}

async function requireFolder(folder: string): Promise<void> {
  const fix = 'Name the folder to back up: npm start -- <folder>';
  const found = await stat(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
    throw error;
  });
  if (!found) fail(`"${folder}" does not exist. ${fix}`);
  if (!found.isDirectory()) fail(`"${folder}" is a file, not a folder. ${fix}`);
}

/** Named after the run, so that the cleanup finds it even if the step that made it did not complete. */
function tempFolderOf({ runId }: StepContext): string {
  return join(tmpdir(), `stepchart-archive-${encodeURIComponent(runId)}`);
}

export async function makeTempFolder(_: unknown, ctx: StepContext): Promise<string> {
  await removeTempFolder(_, ctx);
  await mkdir(tempFolderOf(ctx), { mode: 0o700 });
  return tempFolderOf(ctx);
}

export function removeTempFolder(_: unknown, ctx: StepContext): Promise<void> {
  return rm(tempFolderOf(ctx), { recursive: true, force: true, maxRetries: 3 });
}

export async function pack(
  { folder, entries, temp }: Listing & { temp: string },
  { signal, report }: StepContext,
): Promise<Archive> {
  const path = join(temp, 'backup.tar.gz');
  const tarball = create({ cwd: folder, gzip: true, noDirRecurse: true, strict: true }, entries);
  await pipeline(tarball, createWriteStream(path), { signal });
  const { bytes, sha256 } = await checksum(createReadStream(path, { signal }));
  report({ message: `${bytes.toLocaleString('en')} bytes of tar.gz` });
  return { path, bytes, sha256 };
}
