import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import type { Page } from 'playwright-core';
import { mountInspector } from 'stepchart/inspector';
import { expect, it } from 'vitest';
import { describeInChromium, eventually, viewerOn } from './kit.js';

/** A user's page, with styles that would wreck anything they reached. */
async function embed(page: Page, script: string) {
  const { outputFiles } = await build({
    stdin: {
      contents: `import { chain } from 'stepchart';
        import { mountInspector } from 'stepchart/inspector';
        const pane = document.querySelector('main');
        ${script}`,
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    tsconfig: fileURLToPath(new URL('../../tsconfig.json', import.meta.url)),
    bundle: true,
    write: false,
  });
  await page.setContent(`<style>
      * { letter-spacing: 9px; text-transform: uppercase; } button { display: none !important; }
    </style><p class="card">Mine</p><main style="height: 800px"></main>`);
  await page.addScriptTag({ content: outputFiles[0].text });
  return viewerOn(page);
}

it('is imported where there is no page, and says what to use there', () => {
  expect(() => mountInspector(null as never)).toThrow(/has null as its element.*startInspector/);
});

describeInChromium('mountInspector', (newPage) => {
  it("steers a run in the page, and keeps its styles and the page's apart", async () => {
    const { page, press, line, status } = await embed(
      await newPage(),
      `const run = chain('page').step('first', () => 1).step('second', () => 2).start();
       run.pause();
       mountInspector(pane, { theme: 'dark' }).attach(run);`,
    );
    await eventually(() => line('first')).toBe('Held');
    expect(await page.locator('p.card').evaluate((p) => getComputedStyle(p).overflow)).toBe(
      'visible',
    );
    expect(await page.locator('.app').evaluate((app) => getComputedStyle(app).colorScheme)).toBe(
      'dark',
    );
    await press('Resume');
    await eventually(status).toBe('Completed');
  });

  it('shows one viewer and one row when effects run twice, as under StrictMode', async () => {
    const { page, runs, status } = await embed(
      await newPage(),
      `const run = chain('once').step('only', () => 1).start();
       const first = mountInspector(pane);
       first.attach(run);
       first.close();
       mountInspector(pane);
       const inspector = (window.inspector = mountInspector(pane));
       first.close();
       inspector.attach(run);
       inspector.attach({ ...run });
       run.result.then(() => inspector.attach(run));`,
    );
    await eventually(status).toBe('Completed');
    expect(await runs.count()).toBe(1);
    expect(await page.locator('main > *').count()).toBe(1);
    await page.evaluate('inspector.close()');
    expect(await page.locator('main').innerHTML()).toBe('');
  });

  it('shows a DOM node, a cycle, 5 MB, markup and a password as a little text', async () => {
    const { page, choose, section, status } = await embed(
      await newPage(),
      `const output = {
         node: document.body,
         markup: '<img src=x onerror="window.attacked = true">',
         password: 'hunter2',
         big: 'x'.repeat(5_000_000),
       };
       output.self = output;
       const run = chain('odd').step('give', () => output).start();
       run.result.then((result) => (window.intact = result.output === output && output.password));
       mountInspector(pane).attach(run);`,
    );
    await eventually(status).toBe('Completed');
    await choose('give');
    await eventually(() => section('Input')).toContain('‹undefined›');
    const shown = await section('Output');
    expect(shown).toContain('node: ‹HTMLBodyElement›');
    expect(shown).toContain('<img src=x onerror=');
    expect(shown).toContain('password: ‹redacted›');
    expect(shown).toContain('‹4,999,000 more characters›');
    expect(shown).toContain('self: ‹circular›');
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.evaluate('[window.intact, window.attacked]')).toEqual(['hunter2', undefined]);
  });

  it('cancels a tight endless loop in the same page', async () => {
    const { press, status, card } = await embed(
      await newPage(),
      `const spin = chain('spin').loop('ever', (c) => c.step('add', (n) => n + 1), { while: () => true, max: Infinity });
       mountInspector(pane, { history: 1000 }).attach(spin.start(0));`,
    );
    await eventually(() => card('ever').locator('.counts').innerText()).toMatch(/\d,\d{3}/);
    await press('Cancel');
    await eventually(status).toBe('Cancelled');
  });
});
