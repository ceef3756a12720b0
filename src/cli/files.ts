import { readFile, stat } from 'node:fs/promises';
import { messageOf, quote } from '../../machines/port.js';
import { Refusal } from './refusal.js';
import { codeOf } from './thrown.js';

function unreadable(path: string, error: unknown): Refusal {
  if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') {
    return new Refusal(`${quote(path)} does not exist. Paths start from ${process.cwd()}.`);
  }
  return new Refusal(`${quote(path)} cannot be read: ${messageOf(error)}`);
}

export async function requireFile(path: string): Promise<void> {
  const found = await stat(path).catch((error: unknown) => Promise.reject(unreadable(path, error)));
  if (found.isDirectory()) throw new Refusal(`${quote(path)} is a folder. Name a file.`);
}

export async function readBytes(path: string): Promise<Uint8Array> {
  await requireFile(path);
  return readFile(path).catch((error: unknown) => Promise.reject(unreadable(path, error)));
}
