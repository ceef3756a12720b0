import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { describe, expect, it } from 'vitest';

const DEADLINE = 30_000;

/** Runs a script in a Node process of its own. Rejects if that crashes or does not exit by itself. */
async function outputOf(script: string): Promise<string> {
  const root = fileURLToPath(new URL('../..', import.meta.url));
  const { outputFiles } = await build({
    stdin: { contents: `import { chain, pending } from 'stepchart';\n${script}`, resolveDir: root },
    alias: { stepchart: './src/index.ts' },
    absWorkingDir: root,
    bundle: true,
    format: 'esm',
    write: false,
  });
  const exit = promisify(execFile)(process.execPath, ['--input-type=module'], {
    timeout: DEADLINE,
  });
  exit.child.stdin?.end(outputFiles[0]?.text);
  const { stdout, stderr } = await exit;
  return stdout.trim() + stderr;
}

describe('Node exits by itself', { timeout: 2 * DEADLINE }, () => {
  it('after runs are cancelled in a delay, a poll, a when, a step and a pause', async () => {
    const output = await outputOf(`
      const c = chain('c', { timeout: '1h', defaults: { timeout: '1h' } });
      const never = () => new Promise(() => {});
      const obeys = (_, { signal }) => new Promise((_, no) => (signal.onabort = no));
      const controller = new AbortController();
      const runs = [
        c.step('a', () => Promise.reject(new Error()), { retry: { attempts: 2, delay: '30d' } }),
        c.step('a', () => pending('', { after: '1h' })),
        c.step('a', () => pending('', { after: 0 })),
        c.step('a', never, { when: never }),
        c.branch('b', () => 'x', { x: (x) => x.step('a', obeys) }, { timeout: '1h' }),
        c.step('a', never),
      ].map((each) => each.start(0, { signal: controller.signal, grace: '1h' }));
      runs.at(-1).pause();
      setTimeout(() => controller.abort());
      for (const run of runs) console.log((await run.result).status);
    `);
    expect(output.split('\n')).toEqual(Array(6).fill('cancelled'));
  });

  it('after runs complete, fail unobserved, or are abandoned, and with no warning', async () => {
    const output = await outputOf(`
      const c = chain('c', { timeout: '1h', defaults: { timeout: '1h' } });
      c.step('a', () => Promise.reject(new Error())).start().on('*', () => Promise.reject(1));
      const late = () => new Promise((_, reject) => setTimeout(reject, 5));
      c.step('a', late, { timeout: 1 }).start();
      const stopped = c.step('a', () => new Promise(() => {})).start();
      setTimeout(() => stopped.actor.stop());
      console.log(await c.step('a', () => 'done').run());
    `);
    expect(output).toBe('done');
  });
});
