import { chain, DefinitionError, fail, finish, skip } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { waitsOf } from '../blocks/scene.js';
import { broken, contextsOf, flaky, hang, boom, stepsOf } from '../core/probes.js';
import { completedWith, depths, MEDIA, scene, through } from './restarts.js';

const retry = { retry: true };
const ranSince = (count: number): string[] => scene.paths('run').slice(count);

/** A step that adds its path to the data, and then does what `step` does. */
const noting = (step) => (input, ctx) => (
  ctx.set({ seen: [ctx.path], last: ctx.path }),
  step(input, ctx)
);
const withNotes = () => chain('c').withData({ seen: [], last: '' }, { seen: 'append' });

describe.each(MEDIA)('through %s', (medium) => {
  const { after, ended, restart } = through(medium);

  describe.each(depths)('retry in $kind', ({ add, inside, shape }) => {
    const build = (body) => add(chain('c'), body);

    it('goes on from the block that failed, with the same key', async () => {
      const c = build((b) =>
        b
          .step('a', scene.takes(0, 'A'))
          .step('b', scene.failsOnce())
          .step('c', (_, ctx) => ctx.results.a),
      );
      const result = await scene.end(await restart(await ended(c), c, retry));
      expect(result).toMatchObject({ ...completedWith(shape('A')), errors: [] });
      expect(scene.paths('run')).toEqual(['a', 'b', 'b'].map((name) => inside + name));
      expect(scene.keys[2]).toBe(scene.keys[1]);
      expect(stepsOf(result).filter((step) => !step.endsWith('completed'))).toEqual([]);
    });

    it.each(['undo', 'cleanup'])('goes on from the first block whose %s ran', async (hook) => {
      const call = vi.fn();
      const c = build((b) =>
        b
          .step('a', scene.pass)
          .step('b', scene.pass, { [hook]: call })
          .step('c', scene.pass)
          .step('d', scene.fails()),
      );
      await scene.end(await restart(await ended(c), c, retry));
      expect(ranSince(4)).toEqual(['b', 'c', 'd'].map((name) => inside + name));
      expect(new Set(contextsOf(call).map(({ key }) => key)).size).toBe(2);
      expect(scene.keys[4] === scene.keys[1]).toBe(hook === 'cleanup');
    });

    it('runs a cancelled run again', async () => {
      const c = build((b) => b.step('a', scene.pass).step('b', scene.takes(100)));
      const first = await after(10, c, 1);
      await scene.cancel(first);
      expect(await scene.end(await restart(first, c, retry))).toMatchObject(
        completedWith(shape(1)),
      );
      expect(ranSince(2)).toEqual([`${inside}b`]);
    });

    it('drops the data written by what runs again', async () => {
      // A nested chain has data of its own, with no reducer.
      const count = (step) => (input, ctx) => (
        ctx.set({ n: (ctx.data.n ?? 0) + 1 }),
        step(input, ctx)
      );
      const c = build((b) =>
        b
          .step('a', count(scene.pass))
          .step('b', count(scene.pass), { undo: count(scene.pass) })
          .step('c', count(scene.failsOnce()))
          .step('look', (_, { data }) => data.n),
      );
      const result = await scene.end(await restart(await ended(c), c, retry));
      expect(result).toMatchObject(completedWith(shape(3)));
    });

    it('can itself be stopped and restored', async () => {
      const c = build((b) => b.step('a', scene.pass).step('b', scene.failsOnce(10)));
      const again = await restart(await ended(c, 1), c, retry);
      await scene.clock.advance(5);
      expect(await scene.end(await restart(again, c))).toMatchObject(completedWith(shape(1)));
      expect(ranSince(2)).toEqual([`${inside}b`, `${inside}b`]);
    });
  });

  describe('retry', () => {
    it('gives a step all of its attempts again, also after fail()', async () => {
      const step = vi
        .fn()
        .mockImplementationOnce(() => fail('no'))
        .mockImplementation(flaky(boom));
      const c = chain('c').step('a', step, { retry: 2 });
      const result = await scene.end(await restart(await ended(c), c, retry));
      expect(result).toMatchObject(completedWith('ok'));
      expect(contextsOf(step).map(({ attempt }) => attempt)).toEqual([1, 1, 2]);
    });

    it("starts the chain's timeout afresh", async () => {
      const c = chain('c', { timeout: 100 }).step('a', scene.takes(60)).step('b', scene.takes(60));
      const result = await scene.end(await restart(await ended(c, 1), c, retry));
      expect([result.status, ranSince(2)]).toEqual(['completed', ['b']]);
    });

    it('keeps the arms and nodes that completed beside the one that failed', async () => {
      const c = chain('c').parallel('p', {
        done: (arm) => arm.step('s', scene.pass),
        nodes: (arm) =>
          arm.graph('g', (g) =>
            g
              .step('a', scene.pass)
              .step('b', scene.failsOnce(10), { after: ['a'] })
              .step('c', scene.pass, { after: ['b'] }),
          ),
      });
      const result = await scene.end(await restart(await ended(c, 1), c, retry));
      expect(result).toMatchObject(completedWith({ done: 1, nodes: { a: 1, b: 1, c: 1 } }));
      expect(ranSince(3)).toEqual(['p/nodes/g/b', 'p/nodes/g/c']);
    });

    it('keeps the rounds of a loop that had ended, and their data', async () => {
      const once = scene.failsOnce();
      const step = (n, ctx) => (ctx.index === 70 ? once(n + 1, ctx) : n + 1);
      const c = withNotes().loop('l', (b) => b.step('s', noting(step)), { times: 80 });
      const result = await scene.end(await restart(await ended(c, 0), c, retry));
      expect(result).toMatchObject(completedWith(80));
      expect(result.data.seen).toEqual(Array.from({ length: 80 }, (_, n) => `l[${n}]/s`));
    });

    it('keeps the chosen arm, a skip, an answer and an absorbed error', async () => {
      const resolver = vi.fn(() => 'x');
      const arm = (x) =>
        x
          .step('s', () => skip())
          .waitFor('ok')
          .step('z', scene.failsOnce());
      const c = chain('c')
        .step('a', broken(), { fallback: () => 1 })
        .branch('b', resolver, { x: arm });
      const first = await after(0, c);
      await first.answer('b/x/ok', 'yes');
      await scene.end(first);
      const result = await scene.end(await restart(first, c, retry));
      expect(result).toMatchObject({ ...completedWith('yes'), errors: [{ path: 'a' }] });
      expect(resolver).toHaveBeenCalledOnce();
    });

    it('gives a replaced key back the value of the last write that stays', async () => {
      const c = withNotes()
        .step('a', noting(scene.pass))
        .step('b', (_, { data }) => data.last, { undo: scene.undo })
        .step('c', noting(scene.failsOnce()));
      const result = await scene.end(await restart(await ended(c), c, retry));
      expect(result).toMatchObject(completedWith('a'));
    });

    it('goes on inside a nested chain that has a version', async () => {
      const inner = chain('in', { version: 2 }).step('a', scene.pass).step('b', scene.failsOnce());
      const c = chain('c').group('g', inner);
      const result = await scene.end(await restart(await ended(c), c, retry));
      expect([result.status, ranSince(2)]).toEqual(['completed', ['g/b']]);
    });

    it('runs a block again whose cleanup timed out', async () => {
      const run = vi.fn().mockImplementationOnce(hang);
      const c = chain('c').step('a', scene.pass, { cleanup: { run, timeout: 10 } });
      const result = await scene.end(await restart(await ended(c), c, retry));
      expect([result.status, ranSince(1), run.mock.calls.length]).toEqual(['completed', ['a'], 2]);
    });

    it('only restores a run that has completed or is under way', async () => {
      const c = chain('c').step('a', scene.pass).waitFor('ok');
      const waiting = await restart(await after(0, c), c, retry);
      await waiting.answer('ok', 1);
      await scene.end(waiting);
      expect(await (await restart(waiting, c, retry)).result).toMatchObject(completedWith(1));
      expect(scene.log).toEqual(['run a']);
    });
  });

  describe.each(depths.slice(1))('from a $kind', ({ add, inside, shape }) => {
    it('runs all of it and what follows again, under new keys', async () => {
      const before = chain('c').step('a', scene.takes(0, 'A'));
      const c = add(before, (b) => b.step('b', scene.pass)).step('c', scene.pass);
      const second = await restart(await ended(c), c, { from: 'box' });
      expect(await scene.end(second)).toMatchObject(completedWith(shape('A')));
      await scene.end(await restart(second, c, { from: 'box' }));
      expect(ranSince(3)).toEqual([`${inside}b`, 'c', `${inside}b`, 'c']);
      expect(new Set(scene.keys).size).toBe(7);
    });
  });

  describe('from', () => {
    const abc = (options?) =>
      withNotes()
        .step('a', noting(scene.pass), options)
        .step('b', noting(scene.takes(10)))
        .step('c', noting(scene.failsOnce()));

    it('drops the data and the records of what runs again', async () => {
      const c = abc();
      const result = await scene.end(await restart(await ended(c), c, { from: 'b' }));
      expect(result.data).toEqual({ seen: ['a', 'b', 'c'], last: 'c' });
      expect(stepsOf(result)).toEqual(['a completed', 'b completed', 'c completed']);
    });

    it('takes a run back that is under way, and closes its wait', async () => {
      const c = chain('c').step('a', scene.takes(10)).waitFor('ok');
      const first = await after(20, c);
      const [{ id }] = first.getSnapshot().waiting;
      const run = await restart(first, c, { from: 'a' });
      expect(waitsOf(run)).toEqual([]);
      await scene.clock.advance(10);
      await expect(run.answer(id)).rejects.toMatchObject({ code: 'WAIT_NOT_OPEN' });
      expect(waitsOf(run)).toEqual(['ok']);
    });

    it('leaves the undo of an earlier block armed, and runs its cleanup once', async () => {
      const c = chain('c').step('a', scene.pass, scene.hooks).step('b', scene.takes(10));
      await scene.cancel(await restart(await ended(c), c, { from: 'b' }));
      expect([scene.paths('undo'), scene.paths('cleanup')]).toEqual([['a'], ['a']]);
    });

    it.each([
      ['was undone', () => abc({ undo: scene.undo }), 'c', '"a" before it was undone'],
      ['failed', () => abc().step('d', scene.pass), 'd', '"c" before it did not complete'],
      [
        'ended the run by finish()',
        () =>
          chain('c')
            .step('a', () => finish(1))
            .step('b', scene.pass),
        'b',
        '"a" before it ended the run',
      ],
    ])('is refused after a block that %s', async (_, make, from, why) => {
      const c = make();
      await expect(restart(await ended(c), c, { from })).rejects.toMatchObject({
        code: 'CANNOT_RERUN',
        message: expect.stringContaining(why),
      });
    });

    it.each([
      [{ from: 'z' }, 'a top-level block: "a", "b" or "c"'],
      [{ from: 'a', retry: true }, 'either "from" or "retry"'],
      [{ retry: 3 }, 'true or false'],
      [{ startAt: 'a' }, 'unknown option "startAt"'],
    ])('refuses %o', async (options, advice) => {
      const c = abc();
      const refused = restart(await ended(c), c, options);
      await expect(refused).rejects.toThrow(DefinitionError);
      await expect(refused).rejects.toThrow(advice);
    });
  });
});
