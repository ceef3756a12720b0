import { chain, LimitError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, contextsOf, increment, inputsOf } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();
const loop = (options, fn = increment, stepOptions?) =>
  chain('c').loop('l', (round) => round.step('s', fn, stepOptions), options);

describe('loop', () => {
  it('tests while before each round, so there may be none', async () => {
    const more = vi.fn(async (n) => n < 3);
    expect(await s.output(loop({ while: more }), 1)).toBe(3);
    expect(inputsOf(more)).toEqual([1, 2, 3]);
    expect(await s.output(loop({ while: more }), 9)).toBe(9);
  });

  it('tests until after each round, so there is at least one', async () => {
    const enough = vi.fn(async (n) => n >= 3);
    expect(await s.output(loop({ until: enough }), 1)).toBe(3);
    expect(inputsOf(enough)).toEqual([2, 3]);
    expect(await s.output(loop({ until: enough }), 9)).toBe(10);
  });

  it.each([0, 1, 4])('ends quietly after times: %i', async (times) => {
    expect(await s.output(loop({ times }), 0)).toBe(times);
  });

  it('asks until, then times, then while', async () => {
    const ask = (name, answer) => (n) => (s.log.push(`${name} ${n}`), answer);
    await s.output(loop({ while: ask('while', true), until: ask('until', false), times: 2 }), 0);
    expect(s.log).toEqual(['while 0', 'until 1', 'while 1', 'until 2']);
  });

  it('gives each round its index, path and key, and none of the results of the last', async () => {
    const look = vi.fn();
    await s.output(loop({ times: 2 }, look));
    const [first, second] = contextsOf(look);
    expect([first.path, first.index, second.path, second.index]).toEqual([
      'l[0]/s',
      0,
      'l[1]/s',
      1,
    ]);
    expect(second.key).not.toBe(first.key);
    expect({ ...second.results }).toEqual({});
  });

  it('shows its conditions the data that the rounds wrote', async () => {
    const c = chain('c')
      .withData({ n: 0 }, { n: 'add' })
      .loop('l', (r) => r.step('s', (_, { set }) => set({ n: 2 })), {
        until: (_, { data }) => data.n > 5,
      });
    expect((await s.result(c)).data).toEqual({ n: 6 });
  });

  it('delays between rounds, and neither before the first nor after the last', async () => {
    const run = await s.after(500, loop({ times: 3, delay: '1s' }, s.pass));
    expect(run.getSnapshot().status).toBe('waiting');
    expect(await s.end(run)).toMatchObject({ durationMs: 2000 });
    expect(Object.values(s.startedAt)).toEqual([0, 1000, 2000]);
  });

  it('ends a delay on a cancel', async () => {
    const result = await s.cancel(await s.after(500, loop({ times: 3, delay: '1s' }, s.pass)));
    expect([result.status, result.durationMs, s.clock.timers, s.log.length]).toEqual([
      'cancelled',
      500,
      0,
      1,
    ]);
  });

  it('fails when it would pass max, and not when it ends just there', async () => {
    expect(await s.output(loop({ while: (n) => n < 3, max: 3 }), 0)).toBe(3);
    const error = await s.error(loop({ while: () => true, max: 3 }, s.pass, { undo: s.undo }));
    expect(error).toMatchObject({ path: 'l', cause: expect.any(LimitError) });
    expect(error.message).toMatch(/3 rounds.*"max"/);
    expect(s.paths('undo')).toEqual(['l[2]/s', 'l[1]/s', 'l[0]/s']);
  });

  it('has a max of 10,000, or of times if that is more', { timeout: 30_000 }, async () => {
    await expect(loop({ until: () => false }).run(0)).rejects.toThrow(/10,?000 rounds/);
    expect(await loop({ times: 10_001 }).run(0)).toBe(10_001);
  });

  it.each(['while', 'until'])('fails with what %s throws', async (name) => {
    expect(await s.error(loop({ [name]: broken() }), 0)).toMatchObject({ path: 'l', cause: boom });
  });

  it('cleans up each round as it ends, and undoes all of them if one fails', async () => {
    const step = (n) => (n === 2 ? broken()() : n + 1);
    expect(await s.error(loop({ times: 5 }, step, s.hooks), 0)).toMatchObject({ path: 'l[2]/s' });
    expect(s.log).toEqual([
      'cleanup l[0]/s',
      'cleanup l[1]/s',
      'cleanup l[2]/s',
      'undo l[1]/s',
      'undo l[0]/s',
    ]);
  });

  it.each([
    ['a step', (round) => round.step('s', increment)],
    ['nothing', (round) => round],
    ['a skipped step', (round) => round.step('s', increment, { when: () => false })],
  ])('can be paused and cancelled while it spins on %s', async (_, body) => {
    const run = s.start(chain('c').loop('l', body, { while: () => true, max: Infinity }), 0);
    setImmediate(() => run.pause());
    await new Promise((paused) => run.on('run.paused', paused));
    run.resume();
    setImmediate(() => run.cancel());
    expect(await run.result).toMatchObject({ status: 'cancelled' });
  });
});
