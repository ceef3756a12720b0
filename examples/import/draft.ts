/**
 * A draft is written beside its target and renamed last, so the target is never half written.
 * Each function may be called again after a crash.
 */

import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';

export const draftOf = (target: string, id: string): string => `${target}.${id}.draft`;

export async function begin(draft: string): Promise<string> {
  await mkdir(dirname(draft), { recursive: true });
  await writeFile(draft, '');
  return draft;
}

/** Unlike an append, a repeat of this only overwrites itself. Gives the number of bytes. */
export async function writeAt(draft: string, position: number, text: string): Promise<number> {
  const file = await open(draft, 'r+');
  try {
    const { bytesWritten } = await file.write(text, position);
    if (bytesWritten < Buffer.byteLength(text)) throw new Error(`"${draft}" has no more room.`);
    return bytesWritten;
  } finally {
    await file.close();
  }
}

export async function publish(draft: string, target: string): Promise<void> {
  await rename(draft, target).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
}

/** Does nothing once the draft has been published. */
export function discard(draft: string): Promise<void> {
  return rm(draft, { force: true });
}
