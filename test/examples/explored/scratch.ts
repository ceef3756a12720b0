import { onTestFinished, expect, vi } from 'vitest';
import { folderWith } from '../run-example.js';

export const PATIENT = { timeout: 180_000 };

/** Gives a function that points `os.tmpdir()` at a new, empty folder, and returns that folder. */
export function tempFolders(): () => string {
  onTestFinished(() => void vi.unstubAllEnvs());
  return () => {
    vi.unstubAllEnvs();
    const folder = folderWith();
    for (const name of ['TMPDIR', 'TEMP']) vi.stubEnv(name, folder);
    return folder;
  };
}

/** A run may fail by the fault that `explore` threw, but not by tripping over its own work. */
export function expectNoOwnError(result: { error?: Error; errors: readonly Error[] }): void {
  for (const error of [result.error, ...result.errors]) {
    if (error) expect(error.message).toContain('explore()');
  }
}
