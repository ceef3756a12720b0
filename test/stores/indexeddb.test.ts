import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { type Browser, chromium } from 'playwright-core';
import { DefinitionError } from 'stepchart';
import { storeChecks } from 'stepchart/conformance';
import { indexedDbStore } from 'stepchart/indexeddb';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { folderWith } from '../examples/run-example.js';
import { describeWith } from '../support/services.js';
import { SLOW, WRITE } from './conforming.js';

const write = JSON.stringify(WRITE);
const START = `void (window.run = booking.start(7, { store, id: 'b' }))`;
const OPEN = `booking.open('b', { store }).then((run) => void (window.run = run))`;
const WAITING = 'run.getSnapshot().waiting.length === 1';
const CONFIRM = `run.answer('confirm', 'window seat').catch(() => {}).then(() => run.result)
  .then(({ status, output, error }) => ({ status, output, code: error?.code, calls }))`;
const refusalOf = (call: string) =>
  `${call}.catch(({ name, code, message }) => ({ name, code, message }))`;

describeWith('Chromium', 'indexedDbStore', (executablePath) => {
  // Chromium's sandbox refuses to start as root.
  const launch = { executablePath, chromiumSandbox: process.getuid?.() !== 0 };
  let browser: Browser;
  let server: Server;
  let origin: string;

  beforeAll(async () => {
    const { outputFiles } = await build({
      entryPoints: [fileURLToPath(new URL('tab.ts', import.meta.url))],
      tsconfig: fileURLToPath(new URL('../../tsconfig.json', import.meta.url)),
      bundle: true,
      write: false,
    });
    server = createServer(({ url }, response) => {
      const isScript = url === '/tab.js';
      response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`);
      response.end(isScript ? outputFiles[0].text : '<script src="/tab.js"></script>');
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    browser = await chromium.launch(launch);
  }, SLOW.timeout);

  afterAll(async () => {
    await browser?.close();
    server?.close();
  }, SLOW.timeout);

  /** Tabs that share one empty storage. */
  async function openTabs(count: number, search = '') {
    const context = await browser.newContext();
    const errors: Error[] = [];
    context.on('weberror', (error) => errors.push(error.error()));
    onTestFinished(async () => {
      await context.close();
      expect(errors).toEqual([]);
    }, SLOW.timeout);
    const tabs = await Promise.all(Array.from({ length: count }, () => context.newPage()));
    for (const tab of tabs) await tab.goto(origin + search);
    return tabs;
  }

  it.for(storeChecks.map(({ name }, index) => [name, index] as const))(
    '%s',
    SLOW,
    async ([, index]) => {
      const [tab] = await openTabs(1);
      const check = `storeChecks[${index}].run(store, indexedDbStore('runs'))`;
      await expect(tab.evaluate(check)).resolves.toBeUndefined();
    },
  );

  it('goes on after a reload, and repeats only the step that was in flight', SLOW, async () => {
    const [tab] = await openTabs(1, '?hang');
    await tab.evaluate(START);
    await tab.waitForFunction(`calls.includes('charge')`);
    await tab.evaluate(`history.replaceState(null, '', '/')`);
    await tab.reload();
    await tab.evaluate(OPEN);
    await tab.waitForFunction(WAITING);
    expect(await tab.evaluate('calls')).toEqual(['charge']);
    await tab.reload();
    await tab.evaluate(OPEN);
    const end = { status: 'completed', output: 'window seat in 7', calls: ['send'] };
    expect(await tab.evaluate(CONFIRM)).toEqual(end);
  });

  it('goes on after the browser has been closed', SLOW, async () => {
    const profile = folderWith();
    async function visit(...scripts: string[]) {
      const context = await chromium.launchPersistentContext(profile, launch);
      try {
        const tab = await context.newPage();
        await tab.goto(origin);
        await tab.evaluate(scripts[0]);
        await tab.waitForFunction(WAITING);
        return await tab.evaluate(scripts[1]);
      } finally {
        await context.close();
      }
    }
    expect(await visit(START, 'calls')).toEqual(['reserve', 'charge']);
    expect(await visit(OPEN, CONFIRM)).toMatchObject({ status: 'completed', calls: ['send'] });
  });

  it('gives a run to the tab that opened it last', SLOW, async () => {
    const [older, newer] = await openTabs(2);
    await older.evaluate(START);
    await older.waitForFunction(WAITING);
    await newer.evaluate(OPEN);
    const refused = { status: 'detached', code: 'CONFLICT', calls: ['reserve', 'charge'] };
    expect(await older.evaluate(CONFIRM)).toEqual(refused);
    expect(await newer.evaluate(CONFIRM)).toMatchObject({ status: 'completed', calls: ['send'] });
  });

  it('lets one of two new tabs start a run under one id', SLOW, async () => {
    const tabs = await openTabs(2);
    await Promise.all(tabs.map((tab) => tab.evaluate(START)));
    const settled = `${WAITING} || run.getSnapshot().status === 'detached'`;
    await Promise.all(tabs.map((tab) => tab.waitForFunction(settled, undefined, { polling: 20 })));
    const calls = await Promise.all(tabs.map((tab) => tab.evaluate('calls.join()')));
    expect(calls.sort()).toEqual(['', 'reserve,charge']);
  });

  it('lets another tab upgrade the database, and then refuses it untouched', SLOW, async () => {
    const [tab, upgrader] = await openTabs(2);
    await tab.evaluate(`store.create(${write})`);
    await upgrader.evaluate(`openRaw('runs', 2).then((db) => db.close())`);
    expect(await tab.evaluate(refusalOf(`store.delete('a')`))).toEqual({
      name: 'RestoreError',
      code: 'NEWER_FORMAT',
      message: expect.stringContaining('the IndexedDB database "runs" have version 2'),
    });
    const rows = { stepchart_runs: 1, stepchart_chunks: 1 };
    expect(await tab.evaluate(`describeDatabase('runs')`)).toEqual({ version: 2, rows });
  });

  it("refuses another program's database untouched", SLOW, async () => {
    const [tab] = await openTabs(1);
    await tab.evaluate(`openRaw('runs', 5).then((db) => db.close())`);
    expect(await tab.evaluate(refusalOf('store.list()'))).toMatchObject({
      code: 'UNREADABLE',
      message: expect.stringContaining('a name of its own'),
    });
    expect(await tab.evaluate(`describeDatabase('runs')`)).toEqual({ version: 5, rows: {} });
  });

  it('starts afresh when its database has been deleted', SLOW, async () => {
    const [tab] = await openTabs(1);
    await tab.evaluate(`store.create(${write})`);
    await tab.evaluate(
      `new Promise((done) => (indexedDB.deleteDatabase('runs').onsuccess = () => done()))`,
    );
    expect(await tab.evaluate(refusalOf(`store.append(${write})`))).toMatchObject({
      code: 'CONFLICT',
    });
    expect(await tab.evaluate('store.list()')).toEqual({ runs: [] });
  });

  it('connects again when its connection has closed without an event', SLOW, async () => {
    const [tab] = await openTabs(1);
    await tab.evaluate(`{
      const { transaction } = IDBDatabase.prototype;
      IDBDatabase.prototype.transaction = function (...args) {
        return transaction.apply((window.connection = this), args);
      };
      store.create(${write}).then(() => connection.close());
    }`);
    await tab.evaluate(`store.append({ ...${write}, chunk: '1' })`);
    expect(await tab.evaluate(`store.read('a')`)).toMatchObject({ chunks: ['0', '1'] });
  });

  it('keeps the old chunks when a replace fails half way', SLOW, async () => {
    const [tab] = await openTabs(1);
    await tab.evaluate(`store.create(${write})`);
    const replace = `store.append({ ...${write}, status: 'failed', replace: true, chunk() {} })`;
    expect(await tab.evaluate(refusalOf(replace))).toMatchObject({ name: 'DataCloneError' });
    expect(await tab.evaluate(`store.read('a')`)).toMatchObject({
      status: 'running',
      chunks: ['0'],
    });
  });

  it('leaves no rows behind a replace, a delete and a prune', SLOW, async () => {
    const [tab] = await openTabs(1);
    for (const id of 'abc') await tab.evaluate(`store.create({ ...${write}, id: '${id}' })`);
    await tab.evaluate(`store.append({ ...${write}, status: 'failed', replace: true })`);
    await tab.evaluate(`store.delete('b').then(() => store.prune({ before: Date.now() + 1000 }))`);
    const rows = { stepchart_runs: 1, stepchart_chunks: 1 };
    expect(await tab.evaluate(`describeDatabase('runs')`)).toEqual({ version: 1, rows });
  });
});

it('indexedDbStore can be made where there is no IndexedDB, and says so when it is used', async () => {
  await expect(indexedDbStore('runs').list()).rejects.toThrow('Use this store in a browser');
});

it('indexedDbStore needs a name', () => {
  expect(() => indexedDbStore('')).toThrow(DefinitionError);
});
