import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { startInspector, type InspectorServerOptions } from 'stepchart/node';
import { afterAll, beforeAll, expect, onTestFinished, vi } from 'vitest';
import { describeWith } from '../support/services.js';

const TIMEOUT = 90_000;
const PATIENCE = 30_000;

export type NewPage = (options?: BrowserContextOptions) => Promise<Page>;

/** A suite with one browser. A test fails if its page throws, or logs an error such as a CSP breach. */
export function describeInChromium(title: string, suite: (newPage: NewPage) => void) {
  vi.setConfig({ testTimeout: TIMEOUT, hookTimeout: TIMEOUT });
  describeWith('Chromium', title, (executablePath) => {
    let browser: Browser;
    beforeAll(async () => {
      const chromiumSandbox = process.getuid?.() !== 0;
      browser = await chromium.launch({ executablePath, chromiumSandbox });
    });
    afterAll(() => browser?.close());
    suite(async (options) => {
      const viewport = { width: 1400, height: 900 };
      const page = await browser.newPage({ viewport, reducedMotion: 'reduce', ...options });
      const errors: string[] = [];
      page.setDefaultTimeout(PATIENCE);
      page.on('pageerror', (error) => errors.push(String(error.stack)));
      page.on('console', (line) => line.type() === 'error' && errors.push(line.text()));
      onTestFinished(async () => {
        await page.close();
        expect(errors).toEqual([]);
      });
      return page;
    });
  });
}

type AnyRun = Parameters<Awaited<ReturnType<typeof startInspector>>['attach']>[0];

/** An inspector that is closed when the test ends, as its runs are cancelled. */
export async function serve(options?: InspectorServerOptions) {
  const inspector = await startInspector(options);
  onTestFinished(inspector.close);
  function attach<Run extends AnyRun>(run: Run): Run {
    inspector.attach(run);
    onTestFinished(() => run.cancel());
    return run;
  }
  return { ...inspector, attach };
}

export const eventually = <Value>(read: () => Value | Promise<Value>) =>
  expect.poll(read, { timeout: PATIENCE });

/** The viewer as a person finds their way in it. */
export function viewerOn(page: Page) {
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const card = (id: string) => page.locator(`.card[data-path=${JSON.stringify(id)}]`);
  const panel = page.getByRole('tabpanel');
  return {
    page,
    button,
    card,
    panel,
    runs: page.getByRole('listbox', { name: 'Runs' }).getByRole('option'),
    timeline: page.getByRole('listbox', { name: 'Timeline' }),
    slider: page.getByRole('slider', { name: 'Moment' }),
    press: (name: string) => button(name).click(),
    choose: (id: string) => card(id).locator('.name').click(),
    status: () => page.getByRole('status', { name: 'Run status' }).innerText(),
    line: (id: string) => card(id).locator('.line').innerText(),
    section: (name: string) => panel.getByRole('region', { name, exact: true }).innerText(),
    alert: () => page.getByRole('alert').innerText(),
  };
}

export async function open(page: Page, url: string) {
  await page.goto(url);
  return viewerOn(page);
}

/** Attaches the run in the turn in which it starts, so that all of it is recorded. */
export async function watch<Run extends AnyRun>(
  page: Page,
  start: () => Run,
  options?: InspectorServerOptions,
) {
  const inspector = await serve(options);
  const run = inspector.attach(start());
  return { inspector, run, ...(await open(page, inspector.url)) };
}
