import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** Starting tsx on a busy machine can take many seconds. */
export const SLOW = { timeout: 60_000 };

/** A folder with these files, removed when the test ends. */
export function folderWith(files: Record<string, string | Uint8Array> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'stepchart-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

/** Runs an example in a process of its own. `leftovers` lists what stayed in its temp folder. */
export async function runExample(
  name: string,
  args: string[] = [],
  { input = '', interruptAt }: { input?: string; interruptAt?: string } = {},
) {
  const temp = folderWith();
  const child = spawn(process.execPath, ['--import', 'tsx', `examples/${name}/main.ts`, ...args], {
    cwd: root,
    env: { ...process.env, TMPDIR: temp, TEMP: temp, TSX_DISABLE_CACHE: '1' },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let stdout = '';
  let stderr = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', () => {
      const seen = interruptAt && (stdout + stderr).includes(interruptAt);
      if (seen && !child.killed) child.kill('SIGINT');
    });
  }
  child.stdin.end(input);
  const [code] = (await once(child, 'close')) as [number | null];
  const leftovers = readdirSync(temp).filter((entry) => !entry.startsWith('tsx-'));
  return { code, stdout, stderr, leftovers };
}

/** The paths that an example printed with this label, such as `completed`, in order. */
export function printed(stdout: string, label: string) {
  const lines = stdout.matchAll(new RegExp(`^ *[\\d.]+s  ${label} +([^:\\n]+)`, 'gm'));
  return [...lines].map(([, path]) => path);
}
