import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { upload } from '../../examples/demo/upload.js';
import { describeWith } from '../support/services.js';
import { demoPages, serve } from './demo-pages.js';
import { runExample, SLOW } from './run-example.js';

const SAMPLES = ['access.log', 'orders.csv', 'readings.jsonl', 'squares.txt'];

describe('npm run demo', SLOW, () => {
  it('prints a loopback URL, and serves the page there', async () => {
    const child = spawn(process.execPath, ['--import', 'tsx', 'examples/demo/main.ts']);
    onTestFinished(() => void child.kill());
    const [printed] = await once(child.stdout, 'data');
    const [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(String(printed))!;

    expect(await (await fetch(url)).text()).toContain('<title>Stepchart demo</title>');
  });

  it('refuses what is not a port', async () => {
    const { code, stderr } = await runExample('demo', ['eighty']);

    expect([code, stderr]).toEqual([1, expect.stringContaining('Name one port')]);
  });

  it('says so when its port is taken', async () => {
    const { port } = new URL((await serve()).url);
    const { code, stderr } = await runExample('demo', [port]);

    expect([code, stderr]).toEqual([1, expect.stringContaining(`Cannot serve on port ${port}`)]);
  });
});

describe("the demo's chain", SLOW, () => {
  async function start(sizes: number[]) {
    const server = await serve();
    const files = sizes.map((size, n) => ({ id: `${n}`, name: `file ${n}`, size }));
    const read = async (id: string) => new Blob([new Uint8Array(sizes[Number(id)])]);
    const run = upload.start(undefined, {
      data: { files },
      services: { fetch: server.request, read },
    });
    return { ...server, run };
  }

  it('passes only JSON between its steps', async () => {
    const { run } = await start([40_000, 0]);
    run.on('step.waiting', ({ path }) => run.answer(path, true));
    const { status, steps } = await run.result;
    const outputs = steps.map(({ output }) => output);

    expect(status).toBe('completed');
    expect(JSON.parse(JSON.stringify(outputs))).toStrictEqual(outputs);
  });

  it('fails without a retry, and rolls back, when a file does not fit', async () => {
    const { run, stored } = await start([10, 10, 300_000_000]);

    expect(await run.result).toMatchObject({
      error: { attempts: 1, message: expect.stringContaining('file 2 does not fit') },
    });
    expect(await stored()).toEqual([]);
  });
});

describe("the demo's server", () => {
  it.each([
    ['PUT', 'uploads/b', '{"name":', 400],
    ['PUT', 'uploads/b', '{"name":"b","size":-1}', 400],
    ['PATCH', 'uploads/a?at=0', 'too long', 400],
    ['PATCH', 'uploads/b?at=0', 'x', 404],
    ['PUT', 'uploads/a/public', undefined, 409],
    ['GET', 'uploads/a/public', undefined, 403],
    ['GET', 'elsewhere', undefined, 404],
  ])('refuses %s %s %s', async (method, path, body, status) => {
    const { request, stored } = await serve();
    await request('uploads/a', { method: 'PUT', body: '{"name":"a","size":2}' });

    expect((await request(path, { method, body })).status).toBe(status);
    expect(await stored()).toMatchObject([{ id: 'a', received: 0, published: false }]);
  });

  it('answers only under a loopback name', async () => {
    const { url } = await serve();
    const [response] = await once(
      get(`${url}uploads`, { headers: { host: 'a.test' } }),
      'response',
    );

    expect(response.statusCode).toBe(403);
  });
});

describeWith('Chromium', "the demo's page", (executablePath) => {
  const open = demoPages(executablePath);

  it('uploads the samples through refusals, and publishes them once approved', SLOW, async () => {
    const { page, click, says, labels, stored, onServer } = await open();
    let refusals = 0;
    page.on('response', (response) => (refusals += Number(response.status() === 503)));
    await click('Upload');
    await says('Publish 4 files?');
    expect(await labels()).toEqual(Array(4).fill('Verified'));
    expect((await stored()).map(({ published }) => published)).toEqual(Array(4).fill(false));

    await click('Approve');
    await says('Published');

    await onServer.getByRole('link').nth(3).waitFor();
    expect((await onServer.getByRole('link').allInnerTexts()).sort()).toEqual(SAMPLES);
    expect(refusals).toBe(4);
  });

  it('uploads chosen files byte for byte', SLOW, async () => {
    const { choose, click, says, request, onServer } = await open();
    const files = [
      { name: '<b>größe & #1?.bin', buffer: randomBytes(300_000) },
      { name: 'empty', buffer: Buffer.alloc(0) },
    ].map((file) => ({ ...file, mimeType: 'application/octet-stream' }));
    await choose(files);
    await click('Upload');
    await click('Approve');
    await says('Published');

    for (const { name, buffer } of files) {
      const response = await request(
        (await onServer.getByRole('link', { name }).getAttribute('href'))!,
      );
      expect(Buffer.from(await response.arrayBuffer()).equals(buffer)).toBe(true);
    }
  });

  it('starts no further file while paused, and goes on at Resume', SLOW, async () => {
    const { click, button, says, labels, held, stored } = await open('PUT');
    await click('Upload');
    await held.reached;
    await click('Pause');
    await says('Pausing');
    held.open();
    await says('Paused');

    expect(await labels()).toEqual(['Reserved', 'Reserved', 'Not sent', 'Not sent']);
    expect(await stored()).toMatchObject([{ received: 0 }, { received: 0 }]);
    expect(await button('Pause').isDisabled()).toBe(true);

    await click('Resume');
    await says('Publish 4 files?');
  });

  it('removes half-sent files from the server at Cancel, and can upload again', SLOW, async () => {
    const { click, says, labels, held, stored, onServer } = await open('PATCH');
    await click('Upload');
    await expect.poll(() => held.calls.length, SLOW).toBe(2);
    const halfSent = (await stored()).filter(
      ({ received, size }) => received > 0 && received < size,
    );
    expect(halfSent).toHaveLength(2);
    await onServer.getByText('Partial').nth(1).waitFor();

    await click('Cancel');
    await says(/Cancelled.*rolled back/);

    expect(await stored()).toEqual([]);
    expect(await labels()).toEqual(['Rolled back', 'Rolled back', 'Not sent', 'Not sent']);
    await onServer.getByText('No files').waitFor();

    held.open();
    await click('Upload');
    await says('Publish 4 files?');
    expect(await stored()).toHaveLength(4);
  });

  it('removes the staged files at Reject', SLOW, async () => {
    const { click, says, labels, held, stored } = await open('DELETE');
    await click('Upload');
    await click('Reject');
    await says('Rolling back');
    expect(await stored()).toHaveLength(4);

    held.open();
    await says(/Rejected.*rolled back/);
    expect(await stored()).toEqual([]);
    expect(await labels()).toEqual(Array(4).fill('Rolled back'));
  });

  it('shows the run once in the inspector, whose controls steer it too', SLOW, async () => {
    const { click, says, held, stored, inspector } = await open('PUT');
    await click('Upload');
    await held.reached;
    await inspector.getByRole('button', { name: 'Pause', exact: true }).click();
    held.open();
    await says('Paused');
    const rows = inspector.getByRole('listbox', { name: 'Runs' }).getByRole('option');
    await rows.filter({ hasText: 'Paused' }).waitFor();
    expect(await rows.count()).toBe(1);

    await inspector.getByRole('button', { name: 'Cancel', exact: true }).click();
    await says('Cancelled');
    expect(await stored()).toEqual([]);
  });

  it('owns up to a rollback that the server did not get', SLOW, async () => {
    const { choose, click, says, close, onServer } = await open();
    const file = { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.alloc(0) };
    await choose(file);
    await click('Upload');
    await says('Publish 1 file?');
    close();
    await click('Cancel');

    await says('Some files could not be removed.');
    await onServer.getByText('The server does not answer.').waitFor();
  });
});
