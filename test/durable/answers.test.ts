import { AnswerError, chain, DefinitionError } from 'stepchart';
import { createQueue } from 'stepchart/queue';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { containers } from '../blocks/containers.js';
import { waitsOf } from '../blocks/scene.js';
import { idle } from '../support/clock.js';
import { depths, MEDIA, scene, through } from './restarts.js';
import { slowStore } from './wrapped-stores.js';

const paying = (options: object) => (c) =>
  c
    .step('reserve', scene.pass, scene.hooks)
    .waitFor('paid', options)
    .step('ship', scene.failsOnce());

describe('a wait with "keep"', () => {
  it.each(containers)('is not asked again when a $kind is retried', async ({ add, shape }) => {
    const run = scene.start(add(chain('c'), paying({ keep: true }), { retry: 2 }), 0);
    await (await run.wait('paid')).answer('pi_1');
    expect(await scene.end(run)).toMatchObject({ output: shape('pi_1') });
    expect(scene.paths('undo')).toHaveLength(1);
  });

  it('is asked again in each round, and once its own undo has taken the answer back', async () => {
    for (const c of [
      chain('c').loop('l', (b) => b.waitFor('paid', { keep: true }), { times: 2 }),
      chain('c').group('g', paying({ keep: true, undo: scene.undo }), { retry: 2 }),
    ]) {
      const run = scene.start(c, 0);
      for (const payment of ['pi_1', 'pi_2']) await (await run.wait('paid')).answer(payment);
      expect(await scene.end(run)).toMatchObject({ output: 'pi_2' });
    }
  });

  describe.each(MEDIA)('through %s', (medium) => {
    const { start, restart } = through(medium);

    it.each(depths)('is not asked again by "retry: true" in $kind', async (box) => {
      const c = box.add(chain('c'), paying({ keep: true }));
      const first = start(c, 0);
      await (await first.wait('paid')).answer('pi_1');
      expect((await scene.end(first)).status).toBe('failed');
      const second = await restart(first, c, { retry: true });
      expect(await scene.end(second)).toMatchObject({ output: box.shape('pi_1') });
    });

    it('keeps an early answer too, and refuses the same webhook during the retry', async () => {
      const c = paying({ keep: true, early: true })(chain('c').sleep('nap', 5, { cleanup() {} }));
      const first = start(c, 0);
      await first.answer('paid', 'pi_1');
      await scene.end(first);
      const second = await restart(first, c, { retry: true });
      await expect(second.answer('paid', 'again')).rejects.toThrow('It has been answered.');
      expect(await scene.end(second)).toMatchObject({ output: 'pi_1' });
    });

    it.each([
      ['under "from"', { keep: true }, { from: 'reserve' }],
      ['without "keep"', {}, { retry: true }],
    ])('is asked again %s', async (_, options, again) => {
      const c = paying(options)(chain('c'));
      const first = start(c, 0);
      await (await first.wait('paid')).answer('pi_1');
      await scene.end(first);
      expect(waitsOf(await restart(first, c, again))).toEqual(['paid']);
    });
  });
});

it('takes an early answer at every moment of every write', async () => {
  const c = chain('c').step('a', scene.pass).waitFor('ok', { early: true });
  for (let writes = 0; writes < 6; writes++) {
    for (const ticks of [0, 1, 2, 3, 5, 8, 'idle']) {
      const { store, held, letOne, letAll } = slowStore();
      const run = c.start(0, { store });
      for (let n = 0; n < writes; n++) await letOne();
      held.shift()?.();
      if (ticks === 'idle') await idle();
      else for (let tick = 0; tick < ticks; tick++) await Promise.resolve();
      const answered = run.answer('ok', 'yes');
      await Promise.all([answered, letAll()]);
      expect(await run.result).toMatchObject({ output: 'yes' });
    }
  }
});

describe('run.wait()', () => {
  const asks = (c) => c.waitFor('ok', { prompt: (n) => `Pay ${n}?`, schema: z.boolean() });

  it.each(depths)('gives the wait in $kind, before and after it opens', async (box) => {
    const run = box.add(chain('c'), asks).start(40);
    const wait = await run.wait('ok');
    const [{ id }] = run.getSnapshot().waiting;
    expect(wait).toMatchObject({ id, path: `${box.inside}ok`, prompt: 'Pay 40?' });
    expect(await run.wait('ok')).toMatchObject({ id });
    await expect(wait.answer('yes')).rejects.toMatchObject({ code: 'INVALID_VALUE' });
    await wait.answer(true);
    expect(await run.result).toMatchObject({ output: box.shape(true) });
  });

  it('answers only the opening that it gave', async () => {
    const run = chain('c').group('g', paying({}), { retry: 2 }).start(0);
    const first = await run.wait('paid');
    await first.answer(1);
    expect((await run.wait('paid')).id).not.toBe(first.id);
    await expect(first.answer(2)).rejects.toThrow(AnswerError);
    run.cancel();
  });

  it('works for a run that is queued, and for one that is restored', async () => {
    const c = asks(chain('c'));
    const queue = createQueue();
    const [first, second] = [queue.submit(c, 1), queue.submit(c, 2)];
    const later = second.wait('ok');
    await (await first.wait('ok')).answer(true);
    const { id } = await later;
    expect(await c.restore(second.checkpoint()).wait('ok')).toMatchObject({ id, prompt: 'Pay 2?' });
    await queue.cancelAll();
  });

  it('rejects if the run ends first, or has ended', async () => {
    const run = asks(chain('c').step('a', scene.fails())).start(0);
    await expect(run.wait('ok')).rejects.toThrow('has ended as failed');
    await expect(run.wait('ok')).rejects.toThrow(AnswerError);
  });

  it('rejects with the reason of its signal, and leaves the run and the signal alone', async () => {
    const run = asks(chain('c').waitFor('first')).start(0);
    const controller = new AbortController();
    const removed = vi.spyOn(controller.signal, 'removeEventListener');
    await run.wait('first', { signal: controller.signal });
    expect(removed).toHaveBeenCalledOnce();
    const waiting = run.wait('ok', { signal: controller.signal });
    controller.abort('enough');
    await expect(waiting).rejects.toBe('enough');
    await expect(run.wait('ok', { signal: controller.signal })).rejects.toBe('enough');
    expect(waitsOf(run)).toEqual(['first']);
    run.cancel();
  });

  it('rejects at once for a name that the chain lacks, and for a wrong option', async () => {
    const run = asks(chain('c')).start(0);
    await expect(run.wait('okay')).rejects.toThrow('has no wait named "okay". Name "ok".');
    await expect(run.wait('ok', { timeout: 5 })).rejects.toThrow(DefinitionError);
    run.cancel();
  });
});
