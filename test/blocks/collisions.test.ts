/** Two things at once: a cancel, a timeout, a failure or a pause that meets another. */

import { chain, pending, TimeoutError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, contextsOf, hang } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { containers } from './containers.js';
import { useScene, waitsOf } from './scene.js';

const s = useScene();
const arm = (fn, options?) => (c) => c.step('s', fn, options);
const slowCleanup = { cleanup: () => s.clock.sleep(100) };

describe('while an arm has its grace after a failure', () => {
  const failing = (options?) =>
    chain('c').parallel('p', { deaf: arm(hang), bad: arm(s.fails(10)) }, options);

  it("the block's timeout cuts that short, and the first error stands", async () => {
    expect(await s.result(failing({ timeout: 100 }))).toMatchObject({
      error: { cause: boom },
      durationMs: 100,
    });
  });

  it('a cancel changes nothing', async () => {
    expect(await s.cancel(await s.after(50, failing()))).toMatchObject({
      error: { cause: boom },
      durationMs: 5010,
    });
  });

  it('a cancel takes away the retry, and the error is kept', async () => {
    const result = await s.cancel(await s.after(50, failing({ retry: 2 })));
    expect(result).toMatchObject({
      status: 'cancelled',
      errors: [{ cause: boom }],
      durationMs: 5010,
    });
  });

  it('an interrupting pause does not start that arm again', async () => {
    const deaf = vi.fn(hang);
    const run = await s.after(
      50,
      chain('c').parallel('p', { deaf: arm(deaf), bad: arm(s.fails(10)) }),
    );
    run.pause({ interrupt: true });
    run.resume();
    expect(await s.end(run)).toMatchObject({ status: 'failed' });
    expect(deaf).toHaveBeenCalledOnce();
  });
});

describe('while the losers of a race unwind', () => {
  const racing = (options?) =>
    chain('c').race(
      'r',
      { winner: arm(s.takes(5), { undo: s.undo }), loser: arm(hang, slowCleanup) },
      options,
    );

  it('a cancel undoes the winner', async () => {
    expect(await s.cancel(await s.after(50, racing()))).toMatchObject({
      status: 'cancelled',
      durationMs: 105,
    });
    expect(s.paths('undo')).toEqual(['r/winner/s']);
  });

  it('a timeout of the race does not take the win away', async () => {
    expect(await s.result(racing({ timeout: 50 }))).toMatchObject({ status: 'completed' });
    expect(s.paths('undo')).toEqual([]);
  });
});

describe.each(containers)('in $kind', ({ add, inside, shape }) => {
  const two = (first, options?) =>
    add(chain('c'), (c) => c.step('a', first, { undo: s.undo }).step('b', s.pass), options);

  it('a step may cancel its own run', async () => {
    const run = s.start(two(() => run.cancel()));
    expect(await s.end(run)).toMatchObject({ status: 'cancelled' });
    expect(s.log).toEqual([`undo ${inside}a`]);
  });

  it.each(['step.started', 'step.completed'])(
    'a listener of %s may pause at every block',
    async (type) => {
      const run = s.start(two(s.pass), 1);
      run.on(type, () => run.pause({ interrupt: type === 'step.completed' }));
      run.on('run.paused', () => run.resume());
      expect(await s.end(run)).toMatchObject({ output: shape(1) });
      expect(s.log).toEqual([`run ${inside}a`, `run ${inside}b`]);
    },
  );

  it('a cancel as the block starts lets nothing inside it run', async () => {
    const run = s.start(two(s.pass, { cleanup: s.cleanup }));
    run.on('step.started', () => run.cancel());
    expect(await s.end(run)).toMatchObject({ status: 'cancelled' });
    expect(s.log).toEqual(['cleanup box']);
  });

  it('a pause before the block keeps it from starting', async () => {
    const run = await s.after(
      5,
      add(chain('c').step('first', s.takes(10)), (c) => c.waitFor('ask')),
    );
    run.pause();
    await s.clock.advance(50);
    expect(run.getSnapshot()).toMatchObject({
      status: 'paused',
      active: [],
      steps: [{ path: 'first' }],
    });
    run.resume();
    await idle();
    expect(waitsOf(run)).toEqual([`${inside}ask`]);
  });

  it('step events run one step at a time', async () => {
    const run = s.start(two(s.pass).step('last', s.pass));
    run.pause();
    for (const ran of [[`${inside}a`], [`${inside}a`, `${inside}b`]]) {
      await idle();
      run.actor.send({ type: 'step' });
      await idle();
      expect([run.getSnapshot().status, s.paths('run')]).toEqual(['paused', ran]);
    }
  });

  it('a timeout that passes in the grace of a cancel leaves the run cancelled', async () => {
    const result = await s.cancel(await s.after(10, two(hang, { timeout: 100, retry: 2 })));
    expect(result).toMatchObject({ status: 'cancelled', durationMs: 100 });
  });

  it('a timeout ends a step that polls for ever', async () => {
    const error = await s.error(two(() => pending(), { timeout: '2500ms' }));
    expect([error.cause, s.clock.now(), s.clock.timers]).toEqual([
      expect.any(TimeoutError),
      2500,
      0,
    ]);
  });

  it("the chain's timeout is taken by no retry or fallback", async () => {
    const c = add(chain('c', { timeout: 50 }), arm(s.takes(99)), { retry: 2, fallback: s.pass });
    expect(await s.error(c)).toBeInstanceOf(TimeoutError);
    expect(s.log).toEqual([`run ${inside}s`, `abort ${inside}s`]);
  });

  it('a cancel during a cleanup undoes the body that had succeeded', async () => {
    const run = await s.after(50, add(chain('c'), arm(s.pass, { undo: s.undo, ...slowCleanup })));
    expect(await s.cancel(run)).toMatchObject({ status: 'cancelled', durationMs: 100 });
    expect(s.paths('undo')).toEqual([`${inside}s`]);
  });

  it('stopping the actor aborts a hook that is running, and starts no other', async () => {
    const undo = vi.fn(hang);
    const body = (c) =>
      c
        .step('a', () => 1, s.hooks)
        .step('b', () => 2, { undo })
        .step('c', broken());
    const run = await s.after(5, add(chain('c'), body));
    run.actor.stop();
    await idle();
    expect([contextsOf(undo)[0].signal.aborted, s.log]).toEqual([true, []]);
  });

  it('progress only grows through a retry, and is 1 only at the end', async () => {
    const body = (c) => c.step('a', s.takes(10)).step('b', s.failsOnce(10));
    const run = s.start(add(chain('c'), body, { retry: 2 }).step('last', s.takes(10)));
    const seen = [];
    run.subscribe(({ progress, status }) => status === 'running' && seen.push(progress));
    await s.end(run);
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect([seen.at(-1) >= 0.5, seen.includes(1), run.getSnapshot().progress]).toEqual([
      true,
      false,
      1,
    ]);
  });
});

describe('a failure beside a stream', () => {
  it('aborts the signal of a source that is waiting for its next item', async () => {
    async function* items(_, { signal }) {
      yield 1;
      await s.clock.sleep(1000, signal);
    }
    const result = await s.result(
      chain('c').forEach('f', arm(s.fails(10)), { items, concurrency: 2 }),
    );
    expect(result).toMatchObject({ error: { path: 'f[0]/s' }, errors: [], durationMs: 10 });
    expect(s.clock.timers).toBe(0);
  });
});

describe('many blocks', { timeout: 60_000 }, () => {
  const numbers = Array.from({ length: 3000 }, (_, n) => n);

  it('are all undone, in reverse', async () => {
    const undone = [];
    const c = chain('c').forEach(
      'f',
      arm((n) => n, { undo: (n) => undone.push(n) }),
      { concurrency: 8 },
    );
    await c.step('later', broken()).start(numbers, { history: 10 }).result;
    expect(undone).toEqual(numbers.toReversed());
  });

  it('are all blocked by the failure of the first in a long row of nodes', async () => {
    const row = (g) =>
      numbers.reduce(
        (nodes, n) => nodes.step(`n${n}`, broken(), { after: n ? [`n${n - 1}`] : [] }),
        g,
      );
    const { steps } = await chain('c').graph('g', row).start(0).result;
    expect(steps.filter(({ status }) => status === 'blocked')).toHaveLength(numbers.length - 1);
  });
});
