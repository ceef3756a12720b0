import { CancelledError, chain, pending, StepError, TimeoutError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { causesOf, waitsOf } from '../blocks/scene.js';
import { boom, broken, contextsOf, eventsOf, outline, stepsOf } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { completedWith, depths, MEDIA, scene, through } from './restarts.js';

describe.each(MEDIA)('a run restored from %s', (medium) => {
  const { after, ended, restart, stop } = through(medium);

  describe.each(depths)('in $kind', ({ add, inside, shape }) => {
    const build = (body) => add(chain('c'), body);

    it('runs nothing again that completed, and asks no decision again', async () => {
      const [when, resolver, length, prompt] = [true, 'x', 5, 'Sure?'].map((v) => vi.fn(() => v));
      const arm = (x) => x.step('a', scene.pass).sleep('nap', length).waitFor('ok', { prompt });
      const c = build((b) => b.branch('way', resolver, { x: arm }, { when }));
      const run = await restart(await restart(await after(2, c), c), c);
      await scene.clock.advance(10);
      const last = await restart(run, c);
      expect(last.getSnapshot().waiting).toMatchObject([{ prompt: 'Sure?' }]);
      await last.answer(`${inside}way/x/ok`, 3);
      expect(await scene.end(last)).toMatchObject(completedWith(shape(3)));
      for (const spy of [when, resolver, length, prompt]) expect(spy).toHaveBeenCalledOnce();
      expect(scene.log).toEqual([`run ${inside}way/x/a`]);
    });

    it('counts its attempts on, and keeps its backoff', async () => {
      const times: number[] = [];
      const step = vi.fn(() => (times.push(scene.clock.now()), broken()()));
      const c = build((b) => b.step('a', step, { retry: { attempts: 4, delay: 100, factor: 2 } }));
      const result = await scene.end(await restart(await after(150, c), c));
      expect(result.status).toBe('failed');
      expect(contextsOf(step).map(({ attempt }) => attempt)).toEqual([1, 2, 3, 4]);
      expect(times).toEqual([0, 100, 300, 700]);
    });

    it('undoes what completed before the restart, with its output', async () => {
      const undo = vi.fn();
      const c = build((b) =>
        b
          .step('a', () => new Date(5), { undo })
          .step('b', scene.pass, scene.hooks)
          .sleep('nap', 100),
      );
      const result = await scene.cancel(await restart(await after(1, c), c));
      expect(result.status).toBe('cancelled');
      expect(undo.mock.calls).toEqual([[new Date(5), expect.anything()]]);
      expect(scene.log).toEqual(['run', 'undo', 'cleanup'].map((verb) => `${verb} ${inside}b`));
    });

    it('stays paused', async () => {
      const c = build((b) => b.step('a', scene.takes(10)).step('b', scene.pass));
      const first = await after(5, c, 1);
      first.pause();
      await scene.clock.advance(10);
      const run = await restart(first, c);
      await scene.clock.advance(1000);
      expect([run.getSnapshot().status, scene.log]).toEqual(['paused', [`run ${inside}a`]]);
      run.resume();
      expect(await scene.end(run)).toMatchObject(completedWith(shape(1)));
    });

    const slow = () => vi.fn((_, { signal }) => scene.clock.sleep(80, signal));
    const inFlight = {
      attempt: (b, run) => b.step('a', run, { timeout: 100 }),
      undo: (b, run) =>
        b.step('a', scene.pass, { undo: { run, timeout: 100 } }).step('b', broken()),
      cleanup: (b, run) => b.step('a', scene.pass, { cleanup: { run, timeout: 100 } }),
    };

    it.each(Object.keys(inFlight))(
      'calls an %s that was in flight again, with its key and a fresh timeout',
      async (kind) => {
        const call = slow();
        const c = build((b) => inFlight[kind](b, call));
        const result = await scene.end(await restart(await after(70, c), c));
        const [first, second] = contextsOf(call);
        expect(call).toHaveBeenCalledTimes(2);
        expect([second.key, second.attempt]).toEqual([first.key, 1]);
        expect([first.signal.aborted, second.signal.aborted]).toEqual([true, false]);
        expect([result.status, scene.clock.now()]).toEqual([
          kind === 'undo' ? 'failed' : 'completed',
          150,
        ]);
      },
    );

    it('goes on unwinding a cancel, and repeats no hook that had ended', async () => {
      const c = build((b) =>
        b
          .step('a', scene.pass, scene.hooks)
          .step('b', scene.pass, { undo: scene.takes(50) })
          .step('c', scene.pass, scene.hooks)
          .waitFor('ok'),
      );
      const first = await after(0, c);
      first.cancel('enough');
      await scene.clock.advance(10);
      const run = await restart(first, c);
      expect(run.getSnapshot().status).toBe('cancelling');
      expect(await scene.end(run)).toMatchObject({ status: 'cancelled', reason: 'enough' });
      expect(scene.paths('undo')).toEqual([`${inside}c`, `${inside}a`]);
    });

    it('shows the snapshot that it had', async () => {
      const c = build((b) => b.step('a', scene.takes(5, 'out')).waitFor('ok', { prompt: [1] }));
      const first = await after(10, c);
      const before = { ...first.getSnapshot() };
      expect({ ...(await restart(first, c)).getSnapshot() }).toEqual(before);
    });

    it('takes an answer straight after the restore', async () => {
      const c = build((b) => b.waitFor('ok'));
      const run = await (await stop(await after(0, c)))(c);
      await run.answer(`${inside}ok`, 4);
      expect(await scene.end(run)).toMatchObject(completedWith(shape(4)));
    });
  });

  it('gives later steps its input, results, data and id, and the new services', async () => {
    const c = chain('c')
      .withServices()
      .withData({ seen: ['initial'], who: '' }, { seen: 'append' })
      .step('a', (_, { set }) => (set({ seen: ['a'] }), 'A'))
      .sleep('nap', 10)
      .step('b', (_, { chainInput, results, data, runId, services }) => ({
        ...{ chainInput, a: results.a, data, runId, services },
      }));
    const first = await after(1, c, 'in', { id: 'r', data: { who: 'me' }, services: () => 1 });
    expect(await scene.end(await restart(first, c, { services: 'new' }))).toMatchObject(
      completedWith({
        ...{ chainInput: 'in', a: 'A', runId: 'r', services: 'new' },
        data: { seen: ['initial', 'a'], who: 'me' },
      }),
    );
  });

  it('drops what an attempt in flight wrote, so that a reducer counts it once', async () => {
    const c = chain('c')
      .withData({ n: 0 }, { n: 'add' })
      .step('a', (_, { set, signal }) => (set({ n: 1 }), scene.clock.sleep(10, signal)));
    expect((await scene.end(await restart(await after(5, c), c))).data).toEqual({ n: 1 });
  });

  it('begins where startAt said, also if it was stored before its first step', async () => {
    const c = chain('c').step('a', scene.pass).step('b', scene.pass);
    const run = await restart(through(medium).start(c, 1, { startAt: 'b' }), c);
    expect([await scene.end(run), scene.log]).toMatchObject([completedWith(1), ['run b']]);
  });

  it("keeps the chain's deadline, but for the time that it was paused", async () => {
    const c = chain('c', { timeout: 100 }).step('a', scene.takes(30)).waitFor('never');
    const first = await after(10, c);
    first.pause();
    await scene.clock.advance(20);
    const revive = await stop(first);
    await scene.clock.advance(1000);
    const run = await revive(c);
    run.resume();
    expect(await scene.end(run)).toMatchObject({ error: expect.any(TimeoutError) });
    expect(scene.clock.now()).toBe(1100);
  });

  it('starts no step when its timeout is overdue', async () => {
    const c = chain('c', { timeout: 100 }).step('a', scene.takes(30));
    const revive = await stop(await after(10, c));
    await scene.clock.advance(1000);
    expect(await scene.end(await revive(c))).toMatchObject({ error: expect.any(TimeoutError) });
    expect(scene.paths('run')).toEqual(['a']);
  });

  it('measures retry.within from the first attempt', async () => {
    const retry = { attempts: 9, delay: 40, within: 100 };
    const c = chain('c').step('a', scene.fails(), { retry });
    const result = await scene.end(await restart(await after(50, c), c));
    expect(result).toMatchObject({ error: { attempts: 3 } });
  });

  it('goes on polling', async () => {
    const c = chain('c').step('a', (_, { attempt }) => (attempt < 5 ? pending() : attempt));
    const result = await scene.end(await restart(await after(2500, c), c));
    expect(result).toMatchObject({ ...completedWith(5), durationMs: 4000 });
  });

  it('keeps the winner of a race that is still unwinding its loser', async () => {
    const c = chain('c').race('r', {
      slow: (arm) => arm.step('a', scene.pass, { undo: scene.takes(50) }).sleep('nap', 20),
      fast: (arm) => arm.step('a', scene.takes(10, 'fast')),
    });
    const result = await scene.end(await restart(await after(30, c, 'slow'), c));
    expect(result).toMatchObject(completedWith('fast'));
  });

  it('opens a stream again, and runs only the items that had not ended', async () => {
    const items = vi.fn(async function* () {
      yield* ['a', 'b', 'c', 'd'];
    });
    const c = chain('c').forEach('each', (b) => b.step('s', scene.takes(10)), { items });
    const result = await scene.end(await restart(await after(25, c), c));
    expect(result).toMatchObject(completedWith(['a', 'b', 'c', 'd']));
    expect(scene.paths('run')).toEqual([0, 1, 2, 2, 3].map((n) => `each[${n}]/s`));
    expect(items).toHaveBeenCalledTimes(2);
  });

  it('tells a cleanup that an attempt which was lost may have had its effect', async () => {
    const c = chain('c').step('a', scene.takes(100), { cleanup: scene.cleanup });
    const run = await (await stop(await after(1, c)))(c);
    await scene.cancel(run);
    expect(scene.told.a).toMatchObject({ status: 'cancelled', uncertain: true });
  });

  it('tells listeners only what is new, counting from 1', async () => {
    const c = chain('c').step('a', scene.pass).step('b', scene.takes(10));
    const run = await (await stop(await after(1, c)))(c);
    const events = eventsOf(run);
    await scene.end(run);
    expect(outline(events)).toEqual(['step.started b', 'step.completed b', 'run.finished']);
    expect(events.map(({ seq }) => seq)).toEqual([1, 2, 3]);
  });

  it('starts nothing before a pause that is made right away', async () => {
    const c = chain('c').step('a', scene.takes(10));
    const run = await (await stop(await after(1, c)))(c);
    run.pause();
    await idle();
    expect([run.getSnapshot().status, scene.paths('run')]).toEqual(['paused', ['a']]);
  });

  it('is cancelled by the signal that it is given', async () => {
    const c = chain('c').step('a', scene.pass, scene.hooks).waitFor('ok');
    const run = await restart(await after(0, c), c, { signal: AbortSignal.abort('gone') });
    expect(await scene.end(run)).toMatchObject({ status: 'cancelled', reason: 'gone' });
    expect([scene.paths('undo'), waitsOf(run)]).toEqual([['a'], []]);
  });

  describe('that had finished', () => {
    const start = () =>
      chain('c')
        .withData({ n: 0 })
        .step('a', scene.fails(5), { fallback: (_, __, { set }) => set({ n: 1 }), ...scene.hooks });

    it.each([
      ['completed', () => ended(start())],
      ['failed', () => ended(start().step('b', broken()))],
      [
        'cancelled',
        async () => {
          const run = await after(10, start().waitFor('b'));
          run.cancel(new CancelledError('why'));
          return run;
        },
      ],
    ])('gives its %s result, and runs nothing', async (status, begin) => {
      const first = await begin();
      const result = await scene.end(first);
      const log = [...scene.log];
      await scene.clock.advance(1000);
      const again = await (await restart(first, start())).result;
      expect(again).toEqual(result);
      expect([again.status, again.data, causesOf(again)]).toEqual([status, { n: 1 }, [boom]]);
      expect([stepsOf(again).length > 0, again.errors[0] instanceof StepError]).toEqual([
        true,
        true,
      ]);
      expect(scene.log).toEqual(log);
    });
  });
});

describe('a checkpoint', () => {
  const c = chain('c')
    .step('a', (n) => n + 1)
    .waitFor('ok');

  it('is JSON text with a format version', () => {
    expect(JSON.parse(c.start(1).checkpoint())).toMatchObject({ format: 'stepchart', version: 2 });
  });

  it('serves any number of runs, which share nothing', async () => {
    const first = await scene.after(0, c, 1);
    const text = first.checkpoint();
    const runs = [first, c.restore(text), c.restore(text, { id: 'copy' })];
    await Promise.all(runs.map((run, n) => run.answer('ok', n)));
    const results = await Promise.all(runs.map(({ result }) => result));
    expect(results).toMatchObject([0, 1, 2].map(completedWith));
    expect(runs.map(({ id }) => id)).toEqual([first.id, first.id, 'copy']);
  });

  it('can be taken by a listener of any event, or inside a step', async () => {
    const texts: string[] = [];
    let take = (): unknown => texts.push(run.checkpoint());
    const whole = chain('c')
      .step('a', (n) => (take(), n + 1))
      .forEach('each', (b) => b.step('double', (n) => n * 2), { items: (n) => [n, n + 1] });
    const run = whole.start(1);
    run.on('*', take);
    await run.result;
    take = () => undefined;
    expect(texts.length).toBeGreaterThan(8);
    for (const text of texts)
      expect(await whole.restore(text).result).toMatchObject(completedWith([4, 6]));
  });
});
