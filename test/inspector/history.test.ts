import type { WebSocketRoute } from 'playwright-core';
import { chain } from 'stepchart';
import { createQueue } from 'stepchart/queue';
import { expect, it } from 'vitest';
import * as z from 'zod';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { manyItems, rollback } from './chains.js';
import { describeInChromium, eventually, open, serve, watch } from './kit.js';

const counting = chain<number>('counting')
  .withData({ seen: 0 })
  .step('one', (n, { set }) => (set({ seen: 1 }), n + 1))
  .step('two', (n, { set }) => (set({ seen: 2 }), n + 1));

describeInChromium("the inspector's history", (newPage) => {
  it('shows a failure with its stack, cause and logs, and the rollback after it', async () => {
    const { status, line, press, section, choose } = await watch(await newPage(), () =>
      rollback.start({ id: 'A1' }),
    );
    await eventually(status).toBe('Failed');
    expect(await Promise.all(['reserve', 'charge', 'label', 'notify'].map(line))).toEqual([
      'Undone',
      'Undo failed',
      'Undone',
      'Not reached',
    ]);
    expect(await section('Other errors')).toContain('the bank is closed');

    await press('Show the block that failed');
    await eventually(() => section('Logs')).toMatch(
      /WARN\s+The courier is slow[^]*courier: "north"/,
    );
    expect(await section('Input')).toContain('id: "A1"');
    expect(await section('Error')).toMatch(
      /No courier took[^]*chains\.ts[^]*Caused by RangeError Too heavy/,
    );
    await choose('charge');
    await eventually(() => section('Error of its undo')).toContain('the bank is closed');
  });

  it('shows what was under way in a detached run as detached', async () => {
    const files = chain<number[]>('files').forEach('each', (c) => c.step('send', gate().wait), {
      concurrency: 2,
    });
    const { run, line, button } = await watch(await newPage(), () => files.start([1, 2, 3]));
    await button('2 running').waitFor();
    run.actor.stop();
    await button('2 detached').waitFor();
    expect([await line('each'), await line('each/send')]).toEqual(['Detached', 'Detached']);
  });

  it('shows an undo while it runs', async () => {
    const undo = gate();
    const saga = chain('saga')
      .step('book', () => 1, { undo: undo.wait })
      .step('pay', () => Promise.reject(new Error('no')));
    const { line } = await watch(await newPage(), () => saga.start());
    await eventually(() => line('book')).toBe('Undoing');
    undo.open();
    await eventually(() => line('book')).toBe('Undone');
  });

  it('goes back to every earlier moment, with the data as it was', async () => {
    const viewer = await watch(await newPage(), () => counting.start(0));
    const { page, status, slider, line, section, press } = viewer;
    await eventually(status).toBe('Completed');
    await page.getByRole('tab', { name: 'Data' }).click();

    const moments = new Set<string>();
    const end = Number(await slider.getAttribute('max'));
    for (let at = end - 1; at >= 2; at--) {
      await press('Earlier');
      await eventually(() => slider.inputValue()).toBe(`${at}`);
      const words = [await line('one'), await line('two')].map((text) => text.split(' ·')[0]);
      moments.add([...words, (await section('Shared data')).match(/\d/)].join());
    }
    expect([...moments].reverse()).toEqual([
      'Not reached,Not reached,0',
      'Running,Not reached,0',
      'Completed,Not reached,0',
      'Completed,Not reached,1',
      'Completed,Running,1',
      'Completed,Completed,1',
      'Completed,Completed,2',
    ]);
    await press('End');
    await eventually(() => section('Shared data')).toContain('seen: 2');
  });

  it('shows the same moment of a long run, from wherever the slider comes', async () => {
    const { status, slider, card } = await watch(await newPage(), () => manyItems(3000).start());
    await eventually(status).toBe('Completed');
    async function countsAt(at: number) {
      const before = await slider.getAttribute('aria-valuetext');
      await slider.fill(`${at}`);
      await eventually(() => slider.getAttribute('aria-valuetext')).not.toBe(before);
      return card('rows').locator('.counts').innerText();
    }
    const moments = [11_000, 8100, 7900, 4100, 100];
    const [back, forth] = [[], []] as string[][];
    for (const at of moments) back.push(await countsAt(at));
    await countsAt(50);
    for (const at of moments.toReversed()) forth.push(await countsAt(at));

    expect(forth.toReversed()).toEqual(back);
    // An item makes four events, and at most 16 items are part of the way through.
    back.forEach((counts, n) => {
      const completed = parseInt(counts.replace(',', ''));
      expect(Math.abs(completed - moments[n] / 4)).toBeLessThanOrEqual(16);
    });
  });

  it('stretches the timeline to the rows in view', async () => {
    const clock = new FakeClock();
    const run = chain('late')
      .sleep('nap', '1s')
      .step('next', () => 1)
      .start(0, { clock, breakpoints: ['next'] });
    const { timeline, press } = await watch(await newPage(), () => run);
    await clock.advance(100_000);
    const width = () => timeline.locator('.bar').evaluate((bar) => bar.style.width);
    await eventually(width).toBe('1%');
    await press('Zoom');
    await eventually(width).toBe('100%');
  });

  it('joins late, asks for nothing outside, and catches up after a lost connection', async () => {
    const [middle, last] = [gate<number>(), gate<number>()];
    const inspector = await serve();
    inspector.attach(counting.step('three', middle.wait).step('four', last.wait).start(0));
    await middle.reached;

    const page = await newPage();
    const requests: string[] = [];
    page.on('request', (request) => requests.push(request.url()));
    let socket: WebSocketRoute | undefined;
    let reachable = true;
    await page.routeWebSocket(/./, (route) => {
      requests.push(route.url().replace('ws', 'http'));
      if (reachable) (socket = route).connectToServer();
      else void route.close({ code: 4000 });
    });
    const { line, choose, section, alert, button, runs } = await open(page, inspector.url);
    await eventually(() => line('three')).toMatch(/^Running/);
    await choose('two');
    await eventually(() => section('Input')).toContain('1');

    reachable = false;
    await socket!.close({ code: 4000 });
    await eventually(alert).toContain('Reconnecting');
    expect(await button('Pause').isDisabled()).toBe(true);
    middle.open(3);
    await last.reached;
    reachable = true;

    await eventually(() => line('four')).toMatch(/^Running/);
    expect(await section('Output')).toContain('2');
    expect(await runs.count()).toBe(1);
    expect(requests.filter((url) => !url.startsWith(inspector.url))).toEqual([]);
    last.open(4);
  });

  it('attaches to a run that is under way, with its waits, countdowns and built chains', async () => {
    const clock = new FakeClock();
    const busy = counting.parallel('both', {
      ask: (c) => c.dynamic('built', () => chain('inner').waitFor('ok', { schema: z.boolean() })),
      nap: (c) => c.sleep('rest', '1m'),
      poll: (c) =>
        c.step('get', () => Promise.reject(new Error('503')), {
          retry: { attempts: 2, delay: '30s' },
        }),
    });
    const run = busy.start(0, { clock });
    await clock.advance(10_000);
    const { line, choose, section, press, panel } = await watch(await newPage(), () => run);

    await eventually(() => line('both/nap/rest')).toBe('Waiting · 50.0 s left');
    expect(await line('both/poll/get')).toBe('Attempt 2/2 in 20.0 s');
    await choose('two');
    await eventually(() => section('Output')).toContain('2');
    expect(await panel.innerText()).toContain('its input is unknown');
    await press('Yes');
    await eventually(() => line('both/ask/built/ok')).toMatch(/^Completed/);
  });

  it('attaches to a run that has finished', async () => {
    const run = rollback.start({});
    await run.result;
    const { status, line, timeline, section } = await watch(await newPage(), () => run);
    await eventually(status).toBe('Failed');
    expect([await line('label'), await line('ship')]).toEqual([
      'Undone',
      expect.stringMatching(/^Failed/),
    ]);
    expect(await timeline.getByRole('option').count()).toBe(4);
    expect(await section('Error')).toContain('No courier took the parcel');
  });

  it('counts the items that ended before it was attached and have left `steps`', async () => {
    const stuck = gate();
    const rows = chain<number[]>('rows').forEach('each', (c) =>
      c.step('save', (_, { index }) => (index === 400 ? stuck.wait() : undefined)),
    );
    const run = rows.start(Array(500).fill(0), { history: 10 });
    await stuck.reached;
    const { card } = await watch(await newPage(), () => run);
    await eventually(() => card('each').locator('.counts').innerText()).toMatch(
      /^400\s+1\s+of 500$/,
    );
    stuck.open();
  });

  it('keeps the counts and the failed items when old events leave the history', async () => {
    const rows = chain<number[]>('rows').forEach(
      'each',
      (c) =>
        c.step('save', (_, { index }) =>
          index === 3 ? Promise.reject(new Error('row 3')) : index,
        ),
      { onError: 'collect' },
    );
    const start = () => rows.start(Array(2000).fill(0));
    const { status, button, press, choose, section, panel } = await watch(await newPage(), start, {
      history: 100,
    });
    await eventually(status).toBe('Completed');
    expect(await button('1,999 completed').count()).toBe(1);
    expect(await panel.innerText()).toContain('have left the history');
    await press('1 failed');
    await choose('each/save');
    await eventually(() => section('Error')).toContain('row 3');
  });

  it('lists runs, and moves on to a new one unless an older one was chosen', async () => {
    const page = await newPage();
    const { inspector, runs, section } = await watch(page, () =>
      counting.start(10, { id: 'first' }),
    );
    await eventually(() => section('Output')).toContain('12');
    inspector.attach(createQueue({ concurrency: 1 }).submit(counting, 20));
    await eventually(() => section('Output')).toContain('22');

    await runs.filter({ hasText: 'first' }).click();
    inspector.attach(counting.start(30));
    await eventually(() => runs.count()).toBe(3);
    await eventually(() => section('Output')).toContain('12');
    await page.keyboard.press('Home');
    await eventually(() => section('Output')).toContain('32');
  });

  it('keeps the end of the run on show after the program has closed it', async () => {
    const last = gate();
    const { run, inspector, status, alert } = await watch(await newPage(), () =>
      chain('short').step('only', last.wait).start(),
    );
    await eventually(status).toBe('Running');
    await idle();
    last.open();
    await run.result;
    await inspector.close();
    await eventually(alert).toContain('has closed the inspector');
    expect(await status()).toBe('Completed');
  });
});
