import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar';
import { describe, expect, it, onTestFinished } from 'vitest';
import { backup } from '../../examples/backup/backup.js';
import { startServer } from '../../examples/backup/server.js';
import { folderWith, printed, runExample, SLOW } from './run-example.js';

const AWKWARD = {
  'my notes.txt': 'spaces',
  'résumé/日本語 ✓.md': 'non-ASCII',
  '@scope/-rf': 'signs that tar reads',
  [`${'long-'.repeat(30)}/${'name-'.repeat(30)}`]: 'longer than a tar header',
};

describe('the backup command', SLOW, () => {
  it('backs up src by default, trying again after a 503', async () => {
    const { code, stdout, stderr, leftovers } = await runExample('backup');
    expect({ code, leftovers }).toEqual({ code: 0, leftovers: [] });
    expect(stderr).toMatch(/scan: \d+ files in .*src\n/);
    expect(stderr).toMatch(/retrying +contents\/files\/upload: the server answered 503/);
    expect(printed(stderr, 'completed')).toEqual([
      'scan',
      ...['prepare', 'pack', 'upload', 'verify'].map((name) => `contents/files/${name}`),
      'contents',
    ]);
    expect(stdout).toMatch(/Backed up and verified\. SHA-256 [0-9a-f]{64}\n/);
  });

  it('takes a folder whose name has spaces and non-ASCII letters', async () => {
    const folder = join(folderWith({ 'Mes données 資料/été 1.txt': 'a' }), 'Mes données 資料');
    const { code, stdout, stderr, leftovers } = await runExample('backup', [folder]);
    expect({ code, leftovers }).toEqual({ code: 0, leftovers: [] });
    expect(stderr).toContain(`1 file in ${folder}`);
    expect(stdout).toContain('Backed up and verified.');
  });

  it('uploads nothing for an empty folder', async () => {
    const { code, stdout, stderr, leftovers } = await runExample('backup', [folderWith()]);
    expect({ code, leftovers }).toEqual({ code: 0, leftovers: [] });
    expect(stdout).toContain('nothing to back up');
    expect(stderr).not.toContain('upload');
  });

  it.each([
    ['missing', 'does not exist'],
    ['notes.txt', 'is a file, not a folder'],
  ])('exits 1 and says that "%s" %s', async (name, problem) => {
    const path = join(folderWith({ 'notes.txt': 'a' }), name);
    const { code, stderr, leftovers } = await runExample('backup', [path]);
    expect({ code, leftovers }).toEqual({ code: 1, leftovers: [] });
    expect(stderr).toContain(`"${path}" ${problem}. Name the folder to back up`);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it('asks for quotes when it is given two words', async () => {
    const { code, stderr } = await runExample('backup', ['My', 'Documents']);
    expect(code).toBe(1);
    expect(stderr).toContain('in quotes');
  });

  it('cancels on SIGINT and removes its archive', async () => {
    const { code, stdout, stderr, leftovers } = await runExample('backup', [], {
      interruptAt: 'contents/files/pack',
    });
    expect({ code, stdout, leftovers }).toEqual({ code: 130, stdout: '', leftovers: [] });
    expect(stderr).toMatch(/\n\nCancelled\.\n$/);
    expect(stderr).not.toContain('verify');
  });
});

describe('the backup chain', () => {
  async function start(files: Record<string, string>) {
    const server = await startServer({ refusals: 0 });
    onTestFinished(() => server.close());
    return backup.start({ folder: folderWith(files) }, { services: { server: server.url } });
  }

  it('uploads an archive from which every file comes back', async () => {
    const result = await (await start(AWKWARD)).result;
    if (result.status !== 'completed' || !result.output) expect.unreachable(result.status);

    const cwd = folderWith();
    const file = join(cwd, 'download.tar.gz');
    writeFileSync(file, new Uint8Array(await (await fetch(result.output.url)).arrayBuffer()));
    await extract({ file, cwd });
    for (const [name, contents] of Object.entries(AWKWARD)) {
      expect(readFileSync(join(cwd, name), 'utf8')).toBe(contents);
    }
  });

  it("fails, and deletes the upload, when the server's copy differs", async () => {
    const run = await start({ 'a.txt': 'a' });
    const url = await new Promise<string>((resolve) => {
      run.on('step.completed', ({ path, output }) => {
        if (path !== 'contents/files/upload') return;
        run.pause();
        resolve((output as { url: string }).url);
      });
    });
    await fetch(url, { method: 'PUT', body: 'something else' });
    run.resume();

    expect(await run.result).toMatchObject({
      status: 'failed',
      error: { path: 'contents/files/verify', message: expect.stringContaining('has SHA-256') },
    });
    expect((await fetch(url)).status).toBe(404);
  });
});
