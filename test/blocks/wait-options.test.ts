import { chain, TimeoutError, ValidationError } from 'stepchart';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { broken, stepsOf } from '../core/probes.js';
import { useScene } from './scene.js';

const s = useScene();

describe.each([
  ['sleep', (options) => chain('c').sleep('w', 100, options)],
  ['waitFor', (options) => chain('c').waitFor('w', { prompt: (input) => input, ...options })],
])('the options of %s', (_, wait) => {
  /** Answers with the input after 100 ms, so that both kinds of wait do the same. */
  const resultOf = (c, input?) => {
    const run = s.start(c, input);
    run.on(
      'step.waiting',
      ({ id, prompt }) => id && s.clock.sleep(100).then(() => run.answer(id, prompt)),
    );
    return s.end(run);
  };

  it('into, tags and description apply', async () => {
    const labels = { tags: ['slow'], description: 'A wait' };
    expect(await resultOf(wait({ into: 'out', ...labels }), { n: 1 })).toMatchObject({
      output: { n: 1, out: { n: 1 } },
      steps: [labels],
    });
  });

  it('when skips it', async () => {
    const result = await resultOf(wait({ when: () => false }), 1);
    expect([result.output, result.durationMs, stepsOf(result)]).toEqual([1, 0, ['w skipped']]);
  });

  it('timeout, retry and fallback apply in that order', async () => {
    const c = wait({ timeout: 30, retry: { attempts: 2, delay: 5 }, fallback: (error) => error });
    expect(await resultOf(c)).toMatchObject({ output: expect.any(TimeoutError), durationMs: 65 });
  });

  it('input and output are checked', async () => {
    const refused = (durationMs) => ({ error: { cause: expect.any(ValidationError) }, durationMs });
    expect(await resultOf(wait({ input: z.string() }), 1)).toMatchObject(refused(0));
    expect(await resultOf(wait({ output: z.string() }), 1)).toMatchObject(refused(100));
    expect(await resultOf(wait({ input: z.coerce.string() }), 1)).toMatchObject({ output: '1' });
  });

  it('undo and cleanup run when a later step fails', async () => {
    await resultOf(wait(s.hooks).step('later', broken()));
    expect(s.log).toEqual(['undo w', 'cleanup w']);
  });

  it('only cleanup runs when it is cancelled, and nothing is uncertain', async () => {
    await s.cancel(await s.after(10, wait(s.hooks)));
    expect(s.log).toEqual(['cleanup w']);
    expect(s.told.w).toEqual({ status: 'cancelled', body: 'cancelled', uncertain: false });
  });
});
