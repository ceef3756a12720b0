import type { Page } from 'playwright-core';
import { chain } from 'stepchart';
import { expect, it } from 'vitest';
import * as z from 'zod';
import { gate } from '../support/gate.js';
import { describeInChromium, eventually, watch } from './kit.js';

const price = chain<number>('price')
  .withData({ rate: 2 })
  .step('discount', (n) => n - 10)
  .step('tax', (n, { data }) => n * data.rate)
  .group('finish', (c) => c.step('fee', (n) => n + 1).step('round', Math.round));

function paused(input = 100) {
  const run = price.start(input);
  run.pause();
  return run;
}

const focused = (page: Page) =>
  page
    .locator(':focus')
    .last()
    .evaluate((element) => element.ariaLabel ?? element.textContent);

async function tabTo(page: Page, name: RegExp, key = 'Tab') {
  for (let presses = 0; presses < 40; presses++) {
    await page.keyboard.press(key);
    if ((await page.locator(':focus').count()) > 0 && name.test((await focused(page)) ?? ''))
      return;
  }
  throw new Error(`${key} never reached ${name}.`);
}

describeInChromium("the inspector's controls", (newPage) => {
  it('pauses, resumes and cancels', async () => {
    const [first, second] = [gate(), gate()];
    const slow = chain('slow').step('first', first.wait).step('second', second.waitOrAbort);
    const { run, press, status, line, button } = await watch(await newPage(), () => slow.start());

    await press('Pause');
    await eventually(status).toBe('Pausing');
    first.open();
    await eventually(() => line('second')).toBe('Held');
    expect(second.calls).toEqual([]);

    await press('Resume');
    await second.reached;
    await press('Cancel');
    expect(await run.result).toMatchObject({ status: 'cancelled' });
    await eventually(status).toBe('Cancelled');
    expect(await button('Pause').isDisabled()).toBe(true);
  });

  it('steps, skips, and stops at breakpoints that are clicked', async () => {
    const { run, press, line, choose, status } = await watch(await newPage(), paused);
    await press('Step');
    await eventually(() => line('tax')).toBe('Held');
    await press('Skip');
    await eventually(() => line('tax')).toBe('Skipped');

    await press('Breakpoint at finish/fee');
    await press('Breakpoint at finish/round');
    await eventually(() => run.debug.breakpoints).toEqual(['finish/fee', 'finish/round']);
    await choose('finish');
    await press('Break after');
    await press('Breakpoint at finish/fee');
    await eventually(() => run.debug.breakpoints).toEqual([
      'finish/round',
      { path: 'finish', at: 'after' },
    ]);

    await press('Resume');
    await eventually(() => line('finish/round')).toBe('Held');
    await press('Resume');
    await eventually(() => line('finish')).toMatch(/^Completed/);
    await eventually(status).toBe('Paused');
    await press('Resume');
    expect(await run.result).toMatchObject({ output: 91 });
  });

  it('edits the held input and the data, and says why it refuses an edit', async () => {
    const { page, run, press, alert, panel } = await watch(await newPage(), paused);
    await press('Edit input');
    await page.getByRole('textbox').fill('twenty');
    await press('Apply');
    await eventually(alert).toContain('The input cannot be read');
    await page.getByRole('textbox').fill('20');
    await press('Apply');
    await eventually(() => panel.locator('.call .value').innerText()).toBe('20');

    await press('Edit data');
    await page.getByRole('textbox').fill('{ "rate": 3 }');
    await press('Apply');
    await eventually(() => run.getSnapshot().data).toEqual({ rate: 3 });
    await press('Resume');
    expect(await run.result).toMatchObject({ output: 31 });
  });

  it('answers a wait, and shows why its schema refuses', async () => {
    const schema = z.object({ amount: z.number().min(1, 'Give at least 1') });
    const refund = chain('refund').waitFor('amount', { schema, prompt: 'How much?' });
    const { page, run, press, alert, panel } = await watch(await newPage(), () => refund.start());
    expect(JSON.parse(await page.getByRole('textbox').inputValue())).toEqual({ amount: 0 });
    expect(await panel.innerText()).toContain('How much?');

    await press('Send answer');
    await eventually(alert).toContain('Give at least 1');
    expect(run.getSnapshot().waiting).toHaveLength(1);
    await page.getByRole('textbox').fill('{ "amount": 5 }');
    await press('Send answer');
    expect(await run.result).toMatchObject({ output: { amount: 5 } });
  });

  it('offers the few answers that a schema takes, for any one of many waits', async () => {
    const votes = chain<number[]>('votes').forEach(
      'ballots',
      (c) => c.waitFor('vote', { schema: z.enum(['for', 'against']) }),
      { concurrency: 9 },
    );
    const { page, run, choose } = await watch(await newPage(), () => votes.start(Array(9).fill(0)));
    await page.getByRole('spinbutton').fill('7');
    await choose('ballots/vote');
    const form = page.getByRole('region', { name: 'Answer ballots[7]/vote' });
    await form.getByRole('button', { name: 'against' }).click();
    await eventually(() => run.getSnapshot().steps.filter(({ output }) => output)).toMatchObject([
      { path: 'ballots[7]/vote', output: 'against' },
    ]);
  });

  it('is steered by the keyboard alone', async () => {
    const { page, run, line, card, section, slider, panel } = await watch(await newPage(), paused);
    const { keyboard } = page;
    await eventually(() => line('discount')).toBe('Held');

    await tabTo(page, /^Step$/);
    await keyboard.press('Enter');
    await eventually(() => line('tax')).toBe('Held');

    await tabTo(page, /^discount, Completed/);
    await keyboard.press('Enter');
    await eventually(() => section('Output')).toContain('90');
    await keyboard.press('ArrowDown');
    await keyboard.press('ArrowDown');
    await keyboard.press('b');
    await eventually(() => run.debug.breakpoints).toEqual(['finish']);
    await keyboard.press('ArrowLeft');
    await eventually(() => card('finish/fee').count()).toBe(0);
    await keyboard.press('ArrowRight');
    await eventually(() => card('finish/fee').count()).toBe(1);
    await keyboard.press('b');
    await eventually(() => run.debug.breakpoints).toEqual([]);

    await tabTo(page, /^Moment$/);
    await keyboard.press('Home');
    await eventually(() => line('discount')).toBe('Not reached');
    await keyboard.press('End');
    await eventually(() => slider.getAttribute('aria-valuetext')).not.toContain('·');

    await tabTo(page, /^Edit input$/);
    await keyboard.press('Enter');
    await eventually(() => focused(page)).toBe('The input as JSON');
    await keyboard.press('Control+a');
    await keyboard.type('4');
    await keyboard.press('Control+Enter');
    await eventually(() => focused(page)).toBe('Edit input');

    await tabTo(page, /^Resume$/, 'Shift+Tab');
    await keyboard.press('Space');
    expect(await run.result).toMatchObject({ output: 9 });
    await tabTo(page, /^Timeline$/);
    await eventually(() => line('finish')).toMatch(/^Completed/);
    await keyboard.press('End');
    await eventually(() => panel.getByRole('heading').first().innerText()).toBe('finish/round');
  });

  it('follows the colour scheme, and has a switch for it', async () => {
    const { page, press } = await watch(await newPage({ colorScheme: 'dark' }), paused);
    const paper = () =>
      page.locator('.app').evaluate((app) => getComputedStyle(app).backgroundColor);
    expect(await paper()).toBe('rgb(23, 27, 34)');
    await press('Light theme');
    await eventually(paper).toBe('rgb(255, 255, 255)');
  });

  it('keeps every control within a narrow pane', async () => {
    const page = await newPage({ viewport: { width: 340, height: 640 } });
    const { timeline, line } = await watch(page, paused);
    await eventually(() => line('discount')).toBe('Held');
    const edges = await page
      .locator('.toolbar button, .slider > *, .panel button')
      .evaluateAll((controls) => controls.map((each) => each.getBoundingClientRect().right));
    expect(Math.max(...edges)).toBeLessThanOrEqual(340);
    await page.getByRole('tab', { name: 'Timeline' }).click();
    await timeline.waitFor();
  });
});
