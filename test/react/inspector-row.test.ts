import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../support/services.js';

describeWith('Chromium', 'a self-starting run under StrictMode', (executablePath) => {
  it('has one effect and one row in the inspector', { timeout: 60_000 }, async () => {
    const entryPoints = [join(import.meta.dirname, 'self-starting-page.tsx')];
    const { outputFiles } = buildSync({ entryPoints, bundle: true, write: false });
    const chromiumSandbox = process.getuid?.() !== 0;
    const browser = await chromium.launch({ executablePath, chromiumSandbox });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.setContent('<main></main><output></output><aside style="height: 600px"></aside>');
    await page.addScriptTag({ content: outputFiles[0].text });

    await page.getByText('completed completed').waitFor();
    const rows = page.getByRole('listbox', { name: 'Runs' }).getByRole('option');
    await rows.filter({ hasText: 'Completed' }).nth(1).waitFor();

    expect((await rows.locator('strong').allInnerTexts()).sort()).toEqual([
      'by-effect',
      'by-option',
    ]);
    expect(await page.locator('output').innerText()).toBe('ab');
  });
});
