import { chain, fail, skip, TimeoutError, ValidationError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { boom, broken, double, eventsOf, hang, outline, stepsOf } from '../core/probes.js';
import { containers } from './containers.js';
import { useScene } from './scene.js';

const s = useScene();

describe.each(containers)('the options of $kind', ({ kind, add, inside, shape }) => {
  const box = (fn, options, stepOptions?) =>
    add(chain('c'), (b) => b.step('s', fn, stepOptions), options);
  const thrown = kind === 'race' ? expect.objectContaining({ errors: [boom] }) : boom;

  it('into puts the output beside the input, also that of a fallback', async () => {
    expect(
      await s.output(
        box(() => 2, { into: 'out' }),
        { n: 1 },
      ),
    ).toEqual({ n: 1, out: shape(2) });
    expect(await s.output(box(broken(), { into: 'out', fallback: () => 3 }), { n: 1 })).toEqual({
      n: 1,
      out: 3,
    });
  });

  it('when skips it, with no key, no result and no hook', async () => {
    const c = box(s.pass, { when: async () => false, into: 'out', ...s.hooks });
    const result = await s.result(
      c.step('next', (input, { results }) => fail('seen', { cause: [input, { ...results }] })),
      { n: 1 },
    );
    expect(result.error.cause.cause).toEqual([{ n: 1 }, {}]);
    expect([stepsOf(result), s.log]).toEqual([['box skipped', 'next failed'], []]);
  });

  it('when is asked once for all attempts', async () => {
    const when = vi.fn(() => true);
    expect(await s.output(box(s.failsOnce(), { when, retry: 2 }), 1)).toEqual(shape(1));
    expect(when).toHaveBeenCalledOnce();
  });

  it('retry unwinds, waits, calls before, and starts over', async () => {
    const before = vi.fn(() => s.log.push('before'));
    const body = (b) => b.step('a', s.pass, { undo: s.undo }).step('b', s.failsOnce());
    const result = await s.result(
      add(chain('c'), body, { retry: { attempts: 2, delay: 50, before } }),
      1,
    );
    const attempt = [`run ${inside}a`, `run ${inside}b`];
    expect(s.log).toEqual([...attempt, `undo ${inside}a`, 'before', ...attempt]);
    expect(before).toHaveBeenCalledWith(thrown, 1, expect.anything());
    expect(result).toMatchObject({ output: shape(1), durationMs: 50, errors: [] });
    expect(result.steps[0]).toMatchObject({ path: 'box', attempts: 2 });
  });

  it('retry multiplies with that of a step inside', async () => {
    await s.error(box(s.fails(), { retry: 3 }, { retry: 2 }));
    expect(s.log).toHaveLength(6);
  });

  it('retry leaves alone fail(), a mismatch inside, and what on does not name', async () => {
    await s.error(box((...args) => s.pass(...args).then(() => fail('no')), { retry: 3 }));
    await s.error(box(s.pass, { retry: 3 }, { output: z.string() }), 1);
    await s.error(box(s.fails(), { retry: { attempts: 3, on: RangeError } }));
    expect(s.log).toHaveLength(3);
  });

  it('fallback gets the thrown value and the input, after the unwinding', async () => {
    const body = (b) => b.step('a', double, { undo: s.undo }).step('b', broken());
    const fallback = (error, input) => ({ error, input, log: [...s.log] });
    const result = await s.result(add(chain('c'), body, { fallback }), 1);
    expect(result.output).toEqual({ error: thrown, input: 1, log: [`undo ${inside}a`] });
    expect(result.errors).toEqual([expect.objectContaining({ cause: thrown })]);
  });

  it('fallback may skip, or be a chain with paths of its own', async () => {
    expect(await s.output(box(broken(), { fallback: () => skip() }), 1)).toBe(1);
    const fallback = chain('instead').forEach('f', (i) => i.step('s', s.pass), {
      items: ({ input }) => [input],
    });
    expect(await s.output(box(broken(), { fallback }), 1)).toEqual([1]);
    expect(s.log).toEqual(['run box/fallback/f[0]/s']);
  });

  it('a cancel brings neither retry nor fallback', async () => {
    const run = await s.after(
      5,
      box(s.takes(10), { retry: 3, fallback: () => s.log.push('fallback') }),
    );
    expect(await s.cancel(run)).toMatchObject({ status: 'cancelled', errors: [] });
    expect(s.log).toEqual([`run ${inside}s`, `abort ${inside}s`]);
  });

  it('timeout abandons each attempt with no grace, and unwinds it', async () => {
    const error = await s.error(box(hang, { timeout: 100, retry: 2, cleanup: s.cleanup }, s.hooks));
    expect(error).toMatchObject({ path: 'box', attempts: 2, cause: expect.any(TimeoutError) });
    expect(s.paths('cleanup')).toEqual([`${inside}s`, `${inside}s`, 'box']);
    expect(s.told[`${inside}s`]).toMatchObject({ body: 'failed', uncertain: true });
    expect(s.told.box).toMatchObject({ status: 'failed', error: error.cause, uncertain: true });
    expect([s.clock.now(), s.clock.timers]).toEqual([200, 0]);
  });

  it('timeout stands still during a pause', async () => {
    const run = await s.after(
      30,
      add(chain('c'), (b) => b.waitFor('ask'), { timeout: 100 }),
    );
    run.pause();
    await s.clock.advance(1000);
    run.resume();
    expect(await s.end(run)).toMatchObject({ status: 'failed', durationMs: 1100 });
  });

  it('timeout ends with the block', async () => {
    const c = box(s.takes(10), { timeout: 100 }).sleep('nap', 500);
    expect(await s.result(c)).toMatchObject({ status: 'completed', durationMs: 510 });
  });

  it('input and output parse what passes', async () => {
    const options = { input: z.coerce.number(), output: z.unknown().transform((out) => ({ out })) };
    expect(
      await s.output(
        box((n) => n + 1, options),
        '2',
      ),
    ).toEqual({ out: shape(3) });
  });

  it('input refuses before the body starts, and is not retried', async () => {
    const error = await s.error(box(s.pass, { input: z.string(), retry: 3 }), 1);
    expect(error).toMatchObject({ path: 'box', attempts: 1, cause: expect.any(ValidationError) });
    expect(s.log).toEqual([]);
  });

  it('output refuses and undoes what the body did', async () => {
    const error = await s.error(
      box(s.pass, { output: z.string(), retry: 3, undo: s.undo }, { undo: s.undo }),
      1,
    );
    expect(error).toMatchObject({ path: 'box', cause: expect.any(ValidationError) });
    expect(s.log).toEqual([`run ${inside}s`, `undo ${inside}s`]);
  });

  it('output does not hide a failure that was unwound', async () => {
    const body = (b) => b.step('a', s.pass, s.hooks).step('b', broken());
    expect((await s.error(add(chain('c'), body, { output: z.unknown() }))).cause).toEqual(thrown);
  });

  it('output is checked when the last step inside was skipped', async () => {
    const error = await s.error(
      box(() => skip(), { output: z.string() }),
      1,
    );
    expect(error.cause).toBeInstanceOf(ValidationError);
  });

  it('undo gets the output, and stands for the undos inside', async () => {
    const undo = vi.fn();
    await s.error(box(double, { undo }, { undo: s.undo }).step('later', broken()), 1);
    expect(undo).toHaveBeenCalledExactlyOnceWith(
      shape(2),
      expect.objectContaining({ path: 'box' }),
    );
    expect(s.log).toEqual([]);
  });

  it('cleanup waits for the end of the body around it', async () => {
    await s.output(
      box(double, { cleanup: s.cleanup }, { cleanup: s.cleanup }).step('later', s.pass),
      1,
    );
    expect(s.log).toEqual([`cleanup ${inside}s`, 'run later', 'cleanup box']);
    expect(s.told.box).toEqual({
      status: 'completed',
      output: shape(2),
      body: 'completed',
      uncertain: false,
    });
  });

  it('tags and description are in its record, and its events enclose those inside', async () => {
    const labels = { tags: ['slow'], description: 'A box' };
    const run = s.start(box(double, labels), 1);
    const events = eventsOf(run);
    expect((await s.end(run)).steps[0]).toMatchObject({ path: 'box', output: shape(2), ...labels });
    expect(outline(events).filter((line) => /^step.* (box|.*\/s)$/.test(line))).toEqual([
      'step.started box',
      `step.started ${inside}s`,
      `step.completed ${inside}s`,
      'step.completed box',
    ]);
  });
});
