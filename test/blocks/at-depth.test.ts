import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { broken, contextsOf, hang } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { nestings } from './containers.js';
import { useScene, waitsOf } from './scene.js';

const s = useScene();

describe.each(nestings())('inside $kind', ({ add, inside, shape }) => {
  const [a, b] = [`${inside}a`, `${inside}b`];
  const two = (first, second) =>
    add(chain('c'), (c) => c.step('a', first, s.hooks).step('b', second, s.hooks));

  it('a pause lets the running attempt finish, and holds the next', async () => {
    const run = await s.after(5, two(s.takes(10), s.pass), 1);
    run.pause();
    expect(run.getSnapshot()).toMatchObject({ status: 'pausing', active: [a] });
    await s.clock.advance(100);
    expect([run.getSnapshot().status, s.log]).toEqual(['paused', [`run ${a}`]]);
    expect(run.actor.getSnapshot().hasTag('paused')).toBe(true);
    run.resume();
    expect(run.actor.getSnapshot().hasTag('paused')).toBe(false);
    expect(await s.end(run)).toMatchObject({ output: shape(1) });
    expect(s.startedAt[b]).toBe(105);
  });

  it('a pause in the last step still lets the run end', async () => {
    const run = await s.after(5, two(s.pass, s.takes(10)));
    run.pause();
    expect(await s.end(run)).toMatchObject({ status: 'completed' });
  });

  it('an interrupted attempt starts again with the same key and number', async () => {
    const slow = vi.fn(s.takes(10));
    const run = await s.after(5, two(s.pass, slow), 1);
    run.pause({ interrupt: true });
    await idle();
    expect([run.getSnapshot().status, s.log.at(-1)]).toEqual(['paused', `abort ${b}`]);
    run.resume();
    expect(await s.end(run)).toMatchObject({ output: shape(1), errors: [] });
    expect(s.paths('run')).toEqual([a, b, b]);
    expect([s.keys[2], contextsOf(slow)[1].attempt]).toEqual([s.keys[1], 1]);
  });

  it('a cancel aborts, unwinds and leaves nothing running', async () => {
    const run = await s.after(5, two(s.pass, s.takes(10)).step('never', s.pass));
    run.cancel('enough');
    const result = await s.end(run);
    expect(result).toMatchObject({
      status: 'cancelled',
      reason: 'enough',
      durationMs: 5,
      errors: [],
    });
    expect(s.log.slice(2)).toEqual([`abort ${b}`, `cleanup ${b}`, `undo ${a}`, `cleanup ${a}`]);
    expect(new Set(result.steps.map(({ status }) => status))).toEqual(
      new Set(['cancelled', 'undone']),
    );
  });

  it('a cancel undoes a last step that completes in its grace', async () => {
    expect(await s.cancel(await s.after(5, two(s.pass, s.insists(10))))).toMatchObject({
      status: 'cancelled',
      durationMs: 10,
    });
    expect(s.log.slice(2)).toEqual([`undo ${b}`, `cleanup ${b}`, `undo ${a}`, `cleanup ${a}`]);
  });

  it('a cancel waits for one grace, however deep the attempt', async () => {
    expect(await s.cancel(await s.after(0, two(s.pass, hang)))).toMatchObject({ durationMs: 5000 });
    expect([s.told[b].uncertain, s.clock.timers]).toEqual([true, 0]);
  });

  it('a cancel during a pause unwinds, and starts nothing', async () => {
    const run = await s.after(5, two(s.takes(10), s.pass));
    run.pause();
    await s.clock.advance(100);
    expect(await s.cancel(run)).toMatchObject({ status: 'cancelled' });
    expect(s.log).toEqual([`run ${a}`, `undo ${a}`, `cleanup ${a}`]);
  });

  it('completed steps are cleaned up with their body, and undone by a later failure', async () => {
    await s.error(two(s.pass, s.pass).step('later', broken()));
    expect(s.log.slice(2)).toEqual([`cleanup ${b}`, `cleanup ${a}`, `undo ${b}`, `undo ${a}`]);
  });

  it('a wait is answered by its path', async () => {
    const run = await s.after(
      0,
      add(chain('c'), (c) => c.waitFor('a')),
    );
    expect([run.getSnapshot().status, waitsOf(run)]).toEqual(['waiting', [a]]);
    await run.answer(a, 'yes');
    expect(await s.end(run)).toMatchObject({ output: shape('yes') });
  });

  it('stopping the actor aborts the attempt, and leaves no timer', async () => {
    const run = await s.after(
      5,
      add(chain('c'), (c) => c.step('a', s.takes(10), { timeout: 50 }).step('b', s.pass), {
        timeout: 99,
      }),
    );
    run.actor.stop();
    await idle();
    expect([s.log, s.clock.timers]).toEqual([[`run ${a}`, `abort ${a}`], 0]);
  });
});

describe('a pause among concurrent work', () => {
  const items = (options) =>
    chain('c').forEach('f', (item) => item.step('s', (ms, ctx) => s.takes(ms)(ms, ctx)), options);

  it('is pausing until the slowest attempt has ended, and starts no further item', async () => {
    const run = await s.after(5, items({ concurrency: 2 }), [10, 50, 10]);
    run.pause();
    await s.clock.advance(20);
    expect(run.getSnapshot().status).toBe('pausing');
    await s.clock.advance(50);
    expect([run.getSnapshot().status, s.log.length]).toEqual(['paused', 2]);
    run.resume();
    expect(await s.end(run)).toMatchObject({ output: [10, 50, 10] });
  });

  it('holds an arm whose sibling fails, and the run still fails', async () => {
    const run = await s.after(
      5,
      chain('c').parallel('p', {
        held: (c) => c.step('a', s.takes(10), { undo: s.undo }).step('b', s.pass),
        bad: (c) => c.step('a', s.fails(20)),
      }),
    );
    run.pause();
    expect(await s.end(run)).toMatchObject({ status: 'failed', error: { path: 'p/bad/a' } });
    expect(s.log.slice(2)).toEqual(['undo p/held/a']);
  });

  it('holds the next attempt of a block, after letting it unwind', async () => {
    const body = (c) => c.step('a', s.pass, { undo: s.undo }).step('b', s.failsOnce(10));
    const run = await s.after(5, chain('c').parallel('p', { arm: body }, { retry: 2 }));
    run.pause();
    await s.clock.advance(100);
    expect([run.getSnapshot().status, s.log.slice(2)]).toEqual(['paused', ['undo p/arm/a']]);
    run.resume();
    expect(await s.end(run)).toMatchObject({ status: 'completed' });
  });

  it('does not count an interruption as a failure of a racing or collected arm', async () => {
    const racing = chain('item').race('r', { arm: (c) => c.step('s', s.takes(10)) });
    const run = await s.after(
      5,
      chain('c').forEach('f', racing, { onError: 'collect', concurrency: 2 }),
      [1, 2],
    );
    run.pause({ interrupt: true });
    run.resume();
    expect((await s.end(run)).output).toEqual(
      [1, 2].map((value) => ({ status: 'fulfilled', value })),
    );
    expect(s.paths('abort')).toHaveLength(2);
  });

  it('lets a race whose sleeper wakes in the pause go on after the resume', async () => {
    const run = await s.after(
      5,
      chain('c')
        .race('r', {
          nap: (c) => c.sleep('s', 50),
          work: (c) => c.step('a', s.takes(10)).step('b', s.pass),
        })
        .step('next', s.pass),
    );
    run.pause();
    await s.clock.advance(100);
    run.resume();
    await s.end(run);
    expect(s.startedAt).toEqual({ 'r/work/a': 0, next: 105 });
  });
});
