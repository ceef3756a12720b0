import fc from 'fast-check';
import type { Page } from 'playwright-core';
import { chain } from 'stepchart';
import { expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { everyKind, manyItems, manySteps } from './chains.js';
import { findFlaws } from './geometry.js';
import { describeInChromium, eventually, watch } from './kit.js';

const survey = (page: Page) => page.locator('.world').evaluate(findFlaws);
const labels = (page: Page, which = '') => page.locator(`.label${which}`).allInnerTexts();
const pass = (value: unknown) => value;

/** Graphs and flows whose nodes are joined at random, some of them tall or with a retry loop. */
function tangles(count: number) {
  const node = fc.record({
    others: fc.uniqueArray(fc.nat(6), { maxLength: 3 }),
    tall: fc.boolean(),
    retry: fc.constantFrom(undefined, 3),
  });
  const samples = fc.sample(fc.array(node, { minLength: 7, maxLength: 7 }), {
    numRuns: count,
    seed: 4,
  });
  const add = (nodes, { tall, retry }, n: number, options: object) =>
    tall
      ? nodes.group(`n${n}`, (c) => c.step('a', pass).step('b', pass), { ...options, retry })
      : nodes.step(`n${n}`, pass, { ...options, retry });
  let all = chain('tangles');
  samples.forEach((nodes, at) => {
    const after = (others: number[], n: number) => others.filter((m) => m < n).map((m) => `n${m}`);
    const next = (others: number[], n: number) => ({
      on: n < 6 ? `n${n + 1}` : null,
      ...Object.fromEntries(others.map((m) => [`back or forth to ${m}`, `n${m}`])),
    });
    all = all
      .graph(`graph ${at}`, (g) =>
        nodes.reduce((g, each, n) => add(g, each, n, { after: after(each.others, n) }), g),
      )
      .flow(`flow ${at}`, (f) =>
        nodes.reduce(
          (f, each, n) => add(f, each, n, { route: () => 'on', next: next(each.others, n) }),
          f,
        ),
      );
  });
  return all;
}

describeInChromium("the inspector's chart", (newPage) => {
  it.each([1400, 480])('draws every kind of block without a flaw at %i px', async (width) => {
    const page = await newPage({ viewport: { width, height: 900 } });
    const { line } = await watch(page, () => everyKind.start({}));
    await eventually(() => line('review/manual/approve')).toBe('Waiting for an answer');

    expect(await survey(page)).toMatchObject({ flaws: [], cards: 38 });
    expect([...new Set(await page.locator('.kind').allInnerTexts())].sort()).toEqual(
      'branch dynamic flow forEach graph group loop parallel race sleep waitFor'.split(' '),
    );
  });

  it('notices each kind of flaw, so that the check above can fail', async () => {
    const { page, card } = await watch(await newPage(), () => manySteps(3).start());
    await card('step 1').evaluate((element: HTMLElement) => {
      element.style.top = `${element.offsetTop + 40}px`;
      element.querySelector('.name')!.textContent = 'wide '.repeat(30).trim();
    });
    expect((await survey(page)).flaws).toEqual([
      'step 1 is on step 2',
      expect.stringContaining('is clipped'),
      'an edge passes through step 1',
    ]);
  });

  it('draws tangled graphs and flows without a flaw', async () => {
    const { page, status } = await watch(await newPage(), () => tangles(6).start());
    await eventually(status).toBe('Completed');
    const { flaws, edges } = await survey(page);
    expect(flaws).toEqual([]);
    expect(edges).toBeGreaterThan(200);
  });

  it('labels arms and routes, and marks those that were taken', async () => {
    const { page, line } = await watch(await newPage(), () => everyKind.start({}));
    await eventually(() => line('review/manual/approve')).toBe('Waiting for an answer');

    expect(await labels(page, '.taken')).toEqual(
      expect.arrayContaining(['manual', 'think', 'look, ask', 'on failure', 'done', 'fallback']),
    );
    expect(await labels(page, ':not(.taken)')).toEqual(
      expect.arrayContaining(['automatic', 'write', '≤ 3 attempts', 'retry']),
    );
    expect(await line('review/automatic/sign')).toBe('Not reached');
    expect(await line('triage/search')).toMatch(/^Failed/);
    expect(await line('announce')).toBe('Completed by fallback');
  });

  it("counts down to a retry on the run's clock", async () => {
    const clock = new FakeClock();
    const second = gate();
    const flaky = chain('flaky').step(
      'send',
      (_, { attempt }) => (attempt === 1 ? Promise.reject(new Error('busy')) : second.wait()),
      { retry: { attempts: 3, delay: '10s' } },
    );
    const viewer = await watch(await newPage(), () => flaky.start(0, { clock }));
    const line = () => viewer.line('send');

    await eventually(line).toBe('Attempt 2/3 in 10.0 s');
    await clock.advance(7500);
    await eventually(line).toBe('Attempt 2/3 in 2.5 s');
    await clock.advance(2500);
    await eventually(line).toBe('Running · attempt 2/3');
    expect(await labels(viewer.page, '.taken')).toEqual(['≤ 3 attempts']);
    expect(
      await viewer.timeline.locator('.bar').evaluateAll((bars) => bars.map((bar) => bar.title)),
    ).toEqual(['Attempt 1: failed, 0 ms', 'Attempt 2: running, 0 ms']);
  });

  it.each([
    ['start', 'Not reached'],
    ['failed', 'Completed · 0 ms'],
  ] as const)('shows what a retry from %s keeps of a body', async (from, kept) => {
    const again = gate();
    let calls = 0;
    const body = chain('body')
      .step('first', (_, { set }) => (calls > 0 ? again.wait() : set({})))
      .step('second', pass)
      .step('third', () => (calls++ > 0 ? again.wait() : Promise.reject(new Error('once'))));
    const retried = chain('outer').group('all', body, { retry: { attempts: 2, from } });
    const { line } = await watch(await newPage(), () =>
      retried.start(0, { clock: new FakeClock(), grace: 0 }),
    );
    await eventually(() => line('all')).toBe('Running · attempt 2/2');
    expect(await line('all/second')).toBe(kept);
    again.open();
  });

  it('draws the chain that a dynamic block builds, once it is known', async () => {
    const built = gate();
    const planned = chain<string[]>('plan').forEach('jobs', (c) =>
      c.dynamic('job', async (name) => (await built.wait(), chain('built').step(name, pass))),
    );
    const { page, line, press } = await watch(await newPage(), () =>
      planned.start(['wash', 'dry']),
    );
    const names = () => page.locator('.name').allInnerTexts();
    await eventually(() => line('jobs/job')).toMatch(/^Running/);
    expect(await names()).toEqual(['jobs', 'job']);

    built.open();
    await eventually(names).toEqual(['jobs', 'job', 'dry']);
    await press('Previous item of jobs');
    await eventually(names).toEqual(['jobs', 'job', 'wash']);
  });

  it('draws any name as text, and finds its state', async () => {
    const names = ['__proto__', 'a/b[0]\\', '<img src=x onerror=alert(1)>'];
    const odd = chain<number[]>('odd').forEach('x[1]/y', (c) =>
      names.reduce((body, name) => body.step(name, pass), c),
    );
    const { page, status, button } = await watch(await newPage(), () => odd.start([1, 2]));
    await eventually(status).toBe('Completed');
    expect(await page.locator('.name').allInnerTexts()).toEqual(['x[1]/y', ...names]);
    expect(await page.locator('.card.good').count()).toBe(4);
    expect(await button('2 completed').count()).toBe(1);
  });

  it('folds and unfolds a block', async () => {
    const { page, press, card } = await watch(await newPage(), () => everyKind.start({}));
    await press('Fit');
    await press('Fold build');
    await eventually(() => card('build/test/unit').count()).toBe(0);
    expect((await survey(page)).flaws).toEqual([]);
    await press('Unfold build');
    await eventually(() => card('build/test/unit').count()).toBe(1);
  });

  it('follows the run through 300 steps, and pans, zooms and fits', async () => {
    const start = () => manySteps(300).start(0, { breakpoints: ['step 290'] });
    const { page, press, card, line } = await watch(await newPage(), start);
    await eventually(() => line('step 290')).toBe('Held');
    const pane = (await page.locator('.viewport').boundingBox())!;
    const box = async (id: string) => (await card(id).boundingBox())!;
    const shows = async (id: string) => {
      const { x, y, width, height } = await box(id);
      return (
        x >= pane.x &&
        y >= pane.y &&
        x + width <= pane.x + pane.width &&
        y + height <= pane.y + pane.height
      );
    };
    expect([await shows('step 0'), await shows('step 290')]).toEqual([false, true]);

    await press('Fit');
    await eventually(() => Promise.all(['step 0', 'step 299'].map(shows))).toEqual([true, true]);
    expect(await survey(page)).toMatchObject({ flaws: [], cards: 300 });

    const fitted = await box('step 150');
    await page.mouse.move(fitted.x + 10, fitted.y + 5);
    await page.mouse.down();
    await page.mouse.move(fitted.x + 70, fitted.y + 45, { steps: 4 });
    await page.mouse.up();
    await eventually(async () => Math.round((await box('step 150')).x - fitted.x)).toBe(60);
    expect(await page.locator('.card.selected').count()).toBe(0);

    await press('Zoom in');
    await eventually(async () => (await box('step 150')).width / fitted.width).toBeCloseTo(1.25);
    await page.mouse.move(pane.x + 200, pane.y + 200);
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, 100);
    await eventually(async () => (await box('step 150')).width).toBeLessThan(fitted.width);
  });

  it('counts 10,000 items, and shows the one that is picked', async () => {
    const viewer = await watch(await newPage(), () => manyItems(10_000).start());
    const { page, run, status, press, choose, section, button, timeline } = viewer;
    await run.result;
    await eventually(status).toBe('Completed');
    expect(await button('9,990 completed').count()).toBe(1);

    await press('10 failed');
    await choose('rows/parse');
    await eventually(() => section('Error')).toContain('bad row 999');
    await press('10 failed');
    await eventually(() => section('Error')).toContain('bad row 1999');
    await page.getByRole('spinbutton', { name: 'Item of rows' }).fill('4321');
    await eventually(() => section('Output')).toContain('4321');
    expect(await timeline.getByRole('option', { selected: true }).innerText()).toContain(
      'rows[4321]/parse',
    );
    expect(await timeline.getByRole('option').count()).toBeLessThan(40);
    expect((await survey(page)).flaws).toEqual([]);
  });
});
