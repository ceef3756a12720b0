import { chain, memoryStore, TimeoutError } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { hang } from '../core/probes.js';
import { MEDIA, scene, through } from './restarts.js';
import { slowStore } from './wrapped-stores.js';

describe.each(MEDIA)('a call that was cut off before %s was restored', (medium) => {
  const { after, restart } = through(medium);

  it.each([
    ['throws', true, () => scene.fails(10)],
    ['completes', false, () => scene.takes(10)],
  ])('and whose repeat %s is uncertain: %s', async (_, uncertain, make) => {
    const { cleanup } = scene;
    const c = chain('c').group('g', (g) => g.step('a', make(), { cleanup }), { cleanup });
    await scene.end(await restart(await after(5, c), c));
    expect(scene.told).toMatchObject({ 'g/a': { uncertain }, g: { uncertain } });
  });
});

describe('a write that never settles', () => {
  const c = chain('c').step('a', scene.pass, scene.hooks).step('b', scene.pass);
  const timed = chain('c', { timeout: '1m' }).step('a', scene.pass).step('b', scene.pass);

  /** The store takes `writes` writes, and hangs on the next. */
  function hanging(writes: number) {
    const inner = memoryStore();
    const limited = (write) => (given) => (writes-- > 0 ? write(given) : hang());
    return { ...inner, create: limited(inner.create), append: limited(inner.append) };
  }

  const detached = { status: 'detached', error: expect.any(TimeoutError) };

  describe.each([0, 1, 2, 3])('after %i others', (writes) => {
    it.each(['cancel', 'signal', 'detach'])('is given up 30 s after a %s', async (how) => {
      const controller = new AbortController();
      const run = scene.start(c, 0, { store: hanging(writes), signal: controller.signal });
      await scene.clock.advance(3_600_000);
      expect(run.getSnapshot().status).toBe('running');
      if (how === 'cancel') run.cancel();
      if (how === 'signal') controller.abort();
      const settled =
        how === 'detach' ? run.detach().catch((error) => ({ ...detached, error })) : run.result;
      const { status, error } = await scene.clock.runUntil(settled);
      expect({ status, error }).toEqual(detached);
      expect(error.message).toContain('The store did not finish a write');
      expect([scene.clock.now(), scene.clock.timers]).toEqual([3_630_000, 0]);
    });

    it("is given up 30 s after the chain's timeout", async () => {
      expect(await scene.end(scene.start(timed, 0, { store: hanging(writes) }))).toMatchObject(
        detached,
      );
      expect(scene.clock.now()).toBe(90_000);
    });
  });

  it('rejects an answer that waits for it', async () => {
    const run = scene.start(chain('c').waitFor('ok'), 0, { store: hanging(3) });
    const answered = (await run.wait('ok')).answer().catch((error) => error);
    await scene.clock.advance(0);
    run.cancel();
    expect(await scene.clock.runUntil(answered)).toBeInstanceOf(TimeoutError);
  });

  it('is not mistaken for slow writes, each of which has its own 30 s', async () => {
    const { store, letOne } = slowStore();
    const run = scene.start(c, 0, { store });
    for (let n = 0; n < 3; n++) await letOne();
    run.cancel();
    for (let n = 0; n < 8; n++) await scene.clock.advance(29_000).then(letOne);
    expect([(await run.result).status, scene.paths('undo')]).toEqual(['cancelled', ['a']]);
  });
});
