import { chain, TimeoutError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { waitsOf } from '../blocks/scene.js';
import { boom, contextsOf, inputsOf } from '../core/probes.js';
import { completedWith, depths, MEDIA, scene, through } from './restarts.js';

describe.each(MEDIA)('through %s', (medium) => {
  const { after, ended, restart, stop } = through(medium);

  describe.each(depths)('in $kind', ({ add, inside, shape }) => {
    const build = (body) => add(chain('c'), body);

    const waits = {
      sleep: (c) => c.sleep('wait', '10s'),
      'retry delay': (c) =>
        c.step('wait', scene.failsOnce(), { retry: { attempts: 2, delay: '10s' } }),
      'waitFor timeout': (c) =>
        c.waitFor('wait', {
          timeout: '10s',
          fallback: (error, input) => (error instanceof TimeoutError ? input : error),
        }),
    };

    describe.each(Object.keys(waits))('a 10 s %s that was stored 4 s in', (wait) => {
      it.each([
        ['at its first deadline', 1000, 10_000],
        ['at once if it is overdue', 60_000, 64_000],
      ])('ends once, %s', async (_, down, at) => {
        const c = build((b) => waits[wait](b).step('next', scene.pass));
        const revive = await stop(await after(4000, c, 1));
        await scene.clock.advance(down);
        expect(await scene.end(await revive(c))).toMatchObject(completedWith(shape(1)));
        expect(scene.startedAt[`${inside}next`]).toBe(at);
        expect(scene.paths('run').filter((path) => path.endsWith('next'))).toHaveLength(1);
        expect(scene.clock.timers).toBe(0);
      });
    });

    it('keeps both answers of a join, and runs the next step once', async () => {
      const ask = (arm) => arm.waitFor('ok');
      const c = build((b) => b.parallel('both', { a: ask, b: ask }).step('next', scene.pass));
      const first = await after(0, c);
      await first.answer(`${inside}both/a/ok`, 'yes');
      const second = await restart(first, c);
      expect(waitsOf(second)).toEqual([`${inside}both/b/ok`]);
      expect(scene.log).toEqual([]);
      await second.answer(`${inside}both/b/ok`, 'no');
      expect(await scene.end(second)).toMatchObject(completedWith(shape({ a: 'yes', b: 'no' })));
      expect(scene.log).toEqual([`run ${inside}next`]);
    });

    it('keeps what both arms did when one is answered while the other is mid-step', async () => {
      const c = build((b) =>
        b.parallel('both', {
          ask: (arm) => arm.waitFor('ok').step('note', scene.pass),
          work: (arm) => arm.step('one', scene.takes(10, 1)).step('two', scene.takes(100, 2)),
        }),
      );
      const first = await after(20, c);
      await first.answer(`${inside}both/ask/ok`, 'yes');
      await scene.clock.advance(1);
      const result = await scene.end(await restart(first, c));
      expect(result).toMatchObject(completedWith(shape({ ask: 'yes', work: 2 })));
      expect(scene.paths('run')).toEqual(
        ['work/one', 'work/two', 'ask/note', 'work/two'].map((path) => `${inside}both/${path}`),
      );
    });

    it('gives a charge after its refund, and each refund, a new key', async () => {
      const [charge, undo] = [vi.fn(), vi.fn()];
      const c = build((b) =>
        b.group('pay', (g) => g.step('charge', charge, { undo }).step('ship', scene.fails()), {
          retry: { attempts: 2, delay: '1s' },
        }),
      );
      await scene.end(await restart(await after(500, c), c));
      const keys = [...contextsOf(charge), ...contextsOf(undo)].map(({ key }) => key);
      expect([keys.length, new Set(keys).size]).toEqual([4, 4]);
    });

    it('prints the label again, for the new reservation, under retry', async () => {
      let made = 0;
      const [label, undo] = [vi.fn((id) => `label for ${id}`), vi.fn()];
      const c = build((b) =>
        b
          .step('reserve', () => `R${++made}`, { undo })
          .step('label', label)
          .step('ship', scene.failsOnce()),
      );
      const run = await restart(await ended(c), c, { retry: true });
      expect(await scene.end(run)).toMatchObject(completedWith(shape('label for R2')));
      expect([inputsOf(label), inputsOf(undo)]).toEqual([['R1', 'R2'], ['R1']]);
    });

    it('refuses a late click on an opening from before the restart', async () => {
      const c = build((b) =>
        b.group('g', (g) => g.waitFor('ok').step('check', scene.failsOnce()), { retry: 2 }),
      );
      const first = await after(0, c);
      const [{ id }] = first.getSnapshot().waiting;
      const second = await restart(first, c);
      await second.answer(id, 'first');
      await scene.clock.advance(0);
      const third = await restart(second, c);
      await expect(third.answer(id, 'late')).rejects.toMatchObject({ code: 'WAIT_NOT_OPEN' });
      await third.answer(third.getSnapshot().waiting[0].id, 'second');
      expect(await scene.end(third)).toMatchObject(completedWith(shape('second')));
    });

    it('refuses a late click on an opening from before a retry of the run', async () => {
      const c = build((b) => b.waitFor('ok'));
      const first = await after(0, c);
      const [{ id }] = first.getSnapshot().waiting;
      await scene.cancel(first);
      const second = await restart(first, c, { retry: true });
      await expect(second.answer(id, 'late')).rejects.toMatchObject({ code: 'WAIT_NOT_OPEN' });
      expect(waitsOf(second)).toEqual([`${inside}ok`]);
    });

    it('does not take a shutdown for an ending', async () => {
      const c = build((b) =>
        b.step('a', scene.pass, scene.hooks).step('b', scene.takes(100), scene.hooks),
      );
      const first = await after(50, c, 1);
      const second = await restart(first, c);
      expect((await first.result).status).toBe('detached');
      expect(await scene.end(second)).toMatchObject(completedWith(shape(1)));
      expect(scene.log.map((line) => line.replace(inside, ''))).toEqual([
        ...['run a', 'run b', 'abort b', 'run b'],
        ...['cleanup b', 'cleanup a'],
      ]);
    });

    it.each([1, 4])('sums ten flaky items, %i at a time, running none twice', async (lanes) => {
      let seed = 7;
      const done: string[] = [];
      const flaky = (work) => (input, ctx) => {
        if ((seed = (seed * 48_271) % 2_147_483_647) % 5 < 2) throw boom;
        done.push(ctx.path);
        return work(input);
      };
      const split = flaky((n) => [...Array(n).keys()]);
      const times = flaky((n) => n * 100);
      const sum = flaky((all) => all.reduce((a, b) => a + b));
      const c = build((b) =>
        b
          .step('split', split)
          .forEach('each', (item) => item.step('times', times), { concurrency: lanes })
          .step('sum', sum),
      );
      let run = await ended(c, 10);
      let reruns = 0;
      for (; (await scene.end(run)).status === 'failed' && reruns < 50; reruns++)
        run = await restart(run, c, { retry: true });
      expect(await run.result).toMatchObject(completedWith(shape(4500)));
      expect([done.length, new Set(done).size]).toEqual([12, 12]);
      expect(reruns).toBeGreaterThan(1);
    });
  });
});
