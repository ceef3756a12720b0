// The app machine and the three components of docs/xstate.md, compiled as they stand there, in Chromium.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { chromium, type Browser } from 'playwright-core';
import { compile } from 'svelte/compiler';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { compileScript, parse } from 'vue/compiler-sfc';
import { describeWith } from '../support/services.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const manual = readFileSync(`${root}/docs/xstate.md`, 'utf8').replaceAll('\r\n', '\n');
const blockOf = (language: string) =>
  new RegExp(`^\`{3}${language}\\n([^]*?)^\`{3}$`, 'm').exec(manual)[1];

const FRAMEWORKS = {
  'React under StrictMode': {
    component: () => blockOf('jsx'),
    mount: `import { StrictMode } from 'react'; import { createRoot } from 'react-dom/client';
      createRoot(target).render(<StrictMode><Checkout /></StrictMode>);`,
  },
  Vue: {
    component: () =>
      compileScript(parse(blockOf('vue')).descriptor, { id: 'c', inlineTemplate: true }).content,
    mount: `import { createApp } from 'vue'; createApp(Checkout).mount(target);`,
  },
  Svelte: {
    component: () => compile(blockOf('svelte'), {}).js.code,
    mount: `import { mount } from 'svelte'; mount(Checkout, { target });`,
  },
};

async function bundle({ component, mount }: (typeof FRAMEWORKS)['Vue']): Promise<string> {
  const files = { './shop': blockOf('ts'), './checkout': component() };
  const fromManual: Plugin = {
    name: 'manual',
    setup(bundler) {
      bundler.onResolve({ filter: /^\.\/(shop|checkout)$/ }, ({ path }) => ({
        path,
        namespace: 'manual',
      }));
      bundler.onLoad({ filter: /./, namespace: 'manual' }, ({ path }) => ({
        contents: files[path],
        loader: path === './shop' ? 'ts' : 'jsx',
        resolveDir: root,
      }));
    },
  };
  const contents = `import Checkout from './checkout'; const target = document.querySelector('main'); ${mount}`;
  const { outputFiles } = await build({
    stdin: { contents, loader: 'jsx', resolveDir: root },
    bundle: true,
    write: false,
    jsx: 'automatic',
    conditions: ['development', 'module'],
    alias: { stepchart: './src/index.ts', 'stepchart/xstate': './src/xstate/index.ts' },
    define: {
      __VUE_OPTIONS_API__: 'true',
      __VUE_PROD_DEVTOOLS__: 'false',
      __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: 'false',
    },
    plugins: [fromManual],
  });
  return outputFiles[0].text;
}

describeWith('Chromium', 'a chain in an app machine', (executablePath) => {
  let browser: Browser;
  beforeAll(
    async () =>
      void (browser = await chromium.launch({
        executablePath,
        chromiumSandbox: process.getuid?.() !== 0,
      })),
    60_000,
  );
  afterAll(() => browser?.close());

  describe.each(Object.entries(FRAMEWORKS))('in %s', { timeout: 60_000 }, (_, framework) => {
    let script: string;
    beforeAll(async () => void (script = await bundle(framework)), 60_000);

    async function open() {
      const page = await browser.newPage();
      const said: string[] = [];
      onTestFinished(() => page.close());
      page.on(
        'console',
        (line) => ['log', 'warning', 'error'].includes(line.type()) && said.push(line.text()),
      );
      page.on('pageerror', ({ message }) => said.push(message));
      await page.setContent('<main></main>');
      await page.addScriptTag({ content: script });
      const shows = (text: string) => page.getByText(text, { exact: true }).waitFor();
      await shows('waiting 33%');
      return {
        after: async (button: string, text: string) => (
          await page.getByRole('button', { name: button }).click(),
          shows(text)
        ),
        // XState throws an unhandled error from a timer.
        said: () =>
          page.evaluate(() => new Promise((resolve) => setTimeout(resolve))).then(() => said),
      };
    }

    it('shows progress, pauses, takes an answer and ends', async () => {
      const { after, said } = await open();
      await after('Pause', 'paused 33%');
      await after('Buy', 'paused 67%');
      await after('Resume', 'thanks');
      expect(await said()).toEqual([]);
    });

    it('cancels, and unwinds once', async () => {
      const { after, said } = await open();
      await after('Cancel', 'sorry');
      expect(await said()).toEqual(['Released 12A']);
    });
  });
});
