import { randomBytes } from 'node:crypto';
import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { describeWith } from '../support/services.js';
import { demoPages } from './demo-pages.js';
import { SLOW } from './run-example.js';

const fileOf = (name: string, size: number) => ({
  name,
  mimeType: 'application/octet-stream',
  buffer: randomBytes(size),
});

const reservations = (requests: string[]) =>
  requests.filter((request) => request.startsWith('PUT') && !request.endsWith('/public'));

/** How many runs and copies of files the browser holds. It is text, so that vitest leaves it as it is. */
const kept = (page: Page) =>
  page.evaluate(`(async () => {
    const resultOf = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const db = await resultOf(indexedDB.open('stepchart-demo'));
    const runs = await resultOf(db.transaction('stepchart_runs').objectStore('stepchart_runs').count());
    db.close();
    return { runs, copies: (await (await caches.open('stepchart-demo')).keys()).length };
  })()`);

/** The page shows a status before the store has it, and a reload drops a write that is under way. */
const savedStatus = (page: Page) =>
  page.evaluate(`(async () => {
    const resultOf = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const db = await resultOf(indexedDB.open('stepchart-demo'));
    const [run] = await resultOf(db.transaction('stepchart_runs').objectStore('stepchart_runs').getAll());
    db.close();
    return run.status;
  })()`);

describeWith('Chromium', "the demo's page, with its run in IndexedDB", (executablePath) => {
  const open = demoPages(executablePath);

  /** The first file is verified, and the other two stand at their second part. */
  async function midUpload() {
    const demo = await open('PATCH');
    const files = [fileOf('small', 0), fileOf('one', 40_000), fileOf('two', 100_000)];
    await demo.choose(files);
    await demo.click('Upload');
    await expect.poll(() => demo.held.calls.length, SLOW).toBe(2);
    return { ...demo, files };
  }

  async function atApproval() {
    const demo = await open();
    await demo.choose(fileOf('empty', 0));
    await demo.click('Upload');
    await demo.says('Publish 1 file?');
    return demo;
  }

  it('goes on with chosen files after a reload in mid-upload', SLOW, async () => {
    const { page, click, says, labels, held, requests, request, onServer, files } =
      await midUpload();
    const [small] = reservations(requests).map((request) => request.replace('PUT ', ''));
    requests.length = 0;
    await page.reload();
    await expect.poll(() => held.calls.length, SLOW).toBe(4);
    expect(await labels()).toEqual([
      'Verified',
      expect.stringMatching(/^Sending/),
      expect.stringMatching(/^Sending/),
    ]);

    held.open();
    await says('Publish 3 files?');
    const repeated = (sent: string) => /^PUT|\?at=0$/.test(sent) || sent.includes(small);
    expect(requests.filter(repeated)).toEqual([]);

    await click('Approve');
    for (const { name, buffer } of files) {
      const href = await onServer.getByRole('link', { name }).getAttribute('href');
      expect(Buffer.from(await (await request(href!)).arrayBuffer()).equals(buffer)).toBe(true);
    }
  });

  it('is still paused after a reload, and goes on at Resume', SLOW, async () => {
    const { page, click, says, labels, held, requests } = await open('PUT');
    await click('Upload');
    await expect.poll(() => held.calls.length, SLOW).toBe(2);
    await click('Pause');
    held.open();
    await says('Paused');
    await expect.poll(() => savedStatus(page), SLOW).toBe('paused');
    await page.reload();
    await says('Paused');
    expect(await labels()).toEqual(['Reserved', 'Reserved', 'Not sent', 'Not sent']);
    expect(requests.filter((sent) => sent.includes('/uploads/'))).toHaveLength(2);

    await click('Resume');
    await says('Publish 4 files?');
    expect(reservations(requests)).toHaveLength(4);
  });

  it('asks again after a reload at the approval, and the inspector shows it', SLOW, async () => {
    const { page, click, says, labels, requests, inspector, stored } = await atApproval();
    requests.length = 0;
    await page.reload();
    await says('Publish 1 file?');
    const rows = inspector.getByRole('listbox', { name: 'Runs' }).getByRole('option');
    await rows.filter({ hasText: 'Waiting' }).waitFor();
    expect([await rows.count(), await labels()]).toEqual([1, ['Verified']]);
    expect(requests.filter((sent) => sent.includes('/uploads/'))).toEqual([]);

    await click('Reject');
    await says(/Rejected.*rolled back/);
    expect(await stored()).toEqual([]);

    await page.reload();
    await says(/Rejected.*rolled back/);
    expect(await labels()).toEqual(['Rolled back']);
  });

  it('says so, and rolls back, when the copies of the files are gone', SLOW, async () => {
    const { page, says, stored } = await midUpload();
    await page.evaluate("caches.delete('stepchart-demo')");
    await page.reload();

    await says(/no longer has this file\. Choose it again\..*rolled back/);
    expect(await stored()).toEqual([]);
  });

  it('finishes a rollback after a reload', SLOW, async () => {
    const { page, choose, click, says, held, stored } = await open('DELETE');
    await choose([fileOf('a', 0), fileOf('b', 0)]);
    await click('Upload');
    await click('Reject');
    await held.reached;
    await page.reload();
    await says('Rolling back');

    held.open();
    await says(/Rejected.*rolled back/);
    expect(await stored()).toEqual([]);
  });

  it('says so when the saved run cannot be read, and uploads afresh', SLOW, async () => {
    const { page, card, choose, click, says } = await atApproval();
    await page.evaluate(`new Promise((resolve) => {
      indexedDB.open('stepchart-demo').onsuccess = ({ target: { result: db } }) => {
        db.transaction('stepchart_chunks', 'readwrite').objectStore('stepchart_chunks').put('{', [1, 0]).onsuccess = () => resolve();
      };
    })`);
    await page.reload();
    await card.getByText('No earlier upload could be restored.').waitFor();

    await choose(fileOf('empty', 0));
    await click('Upload');
    await says('Publish 1 file?');
    expect(await kept(page)).toEqual({ runs: 1, copies: 1 });
  });

  it('stops in mid-upload when a second tab takes the run over', SLOW, async () => {
    const first = await midUpload();
    const second = await first.newTab();
    await first.says('Another tab has taken the upload over');
    expect(await first.labels()).toEqual(['Verified', 'Stopped', 'Stopped']);
    const late: string[] = [];
    first.page.on('request', (sent) => late.push(sent.url()));

    first.held.open();
    await second.click('Approve');
    await second.says('Published');
    expect([late, reservations(first.requests).length]).toEqual([[], 3]);
  });

  it('hands a waiting run to a second tab, and takes it back', SLOW, async () => {
    const first = await atApproval();
    const second = await first.newTab();
    await second.says('Publish 1 file?');
    await first.says('In another tab');
    expect(await first.card.locator('button:enabled').allInnerTexts()).toEqual(['Continue here']);

    await first.click('Continue here');
    await second.says('In another tab');
    await first.click('Approve');
    await first.says('Published');
  });

  it('is fenced out by the store alone, when it hears nothing of the other tab', SLOW, async () => {
    const first = await atApproval();
    await first.context.addInitScript('BroadcastChannel.prototype.postMessage = () => {}');
    const second = await first.newTab();
    await second.says('Publish 1 file?');
    await first.click('Approve');
    await first.says('In another tab');
    expect(await first.stored()).toMatchObject([{ published: false }]);

    await second.click('Reject');
    await second.says('Rejected');
    expect(await first.stored()).toEqual([]);
  });

  it('keeps only the latest upload, which can be sent again after a reload', SLOW, async () => {
    const { page, choose, click, says } = await atApproval();
    await click('Approve');
    await says('Published');
    await choose([fileOf('a', 0), fileOf('b', 10)]);
    await click('Upload');
    await click('Approve');
    await says('Published');
    await page.reload();
    await says('Published');
    await click('Upload');
    await says('Publish 2 files?');

    expect(await kept(page)).toEqual({ runs: 1, copies: 2 });
  });
});
