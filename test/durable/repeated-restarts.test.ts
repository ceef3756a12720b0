import { chain } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { completedWith, MEDIA, scene, through } from './restarts.js';

const TURNS = 5;

const BLOCKS = {
  'a loop': (c, step) => c.loop('l', (b) => b.step('s', step), { times: TURNS }),
  'a loop with a test and a delay': (c, step) =>
    c.loop('l', (b) => b.step('s', step), { until: (n) => n === TURNS, delay: 1 }),
  'a loop with undos': (c, step) =>
    c.loop('l', (b) => b.step('s', step, { undo: scene.undo }), { times: TURNS }),
  'a flow': (c, step) =>
    c.flow('f', (f) =>
      f.step('s', step, { route: (n) => (n < TURNS ? 'on' : 'end'), next: { on: 's', end: null } }),
    ),
  'a discarded stream': (c, step) =>
    c
      .forEach('e', (b) => b.step('s', step), { items: () => Array(TURNS).keys(), discard: true })
      .step('count', () => TURNS),
};

describe.each(MEDIA)('restarted in every turn, through %s,', (medium) => {
  const { start, restart } = through(medium);

  it.each(Object.keys(BLOCKS))('%s completes each turn once', async (kind) => {
    const done: number[] = [];
    const c = BLOCKS[kind](chain('c').withData({ sum: 0 }, { sum: 'add' }), async (n, ctx) => {
      await scene.clock.sleep(10, ctx.signal);
      done.push(ctx.index);
      ctx.set({ sum: 1 });
      return n + 1;
    });
    let run = start(c, 0);
    for (let turn = 0; turn < TURNS; turn++) {
      await scene.clock.advance(15);
      run = await restart(run, c);
    }
    expect(await scene.end(run)).toMatchObject({ ...completedWith(TURNS), data: { sum: TURNS } });
    expect(done).toEqual([...Array(TURNS).keys()]);
  });
});
