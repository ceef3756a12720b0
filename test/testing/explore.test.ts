import { setTimeout as sleep } from 'node:timers/promises';
import { chain, pending } from 'stepchart';
import { explore, ExploreError } from 'stepchart/testing';
import { throttled } from 'stepchart/wrappers';
import { describe, expect, it, vi } from 'vitest';
import { shop, type Flaw } from './shop.js';

const failureOf = (exploring: Promise<unknown>): Promise<ExploreError> =>
  exploring.then(
    () => expect.unreachable('It found nothing.'),
    (error) => error,
  );

const fine = () => undefined;
const same = (value) => value;

describe('explore', { timeout: 60_000 }, () => {
  it('passes the mended chain, also with two faults', async () => {
    const [one, two] = [await explore(() => shop()), await explore(() => shop(), { depth: 2 })];
    expect(one.unreached).toEqual([]);
    expect(one.scenarios).toBeGreaterThan(4 * 3);
    expect(two.scenarios).toBeGreaterThan(5 * one.scenarios);
  });

  it.each<[Flaw, string, string]>([
    ['ignoresKey', 'the process crashes after "charge" has had its effect', 'hold 1,80'],
    ['noUndo', 'the run is cancelled during "charge"', 'hold 0,40'],
    [
      'undoRepeats',
      'the run is cancelled during "charge", and then the process crashes after the undo of "charge" has had its effect',
      'hold 0,-40',
    ],
    ['noCleanup', 'the reply to "charge" is lost on every attempt', 'hold 0,40'],
  ])('finds the flaw %s, and finds it again with "only"', async (flaw, when, said) => {
    const error = await failureOf(explore(() => shop(flaw)));
    expect(error).toBeInstanceOf(ExploreError);
    expect(error.message.split('\n')[0]).toBe(`Chain "order" goes wrong when ${when}.`);
    expect(error).toMatchObject({
      code: 'CHECK_FAILED',
      cause: { message: `stock and bank ${said}` },
    });
    const only = error.scenario;
    expect((await failureOf(explore(() => shop(flaw), { only }))).message).toBe(error.message);
    expect((await explore(() => shop(), { only })).scenarios).toBe(1);
  });

  it('tells a story', async () => {
    expect((await failureOf(explore(() => shop('noCleanup')))).message).toMatchInlineSnapshot(`
      "Chain "order" goes wrong when the reply to "charge" is lost on every attempt.

        1. "reserve" returned.
        2. "charge" had its effect, and then threw, as if its reply were lost.
        3. 1s passed.
        4. "charge", in its call 2, had its effect, and then threw, as if its reply were lost.
        5. The undo of "reserve" returned.
        6. The cleanup of "reserve" returned.

      The run failed: Step "charge" in chain "order" failed after 2 attempts: explore() lost the reply to "charge"
      The check said: stock and bank hold 0,40

      To run only this scenario, pass { only: '["lost always at charge#1"]' }."
    `);
  });

  it.each([
    [
      'a wait with no answer and no timeout',
      () => shop('noTimeout'),
      /waits for an answer to "approval"/,
    ],
    [
      'polling without end',
      () => ({ chain: chain('c').step('a', () => pending()), check: fine }),
      /still going after 10000/,
    ],
  ])('reports %s as a run that never ends', async (_, setup, message) => {
    const error = await failureOf(explore(setup as never));
    expect(error).toMatchObject({ code: 'NEVER_ENDS', message: expect.stringMatching(message) });
    expect(error.message.split('\n').length).toBeLessThan(70);
  });

  it('tries only the faults that it is given', async () => {
    await explore(() => shop('noCleanup'), { faults: ['crash', 'fail', 'cancel'] });
    await failureOf(explore(() => shop('noCleanup'), { faults: ['lost'] }));
  });

  it('never makes a hook fail for good, and lets an endless retry through', async () => {
    const cleanup = { run: fine, retry: 2 };
    const c = chain('c')
      .step('a', same, {
        cleanup: { run: fine, retry: { attempts: 2, on: TypeError } },
        retry: { attempts: Infinity, delay: 1 },
      })
      .step('b', same, { cleanup, retry: { attempts: Infinity } });
    await explore(() => ({ chain: c, check: ({ status }) => status === 'completed' }), {
      faults: ['fail', 'lost'],
    });
  });

  it('goes through every kind of block, and names the steps that it never reached', async () => {
    const called = new Set();
    const note = (value, { path }) => (called.add(path), value);
    const one = (c) => c.step('s', note, { undo: fine });
    const c = chain<number>('c')
      .group('nested', one(chain('inner')))
      .branch('branch', () => 'yes', { yes: one, no: one })
      .dynamic('dynamic', async () => one(chain('built')))
      .parallel('parallel', { a: one, b: one })
      .race('race', {
        fast: one,
        slow: (c) => c.step('s', (_, { signal }) => sleep(1e6, 0, { signal })),
      })
      .forEach('each', one, {
        items: async function* () {
          yield* [1, 2];
        },
      })
      .graph('graph', (g) => g.step('a', note).step('b', note, { after: ['a'] }))
      .loop('loop', (c) => one(c).waitFor('ask'), { times: 2 })
      .flow('flow', (f) => f.step('a', note))
      .sleep('nap', '30d')
      .step('paced', same, {
        wrap: throttled({ every: '1h', mode: 'wait' }),
        retry: { attempts: 2, on: () => sleep(1, true) },
      });
    const asked = new Set();
    const answers = { ask: ({ path }) => (asked.add(path), 1) };
    const setup = () => ({ chain: c, input: 1, answers, check: fine });
    expect((await explore(setup, { faults: ['crash', 'cancel'] })).unreached).toEqual([
      'branch/no/s',
    ]);
    expect([...asked]).toEqual(['loop[0]/ask', 'loop[1]/ask']);
    expect(called).toContain('dynamic/s');
  });

  it('has the same scenarios however long calls take', async () => {
    async function storiesWith(delays: number[]) {
      const stories: string[] = [];
      await explore(() => {
        const calls: string[] = [];
        const arm = (ms) => (c) => {
          const call = (_, { path, signal }) => (calls.push(path), sleep(ms, 0, { signal }));
          return c.step('x', call, { undo: call }).step('y', call);
        };
        const c = chain('c').parallel('p', { a: arm(delays[0]), b: arm(delays[1]) });
        return { chain: c, check: ({ status }) => void stories.push(`${calls} ${status}`) };
      });
      return stories;
    }
    const stories = await storiesWith([0, 4]);
    expect(stories.length).toBeGreaterThan(16);
    expect(await storiesWith([4, 0])).toEqual(stories);
  });

  it('disposes of each world, and takes a check that returns false as failed', async () => {
    const dispose = vi.fn();
    const error = await failureOf(
      explore(async () => ({ chain: chain('c'), check: () => false, dispose })),
    );
    expect(error.message).toMatch(/with no fault at all/);
    expect(dispose).toHaveBeenCalledOnce();
  });

  it.each([
    [() => shop(), { max: 5 }, /run 5 scenarios.*Raise "max"/],
    [() => shop(), { only: 'lost' }, /"only"/],
    [() => shop(), { only: '["lost at gone#1"]' }, /did not come to every point/],
    [() => shop(), { faults: ['fire'] }, /"faults"/],
    [shop(), {}, /its setup/],
    [() => ({ ...shop(), check: undefined }), {}, /"check"/],
    [() => ({ ...shop(), options: { store: {} } }), {}, /store/],
  ])('refuses what it cannot do: %#', async (setup, options, message) => {
    await expect(explore(setup as never, options as never)).rejects.toThrow(message);
  });
});
