import { createHash } from 'node:crypto';
import { readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';

export type Action =
  | { tool: 'list' }
  | { tool: 'hash'; file: string }
  | { tool: 'remove'; file: string }
  | { tool: 'done' };

/** All that the agent knows, and what it means to do next. */
export interface Memory {
  folder: string;
  next?: Action;
  files?: string[];
  hashes: Record<string, string>;
  decided: Record<string, 'removed' | 'kept'>;
}

export async function list(memory: Memory): Promise<Memory> {
  return { ...memory, files: (await readdir(memory.folder)).sort() };
}

export async function hash(memory: Memory): Promise<Memory> {
  const file = chosenFile(memory);
  const contents = await readFile(join(memory.folder, file));
  const digest = createHash('sha256').update(contents).digest('hex');
  return { ...memory, hashes: { ...memory.hashes, [file]: digest } };
}

export async function remove(answered: Memory & { approved: boolean }): Promise<Memory> {
  const { approved, ...memory } = answered;
  const file = chosenFile(memory);
  // The file is gone already if this call repeats one that a crash cut off.
  if (approved) await rm(join(memory.folder, file), { force: true });
  return { ...memory, decided: { ...memory.decided, [file]: approved ? 'removed' : 'kept' } };
}

export function chosenFile({ next }: Memory): string {
  if (next && 'file' in next) return next.file;
  throw new Error('The planner chose a tool that needs a file, and named none.');
}
