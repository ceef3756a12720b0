import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { describeWith } from './support/services.js';

const TIMEOUT = 60_000;

describeWith('Chromium', 'the bundled core in a browser', (executablePath) => {
  let browser: Browser;

  beforeAll(async () => {
    // Chromium's sandbox refuses to start as root.
    browser = await chromium.launch({ executablePath, chromiumSandbox: process.getuid?.() !== 0 });
  }, TIMEOUT);

  afterAll(() => browser?.close(), TIMEOUT);

  async function openPage(script: string) {
    const { outputFiles } = await build({
      stdin: { contents: script, resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
      tsconfig: fileURLToPath(new URL('../tsconfig.json', import.meta.url)),
      bundle: true,
      platform: 'browser',
      write: false,
    });
    const page = await browser.newPage();
    const errors: Error[] = [];
    page.on('pageerror', (error) => errors.push(error));
    await page.setContent('<button>Cancel</button><progress></progress><output></output>');
    await page.addScriptTag({ content: outputFiles[0].text });
    const shown = async () => JSON.parse(await page.locator('output:not(:empty)').innerText());
    return { page, errors, shown };
  }

  it('explores a chain, and lets a month pass', { timeout: TIMEOUT }, async () => {
    const { errors, shown } = await openPage(`
      import { chain } from 'stepchart';
      import { explore, testClock } from 'stepchart/testing';

      (async () => {
        const clock = testClock();
        const run = chain('c').sleep('nap', '30d').start(0, { clock });
        await clock.advance('30d');
        const { scenario } = await explore(() => {
          let calls = 0;
          return { chain: chain('c').step('a', () => ++calls), check: () => calls < 2 };
        }).catch((error) => error);
        document.querySelector('output').textContent = JSON.stringify([run.getSnapshot().status, scenario]);
      })();
    `);

    expect(await shown()).toEqual(['completed', '["crash at a#1"]']);
    expect(errors).toEqual([]);
  });

  it('retries a step until it succeeds', { timeout: TIMEOUT }, async () => {
    const { errors, shown } = await openPage(`
      import { chain } from 'stepchart';

      const flaky = (n, { attempt }) => {
        if (attempt < 3) throw new Error('busy');
        return n * 2;
      };
      const run = chain('page')
        .step('double', flaky, { retry: { attempts: 3, delay: 1 } })
        .step('label', (n) => 'got ' + n)
        .start(21);
      run.result.then((result) => {
        document.querySelector('output').textContent = JSON.stringify(result);
      });
    `);

    expect(await shown()).toMatchObject({
      status: 'completed',
      output: 'got 42',
      steps: [
        { path: 'double', attempts: 3 },
        { path: 'label', attempts: 1 },
      ],
    });
    expect(errors).toEqual([]);
  });

  it('ends a tight endless loop at a click on Cancel', { timeout: TIMEOUT }, async () => {
    const { page, errors, shown } = await openPage(`
      import { chain } from 'stepchart';

      const count = (n) => {
        if (n === 100) document.querySelector('progress').className = 'spinning';
        return n + 1;
      };
      const run = chain('page')
        .loop('spin', (c) => c.step('count', count), { while: () => true, max: Infinity })
        .start(0);
      document.querySelector('button').onclick = () => run.cancel('clicked');
      run.result.then(({ status, reason }) => {
        document.querySelector('output').textContent = JSON.stringify({ status, reason });
      });
    `);

    await page.locator('progress.spinning').waitFor();
    await page.getByRole('button', { name: 'Cancel' }).click();

    expect(await shown()).toEqual({ status: 'cancelled', reason: 'clicked' });
    expect(errors).toEqual([]);
  });
});
