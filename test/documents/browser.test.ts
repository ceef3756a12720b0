import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../support/services.js';

const DOCUMENT = `
name: page
input: { type: object, properties: { n: { type: integer, default: 20 } } }
steps:
  - { name: sum, use: twice, with: { n: { $cel: input.n + 1 } } }`;

describeWith('Chromium', 'documents in a browser', (executablePath) => {
  it('load and run in a page that forbids eval', { timeout: 60_000 }, async () => {
    const contents = `
      import { loadChain } from 'stepchart/documents';
      const mayEval = () => { try { return new Function('return true')(); } catch { return false; } };
      loadChain(new TextEncoder().encode(${JSON.stringify(DOCUMENT)}), { twice: ({ n }) => () => 2 * n })
        .run({})
        .catch(String)
        .then((output) => (document.querySelector('output').textContent = [output, mayEval()]));`;
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
      tsconfig: fileURLToPath(new URL('../../tsconfig.json', import.meta.url)),
      ...{ bundle: true, platform: 'browser', write: false },
    });
    const chromiumSandbox = process.getuid?.() !== 0;
    const browser = await chromium.launch({ executablePath, chromiumSandbox });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.setContent(`
      <meta http-equiv="Content-Security-Policy" content="script-src 'unsafe-inline'">
      <output></output><script>${outputFiles[0].text}</script>`);
    expect(await page.locator('output:not(:empty)').innerText()).toBe('42,false');
  });
});
