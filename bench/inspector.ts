/** How the inspector holds up with 300 steps and with 10,000 items: npm run bench:inspector [chromium] */

import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { chromium, type Page } from 'playwright-core';
import { chain, type Chain, type Run } from 'stepchart';
import { startInspector } from 'stepchart/node';
import { onPath } from '../test/support/programs.js';
import { describeMachine } from './machine.js';
import { heapInUse } from './memory.js';
import { percentile } from './timing.js';

const ROUNDS = 15;

type Work = (n: number) => number | Promise<number>;

function steps(work: Work): Chain<number, number> {
  let all: Chain<number, number> = chain<number>('steps');
  for (let n = 0; n < 300; n++) all = all.step(`step ${n}`, work) as Chain<number, number>;
  return all;
}

const items = (work: Work) =>
  chain<number>('items')
    .step('list', () => Array.from({ length: 10_000 }, (_, n) => n))
    .forEach('rows', (c) => c.step('parse', work).step('save', work), { concurrency: 16 });

const instant: Work = (n) => n;
const paced: Work = (n) => sleep(5, n);

function report(name: string, figure: string): void {
  console.log(`${name.padEnd(58)}${figure}`);
}

/** Scripts for the page are text, since tsx would add calls of its own helpers to functions. */
const PRELUDE = `
  const root = document.querySelector('stepchart-inspector').shadowRoot;
  const all = (selector) => [...root.querySelectorAll(selector)];
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));`;

/** Milliseconds from the action, which may use its round `n`, to the end of the next frame. */
async function latency(page: Page, action: string): Promise<string> {
  const samples = await page.evaluate<number[]>(`(async () => { ${PRELUDE}
    const samples = [];
    for (let n = 0; n < ${ROUNDS}; n++) {
      await painted();
      const start = performance.now();
      ${action};
      await painted();
      samples.push(performance.now() - start);
    }
    return samples;
  })()`);
  return `median ${percentile(samples, 0.5).toFixed(0)} ms, worst ${Math.max(...samples).toFixed(0)} ms`;
}

const ACTIONS = {
  'choose a block': `all('.face').at(-1 - (n % 2)).click()`,
  pan: `all('.viewport')[0].dispatchEvent(new WheelEvent('wheel', { deltaY: n % 2 ? 60 : -60 }))`,
  'slider, jumping back': `const [slider] = all('.slider input');
    slider.value = Math.round(slider.max * (1 - (n + 1) / ${ROUNDS + 2}));
    slider.dispatchEvent(new Event('input'))`,
};

async function inBrowser(page: Page, name: string, start: () => Run): Promise<void> {
  const inspector = await startInspector();
  const completed = page.getByRole('status').getByText('Completed');
  const run = start();
  run.pause();
  inspector.attach(run);
  await page.goto(inspector.url);
  await page.getByRole('status').getByText('Paused').waitFor();
  await page.evaluate(`window.times = [];
    requestAnimationFrame(function note(time) { times.push(time); requestAnimationFrame(note); })`);
  run.resume();
  await run.result;
  await completed.waitFor();
  const times = await page.evaluate<number[]>('times');
  const frames = times.slice(1).map((time, at) => time - (times[at] ?? 0));
  const [median, slow, worst] = [0.5, 0.95, 1].map((share) => percentile(frames, share).toFixed(0));
  report(`${name}: frames while it runs`, `median ${median} ms, 95% ${slow} ms, worst ${worst} ms`);

  const openedAt = performance.now();
  await page.reload();
  await completed.waitFor();
  report(`${name}: open the page after it`, `${(performance.now() - openedAt).toFixed(0)} ms`);
  for (const [what, action] of Object.entries(ACTIONS)) {
    report(`${name}: ${what}`, await latency(page, action));
  }
  await inspector.close();
}

async function costOfRecording(): Promise<void> {
  const workload = items(instant);
  const best = { alone: Infinity, attached: Infinity };
  for (let round = 0; round < 5; round++) {
    for (const way of ['alone', 'attached'] as const) {
      const inspector = await startInspector();
      const startedAt = performance.now();
      const run = workload.start(0);
      if (way === 'attached') inspector.attach(run);
      await run.result;
      best[way] = Math.min(best[way], performance.now() - startedAt);
      await inspector.close();
    }
  }
  const [alone, attached] = [best.alone, best.attached].map((ms) => (ms / 20).toFixed(0));
  report('A step that does nothing, alone and attached', `${alone} µs, ${attached} µs`);
}

async function memory(): Promise<void> {
  const inspector = await startInspector();
  const samples: string[] = [];
  const count: Work = (n) => {
    if (n % 100_000 === 0) samples.push((heapInUse() / 1e6).toFixed(0));
    return n + 1;
  };
  const times = 500_001;
  const run = chain<number>('endless')
    .loop('ever', (c) => c.step('count', count), { times, max: times })
    .start(0);
  inspector.attach(run);
  await run.result;
  report('Heap at every 100,000th round of an attached loop', `${samples.join(', ')} MB`);
  const script = await (await fetch(`${inspector.url}page.js`)).arrayBuffer();
  report('The served viewer, gzipped', `${(gzipSync(script).length / 1000).toFixed(1)} kB`);
  await inspector.close();
}

const executablePath = onPath(process.argv[2] ?? 'chromium');
if (!executablePath) {
  console.error(
    'Chromium is not on PATH. Name its program: npm run bench:inspector -- google-chrome',
  );
  process.exit(1);
}
const browser = await chromium.launch({
  executablePath,
  chromiumSandbox: process.getuid?.() !== 0,
});
console.log(`${describeMachine()}, headless Chromium ${browser.version()}\n`);
const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
await inBrowser(page, '300 steps', () => steps(paced).start(0) as Run);
await inBrowser(page, '10,000 items', () => items(paced).start(0) as Run);
await browser.close();
await costOfRecording();
await memory();
