import { chain, memoryStore } from 'stepchart';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { waitsOf } from '../blocks/scene.js';
import { increment } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { completedWith, depths, MEDIA, scene, through } from './restarts.js';

describe.each(MEDIA)('through %s', (medium) => {
  const { after, restart } = through(medium);

  describe.each(depths)('in $kind', ({ kind, add, inside, shape }) => {
    const abc = () =>
      add(chain('c'), (b) =>
        b
          .step('a', increment)
          .step('b', (n, { data }) => n * (data.by ?? 2))
          .step('c', increment),
      );
    async function heldAtB(c) {
      const run = await after(0, c, 0, {
        breakpoints: [kind.includes('dynamic') ? 'box' : `${inside}b`],
      });
      for (let n = 0; n < 2 && run.debug.held[0].path !== `${inside}b`; n++) {
        run.debug.step();
        await idle();
      }
      return run;
    }

    it('an edit of the input and the data holds', async () => {
      const c = abc();
      const first = await heldAtB(c);
      first.debug.edit({ input: 10, data: { by: 3 } });
      await idle();
      const run = await restart(first, c);
      expect(run.debug.held).toEqual([{ path: `${inside}b`, input: 10 }]);
      run.resume();
      expect(await scene.end(run)).toMatchObject(completedWith(shape(31)));
    });

    it.each([
      ['skip', 2],
      ['step', 3],
    ])('a %s holds, and leaves the run paused', async (command, output) => {
      const c = abc();
      const first = await heldAtB(c);
      first.debug[command]();
      await idle();
      const run = await restart(first, c);
      expect(run.debug.held).toEqual([{ path: `${inside}c`, input: output - 1 }]);
      run.debug.step();
      expect(await scene.end(run)).toMatchObject(completedWith(shape(output)));
    });
  });

  describe.each(depths.filter(({ kind }) => !kind.includes('dynamic')))(
    'in $kind',
    ({ add, inside, shape }) => {
      it('an early answer is kept until its wait opens, and serves once', async () => {
        const schema = z.string().transform((text) => `${text}!`);
        const c = add(chain('c'), (b) =>
          b.sleep('nap', 10).waitFor('ok', { early: true, schema }).sleep('rest', 10),
        );
        const first = await after(1, c);
        await first.answer(`${inside}ok`, 'yes');
        const second = await restart(first, c);
        await expect(second.answer(`${inside}ok`, 'no')).rejects.toThrow('already has an early');
        await scene.clock.advance(12);
        const third = await restart(second, c);
        await expect(third.answer(`${inside}ok`, 'late')).rejects.toThrow('no open wait');
        expect(await scene.end(third)).toMatchObject(completedWith(shape('yes!')));
      });
    },
  );

  it('an early answer that was used does not answer a rerun', async () => {
    const c = chain('c').sleep('nap', 10).waitFor('ok', { early: true });
    const first = await after(1, c);
    await first.answer('ok', 1);
    await scene.end(first);
    expect(waitsOf(await restart(first, c, { from: 'ok' }))).toEqual(['ok']);
  });

  it('breakpoints are those of the restore', async () => {
    const c = chain('c').sleep('nap', 10).step('a', scene.pass).step('b', scene.pass);
    const first = await after(1, c, 0, { breakpoints: ['a'] });
    const run = await restart(first, c, { breakpoints: ['b'] });
    await scene.clock.advance(20);
    expect(run.debug.held).toEqual([{ path: 'b', input: 0 }]);
  });

  it('one resume passes the breakpoint at which the run was stored', async () => {
    const [c, options] = [chain('c').step('a', increment), { breakpoints: ['a'] }];
    const run = await restart(await after(0, c, 0, options), c, options);
    run.resume();
    expect(await scene.end(run)).toMatchObject(completedWith(1));
  });

  it('a breakpoint after the last block still holds the end back', async () => {
    const c = chain('c').step('a', increment);
    const run = await restart(
      await after(0, c, 0, { breakpoints: [{ path: 'a', at: 'after' }] }),
      c,
    );
    expect(run.getSnapshot().status).toBe('paused');
    run.resume();
    expect(await scene.end(run)).toMatchObject(completedWith(1));
  });
});

it('an edit that a store could not hold is refused', async () => {
  const run = chain('c')
    .step('a', increment)
    .start(0, { store: memoryStore(), breakpoints: ['a'] });
  await idle();
  expect(() => run.debug.edit({ input: { f: increment } })).toThrow('"input.f"');
  run.resume();
  expect(await run.result).toMatchObject(completedWith(1));
});
