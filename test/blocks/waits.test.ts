import { AnswerError, chain, TimeoutError, ValidationError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { boom, broken, double, eventsOf } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { except } from './containers.js';
import { useScene, waitsOf } from './scene.js';

const s = useScene();
const DAY = 86_400_000;

describe('sleep', () => {
  it.each([
    ['milliseconds', 250, 250],
    ['no time', 0, 0],
    ['text', '2s', 2000],
    ['longer than a host timer can', '30d', 30 * DAY],
    ['until a date', new Date(700), 700],
    ['until a date that has passed', new Date(-5), 0],
    ['what a function gives', (n) => n * 100, 300],
    ['until the date that an async function gives', async (n) => new Date(n), 3],
  ])('waits %s, and gives its input', async (_, length, durationMs) => {
    expect(await s.result(chain('c').sleep('nap', length), 3)).toMatchObject({
      output: 3,
      durationMs,
    });
  });

  it('shows as waiting, with its deadline, and is no open wait', async () => {
    const run = s.start(chain('c').sleep('nap', 100));
    const events = eventsOf(run);
    await idle();
    expect(run.getSnapshot()).toMatchObject({ status: 'waiting', active: ['nap'], waiting: [] });
    expect(events.at(-1)).toMatchObject({ type: 'step.waiting', path: 'nap', until: 100 });
  });

  it('leaves the run running while another arm works', async () => {
    const c = chain('c').parallel('p', {
      a: (a) => a.sleep('nap', 100),
      b: (b) => b.step('s', s.takes(50)),
    });
    const run = await s.after(10, c);
    expect(run.getSnapshot().status).toBe('running');
    await s.clock.advance(50);
    expect(run.getSnapshot().status).toBe('waiting');
  });

  it.each([
    [50, 100],
    [500, 500],
  ])('follows the wall clock through a pause that ends at %i ms', async (resumeAt, next) => {
    const run = await s.after(10, chain('c').sleep('nap', 100).step('next', s.pass));
    run.pause({ interrupt: true });
    await s.clock.advance(resumeAt - 10);
    run.resume();
    await s.end(run);
    expect(s.startedAt).toEqual({ next });
  });
});

describe('waitFor', () => {
  const asking = (options?) => chain('c').waitFor('ask', options);

  it.each(['id', 'path'])('is listed while open, and takes an answer by %s', async (by) => {
    const run = await s.after(0, asking({ prompt: 'Sure?' }).step('next', double));
    const { status, waiting } = run.getSnapshot();
    expect([status, waiting]).toEqual([
      'waiting',
      [{ id: expect.any(String), path: 'ask', prompt: 'Sure?' }],
    ]);
    await run.answer(waiting[0][by], 21);
    expect(waitsOf(run)).toEqual([]);
    expect(await s.end(run)).toMatchObject({ output: 42 });
  });

  it('makes its prompt once, from the input and the context', async () => {
    const prompt = vi.fn(async (n, { path }) => `${path} ${n}?`);
    const run = await s.after(0, asking({ prompt }), 5);
    run.pause({ interrupt: true });
    run.resume();
    await idle();
    expect(run.getSnapshot().waiting).toMatchObject([{ prompt: 'ask 5?' }]);
    expect(prompt).toHaveBeenCalledOnce();
  });

  it('fails with what its prompt throws', async () => {
    expect(await s.error(asking({ prompt: broken() }))).toMatchObject({ path: 'ask', cause: boom });
  });

  it.each([undefined, null, false])('takes %s as an answer, also early', async (value) => {
    const run = s.start(
      asking({ early: true }).step('box', (answer) => [answer]),
      'input',
    );
    await run.answer('ask', value);
    expect(await s.end(run)).toMatchObject({ output: [value] });
  });

  it('refuses what its schema refuses and changes nothing, then gives the parsed answer', async () => {
    const run = await s.after(0, asking({ schema: z.string().trim() }));
    const before = run.getSnapshot();
    await expect(run.answer('ask', 5)).rejects.toThrow(ValidationError);
    expect(run.getSnapshot()).toBe(before);
    await run.answer('ask', ' yes ');
    expect(await s.end(run)).toMatchObject({ output: 'yes' });
  });

  it('refuses an answer to a wait that is not open, and names those that are', async () => {
    const run = await s.after(0, asking().waitFor('later'));
    await expect(run.answer('later', 1)).rejects.toThrow(/"later".*"ask"/);
    await expect(run.answer(undefined, 1)).rejects.toThrow(AnswerError);
    await s.cancel(run);
    await expect(run.answer('ask', 1)).rejects.toThrow(/cancelled/);
    expect(waitsOf(run)).toEqual([]);
  });

  it.each([undefined, z.number().refine(async () => true)])(
    'takes only the first of two answers (%#)',
    async (schema) => {
      const run = await s.after(0, asking({ schema }));
      const answers = await Promise.allSettled([run.answer('ask', 1), run.answer('ask', 2)]);
      expect(answers.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
      expect(await s.end(run)).toMatchObject({ output: 1 });
    },
  );

  it('refuses an answer whose wait timed out while the schema was checking it', async () => {
    const check = gate();
    const run = await s.after(
      0,
      asking({ schema: z.any().refine(() => check.wait()), timeout: 10, retry: 2 }),
    );
    const answered = run.answer('ask', 1);
    await s.clock.advance(15);
    check.open(true);
    await expect(answered).rejects.toThrow(AnswerError);
    expect(waitsOf(run)).toEqual(['ask']);
  });

  it('can be answered from the listener that hears of it', async () => {
    const run = s.start(
      chain('c').loop('l', (round) => round.waitFor('ask', { prompt: double }), { times: 3 }),
      1,
    );
    run.on('step.waiting', ({ id, prompt }) => run.answer(id, prompt));
    expect(await s.end(run)).toMatchObject({ output: 8 });
  });

  it('takes an answer during a pause, and starts nothing until the resume', async () => {
    const run = await s.after(0, asking().step('next', s.pass));
    run.pause();
    await run.answer('ask', 1);
    await idle();
    expect([run.getSnapshot().status, waitsOf(run), s.log]).toEqual(['paused', [], []]);
    run.resume();
    expect(await s.end(run)).toMatchObject({ output: 1 });
  });

  it('times out by the wall clock, also during a pause', async () => {
    const run = await s.after(10, asking({ timeout: 100 }));
    run.pause();
    await s.clock.advance(200);
    expect(waitsOf(run)).toEqual([]);
    run.resume();
    expect(await s.end(run)).toMatchObject({ error: { cause: expect.any(TimeoutError) } });
  });

  it('closes when its arm loses a race', async () => {
    const c = chain('c')
      .race('r', { ask: asking(), nap: (a) => a.sleep('s', 10) })
      .waitFor('next');
    const run = await s.after(20, c);
    await expect(run.answer('r/ask/ask', 1)).rejects.toThrow(AnswerError);
    expect(waitsOf(run)).toEqual(['next']);
  });

  it('refuses an answer straight after a cancel', async () => {
    const run = await s.after(0, asking({ undo: s.undo }));
    run.cancel();
    await expect(run.answer('ask', 1)).rejects.toThrow(AnswerError);
  });
});

describe('an early answer', () => {
  const early = (c) => c.waitFor('ask', { early: true, schema: z.number() });

  it.each(except('dynamic'))('is kept for a wait inside $kind', async ({ add, inside, shape }) => {
    const run = s.start(add(chain('c').sleep('nap', 10), early));
    await expect(run.answer(`${inside}ask`, 'text')).rejects.toThrow(ValidationError);
    await run.answer(`${inside}ask`, 7);
    expect(await s.end(run)).toMatchObject({ output: shape(7) });
  });

  it('is not replaced by a second', async () => {
    const run = s.start(early(chain('c').sleep('nap', 10)));
    await run.answer('ask', 1);
    await expect(run.answer('ask', 2)).rejects.toThrow(AnswerError);
    expect(await s.end(run)).toMatchObject({ output: 1 });
  });

  it('serves only the round that it names', async () => {
    const run = s.start(chain('c').loop('l', early, { times: 3 }));
    await Promise.all([run.answer('l[0]/ask', 1), run.answer('l[2]/ask', 3)]);
    await idle();
    expect(waitsOf(run)).toEqual(['l[1]/ask']);
    await run.answer('l[1]/ask', 2);
    expect(await s.end(run)).toMatchObject({ output: 3 });
  });

  it('is refused once that wait has opened, so that it cannot approve the next opening', async () => {
    const c = chain('c').group('g', (g) => early(g).step('s', s.failsOnce(10)), { retry: 2 });
    const run = await s.after(0, c);
    await run.answer('g/ask', 1);
    await expect(run.answer('g/ask', 1)).rejects.toThrow(AnswerError);
    await s.clock.advance(10);
    expect(waitsOf(run)).toEqual(['g/ask']);
  });
});
