import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { onEachBackend, openSite, until } from '../bullmq/site.js';
import { folderWith, printed, runExample } from './run-example.js';

const worker = (...args: string[]) => runExample('worker', args);

it('says what it needs when there is no database', async () => {
  vi.stubEnv('DATABASE_URL', '');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await worker('work')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Set DATABASE_URL'),
  });
});

onEachBackend('the worker example', (servers) => {
  it('publishes once approved, on another worker than it began', { timeout: 300_000 }, async () => {
    const { store, id } = await openSite(servers);
    vi.stubEnv('DATABASE_URL', servers.postgres.url);
    vi.stubEnv('REDIS_URL', servers.redis?.url ?? '');
    onTestFinished(() => void vi.unstubAllEnvs());
    const [folder, target] = [folderWith({ 'a.txt': 'one' }), folderWith()];

    expect((await worker('start', id, folder, target)).stdout).toBe(`${id} is running.\n`);
    const first = await runExample('worker', ['work'], { interruptAt: 'started    approval' });
    expect(first).toMatchObject({ code: 0, stderr: '', stdout: expect.stringMatching(/Stopped/) });

    const second = runExample('worker', ['work'], { interruptAt: 'completed  write' });
    await until(async () => (await store.read(id)).status === 'waiting');
    expect(await worker('answer', id, 'maybe')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/"yes".*"no"/),
    });
    expect(await worker('answer', id, 'yes')).toMatchObject({ code: 0, stderr: '' });
    expect(printed((await second).stdout, 'completed')).toEqual(['approval', 'write']);

    expect((await worker('result', id)).stdout).toBe(`Published ${join(target, 'SHA256SUMS')}\n`);
    expect(readdirSync(target)).toEqual(['SHA256SUMS']);
    expect(readFileSync(join(target, 'SHA256SUMS'), 'utf8')).toBe(
      `${createHash('sha256').update('one').digest('hex')}  a.txt\n`,
    );
  });
});
