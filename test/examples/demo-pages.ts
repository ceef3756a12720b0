import { chromium, type Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { buildAssets, type Assets } from '../../examples/demo/assets.js';
import { startServer } from '../../examples/demo/server.js';
import type { Upload } from '../../examples/demo/shelf.js';
import { gate } from '../support/gate.js';
import { SLOW } from './run-example.js';

/** A server with no lag, at which requests with the method `hold` stand until `held` is opened. */
export async function serve(hold?: string, assets: Assets = new Map()) {
  const held = gate();
  const server = await startServer({
    assets,
    lag: async ({ method, url }) => method === hold && !url?.endsWith('?at=0') && held.wait(),
  });
  onTestFinished(server.close);
  const request = (path: string, init?: RequestInit) => fetch(new URL(path, server.url), init);
  const stored = async (): Promise<Upload[]> => (await request('uploads')).json();
  return { ...server, held, request, stored };
}

/** Keeps a browser for the suite, and gives the way to open the demo in a fresh profile of it. */
export function demoPages(executablePath: string) {
  let browser: Browser;
  let assets: Assets;

  beforeAll(async () => {
    assets = await buildAssets();
    // Chromium's sandbox refuses to start as root.
    browser = await chromium.launch({ executablePath, chromiumSandbox: process.getuid?.() !== 0 });
  }, SLOW.timeout);

  afterAll(() => browser?.close(), SLOW.timeout);

  /** The test fails at an error or a warning of a page's, or a request to anywhere else. */
  return async function open(hold?: string) {
    const server = await serve(hold, assets);
    const context = await browser.newContext({ viewport: { width: 1440, height: 900 } });
    const faults: string[] = [];
    /** The method and path of each request, from any tab. */
    const requests: string[] = [];
    context.on('weberror', (thrown) => faults.push(thrown.error().message));
    context.on('request', (sent) => {
      if (!sent.url().startsWith(server.url)) faults.push(sent.url());
      requests.push(`${sent.method()} ${sent.url().replace(server.url, '/')}`);
    });
    context.on('console', (line) => {
      const isFault = ['error', 'warning'].includes(line.type());
      if (isFault && !line.text().startsWith('Failed to load resource')) faults.push(line.text());
    });
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });

    async function newTab() {
      const page = await context.newPage();
      await page.goto(server.url);
      const card = page.getByRole('region', { name: 'Upload', exact: true });
      const button = (name: string) => card.getByRole('button', { name });
      return {
        page,
        card,
        button,
        onServer: page.getByRole('region', { name: 'On the server' }),
        inspector: page.getByRole('complementary', { name: 'Inspector', exact: true }),
        /** Once the page takes them: the input is disabled while it looks for a saved run. */
        choose: (files: Parameters<typeof page.setInputFiles>[1]) =>
          card.locator('input:enabled').setInputFiles(files),
        click: (name: string) => button(name).click(),
        says: (text: string | RegExp) =>
          card.getByRole('status').filter({ hasText: text }).waitFor(),
        labels: () => card.locator('.badge').allInnerTexts(),
      };
    }
    return { ...server, ...(await newTab()), context, requests, newTab };
  };
}
