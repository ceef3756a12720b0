import { CancelledError, chain, fail } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, contextsOf, double, hang, increment, stepsOf } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();
const other = new Error('other');
const arm = (fn, options?) => (c) => c.step('s', fn, options);

describe('parallel', () => {
  it('compiles one chart for arms of one shape, and runs the code of each', async () => {
    const charts = new Map();
    const inspect = ({ actorRef }) => charts.set(actorRef.id, actorRef.logic);
    const c = chain('c').parallel('p', {
      a: arm(double),
      b: arm(increment, { retry: 2 }),
      other: arm(broken(), { fallback: () => 0 }),
    });
    expect(await c.run(5, { inspect })).toEqual({ a: 10, b: 6, other: 0 });
    expect(charts.get('p/a').id).toBe('p');
    expect(charts.get('p/b')).toBe(charts.get('p/a'));
    expect(charts.get('p/other')).not.toBe(charts.get('p/a'));
  });

  it('gives every arm the same input, and an object by arm in the order written', async () => {
    const c = chain('c').parallel('p', {
      slow: (a) => a.sleep('nap', 10).step('s', double),
      quick: arm(increment),
      empty: (a) => a,
    });
    expect(Object.entries(await s.output(c, 5))).toEqual([
      ['slow', 10],
      ['quick', 6],
      ['empty', 5],
    ]);
  });

  it('runs its arms at once, and shows each as active', async () => {
    const c = chain('c').parallel('p', { a: arm(s.takes(100)), b: arm(s.takes(100)) });
    const run = await s.after(50, c);
    expect(run.getSnapshot().active).toEqual(['p/a/s', 'p/b/s']);
    expect(await s.end(run)).toMatchObject({ durationMs: 100 });
  });

  it('starts the next arm as soon as its concurrency allows', async () => {
    const arms = { a: arm(s.takes(100)), b: arm(s.takes(30)), c: arm(s.takes(30)), d: arm(s.pass) };
    await s.output(chain('c').parallel('p', arms, { concurrency: 2 }));
    expect(s.startedAt).toEqual({ 'p/a/s': 0, 'p/b/s': 0, 'p/c/s': 30, 'p/d/s': 60 });
  });

  it('gives an empty object for no arms', async () => {
    expect(await s.output(chain('c').parallel('p', {}), 1)).toEqual({});
  });

  it("keeps one arm's results from another", async () => {
    const look = vi.fn();
    const c = chain('c')
      .step('first', () => 1)
      .parallel('p', { a: arm(() => 2), b: (b) => b.sleep('nap', 10).step('look', look) });
    await s.output(c);
    expect({ ...contextsOf(look)[0].results }).toEqual({ first: 1, nap: 1 });
  });

  it('shows a write to the other arms only when its attempt has ended', async () => {
    const write = (_, { set }) => (set({ n: 1 }), s.clock.sleep(20));
    const readAt = (ms) => (c) => c.sleep('nap', ms).step('read', (_, { data }) => data.n);
    const c = chain('c')
      .withData({ n: 0 })
      .parallel('p', { writer: arm(write), early: readAt(10), late: readAt(30) });
    expect(await s.output(c)).toMatchObject({ early: 0, late: 1 });
  });
});

describe("onError: 'cancel'", () => {
  it('aborts the others with a reason that names the failure, and starts no more', async () => {
    const slow = vi.fn(s.takes(100));
    const arms = { slow: arm(slow), bad: arm(s.fails(10)), queued: arm(s.pass) };
    const result = await s.result(chain('c').parallel('p', arms, { concurrency: 2 }));
    expect(result).toMatchObject({ error: { path: 'p/bad/s', cause: boom }, errors: [] });
    expect(stepsOf(result)).toEqual(['p failed', 'p/slow/s cancelled', 'p/bad/s failed']);
    const { reason } = contextsOf(slow)[0].signal;
    expect(reason).toBeInstanceOf(CancelledError);
    expect(reason.message).toContain('p/bad/s');
  });

  it('undoes a step that completes in its grace, and an arm that had completed', async () => {
    const c = chain('c').parallel('p', {
      done: arm(s.pass, { undo: s.undo }),
      late: (a) => a.step('s', s.insists(100), { undo: s.undo }).step('never', s.pass),
      bad: arm(s.fails(10)),
    });
    expect(await s.result(c)).toMatchObject({ status: 'failed', durationMs: 100 });
    expect(s.paths('undo')).toEqual(['p/late/s', 'p/done/s']);
    expect(s.paths('run')).not.toContain('p/late/never');
  });

  it('abandons an arm that outlasts the grace, and tells its cleanup so', async () => {
    const c = chain('c').parallel('p', { deaf: arm(hang, s.hooks), bad: arm(s.fails(10)) });
    expect(await s.result(c)).toMatchObject({ error: { cause: boom }, durationMs: 5010 });
    expect(s.told['p/deaf/s']).toEqual({ status: 'cancelled', body: 'cancelled', uncertain: true });
  });

  it('cancels the others before the failed arm has finished unwinding', async () => {
    const c = chain('c').parallel('p', {
      bad: arm(s.fails(10), { cleanup: () => s.clock.sleep(100) }),
      good: (a) => a.sleep('nap', 50).step('never', s.pass),
    });
    expect(await s.result(c)).toMatchObject({ status: 'failed', durationMs: 110 });
    expect(s.paths('run')).toEqual(['p/bad/s']);
  });

  it('leaves the others alone while an arm can still recover', async () => {
    const c = chain('c').parallel('p', {
      retried: (a) => a.group('g', arm(s.failsOnce(10)), { retry: 2 }),
      absorbed: (a) => a.group('g', arm(s.fails(10)), { fallback: () => 'instead' }),
      slow: arm(s.takes(100)),
    });
    expect(await s.output(c, 1)).toEqual({ retried: 1, absorbed: 'instead', slow: 1 });
  });

  it('fails with the first error, whatever the others throw once they are aborted', async () => {
    const late = () => s.clock.sleep(50).then(broken(other));
    const result = await s.result(chain('c').parallel('p', { a: arm(late), b: arm(s.fails(10)) }));
    expect(result).toMatchObject({ error: { cause: boom }, durationMs: 50 });
    expect(stepsOf(result)).toContain('p/a/s cancelled');
  });
});

describe("onError: 'wait'", () => {
  it('lets all finish, then fails with the thrown values in the order of the arms', async () => {
    const arms = { a: arm(s.fails(50)), b: arm(s.fails(10, other)), c: arm(s.takes(90), s.hooks) };
    const error = await s.error(
      chain('c').parallel('p', arms, { onError: 'wait', concurrency: 2 }),
    );
    expect(error).toMatchObject({ path: 'p', cause: expect.any(AggregateError) });
    expect(error.cause.errors).toEqual([boom, other]);
    expect(error.message).toMatch(/p\/a\/s.*boom.*p\/b\/s.*other/);
    expect([s.clock.now(), s.paths('abort'), s.paths('undo')]).toEqual([100, [], ['p/c/s']]);
  });

  it('is not retried if one of the errors came from fail()', async () => {
    const arms = { a: arm(s.fails()), b: arm(() => fail('no')) };
    await s.error(chain('c').parallel('p', arms, { onError: 'wait', retry: 3 }));
    expect(s.log).toEqual(['run p/a/s']);
  });

  it('is retried for an error that retry.on names', async () => {
    const arms = { a: arm(s.fails(0, new RangeError('far'), 1)) };
    const retry = { attempts: 2, on: RangeError };
    expect(await s.output(chain('c').parallel('p', arms, { onError: 'wait', retry }), 1)).toEqual({
      a: 1,
    });
  });
});

describe("onError: 'collect'", () => {
  const collect = (arms) => chain('c').parallel('p', arms, { onError: 'collect' });

  it('never fails, not even for fail(), and gives settled entries', async () => {
    const c = collect({ ok: arm(double), bad: arm(broken()), fatal: arm(() => fail('no')) });
    expect(await s.output(c, 2)).toEqual({
      ok: { status: 'fulfilled', value: 4 },
      bad: { status: 'rejected', reason: boom },
      fatal: { status: 'rejected', reason: expect.objectContaining({ name: 'FatalError' }) },
    });
  });

  it('unwinds a failed arm alone, and only the others if the run fails later', async () => {
    const undone = arm(s.pass, { undo: s.undo });
    const c = collect({ ok: undone, bad: (a) => undone(a).step('x', broken()) });
    await s.error(c.step('later', s.fails()));
    expect(s.log.slice(2)).toEqual(['undo p/bad/s', 'run later', 'undo p/ok/s']);
  });

  it('does not collect a cancel', async () => {
    const run = await s.after(10, collect({ a: arm(s.takes(50)) }).step('never', s.pass));
    expect(stepsOf(await s.cancel(run))).toEqual(['p cancelled', 'p/a/s cancelled']);
  });
});

describe('race', () => {
  const race = (arms) => chain('c').withData({}).race('r', arms);

  it('gives the first success, aborts the others and leaves no timer', async () => {
    const c = race({
      slow: arm(s.takes(50)),
      nap: (a) => a.sleep('s', 99),
      fast: arm(s.takes(5, 'fast')),
    });
    const result = await s.result(c);
    expect(result).toMatchObject({ output: 'fast', durationMs: 5, errors: [] });
    expect(stepsOf(result)).toEqual([
      'r completed',
      'r/slow/s cancelled',
      'r/nap/s cancelled',
      'r/fast/s completed',
    ]);
    expect([s.paths('abort'), s.clock.timers]).toEqual([['r/slow/s'], 0]);
  });

  it('gives a loser no grace, and unwinds it before going on', async () => {
    const c = race({
      loser: (a) => a.step('a', s.pass, s.hooks).step('deaf', hang, s.hooks),
      winner: arm(s.takes(5), { undo: s.undo }),
    }).step('next', s.pass);
    expect(await s.result(c)).toMatchObject({ status: 'completed', durationMs: 5 });
    expect(s.log.slice(2)).toEqual([
      'cleanup r/loser/deaf',
      'undo r/loser/a',
      'cleanup r/loser/a',
      'run next',
    ]);
    expect(s.told['r/loser/deaf']).toMatchObject({ status: 'cancelled', uncertain: true });
  });

  it('passes over an arm that fails first, which unwinds at once and is listed in errors', async () => {
    const c = race({
      bad: (a) => a.step('a', s.pass, s.hooks).step('b', s.fails(5)),
      good: arm(s.takes(50, 'good')),
    });
    const run = await s.after(10, c);
    expect(s.paths('undo')).toEqual(['r/bad/a']);
    expect(await s.end(run)).toMatchObject({
      output: 'good',
      errors: [{ path: 'r/bad/b', cause: boom }],
    });
  });

  it('fails with every error if all arms fail', async () => {
    const error = await s.error(race({ a: arm(s.fails(9)), b: arm(s.fails(1, other)) }));
    expect(error).toMatchObject({
      path: 'r',
      cause: { name: 'AggregateError', errors: [boom, other] },
    });
  });

  it('lets the first arm win a tie, and undoes a second that also completed', async () => {
    const c = race({ a: arm(() => 'a', s.hooks), b: arm(() => 'b', s.hooks) });
    expect(await s.output(c)).toBe('a');
    expect(s.paths('undo')).toEqual(['r/b/s']);
  });

  it('undoes a loser whose steps had all completed, and that was cleaning up', async () => {
    const slowly = { undo: s.undo, cleanup: () => s.clock.sleep(50) };
    expect(
      await s.output(race({ a: arm(s.takes(1, 'a'), slowly), b: arm(s.takes(10, 'b')) })),
    ).toBe('b');
    expect(s.paths('undo')).toEqual(['r/a/s']);
  });

  it("drops the writes of a loser's unfinished attempt, also deep inside it, and keeps earlier ones", async () => {
    const write =
      (key, ms) =>
      (_, { set, signal }) => (set({ [key]: true }), s.clock.sleep(ms, signal));
    const c = race({
      loser: (a) =>
        a.step('a', write('early', 1)).parallel('p', { deep: arm(write('unfinished', 50)) }),
      winner: arm(write('won', 10)),
    });
    expect((await s.result(c)).data).toEqual({ early: true, won: true });
  });

  it('undoes the winner if the run fails later', async () => {
    const c = race({ a: arm(s.takes(5), { undo: s.undo }), b: arm(s.takes(9), { undo: s.undo }) });
    await s.error(c.step('later', broken()));
    expect(s.paths('undo')).toEqual(['r/a/s']);
  });

  it("still completes if a loser's cleanup throws", async () => {
    const c = race({ a: arm(s.takes(5, 'a')), b: arm(s.takes(9), { cleanup: broken() }) });
    expect(await s.result(c)).toMatchObject({ output: 'a', errors: [{ cause: boom }] });
  });
});
