// Finds programs on PATH. This file does not need a test runner, so benchmarks can use it too.
import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The file of the first of these commands that is there. */
export function onPath(...commands: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return commands
    .flatMap((command) => folders.map((folder) => resolve(folder, command)))
    .find(isExecutable);
}
