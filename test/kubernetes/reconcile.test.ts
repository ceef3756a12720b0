import { chain, DefinitionError, fail, finish, pending, skip, type AnyChain } from 'stepchart';
import { reconcile, type AnyCondition } from 'stepchart/kubernetes';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';

const boom = () => Promise.reject(new Error('boom'));
const brief = (conditions: AnyCondition[]) =>
  conditions.map(({ type, status, reason }) => `${type} ${status} ${reason}`);

/** Keeps its conditions from pass to pass. Its clock stands still, so a pass that slept would never end. */
function resource(steps: AnyChain, conditions: AnyCondition[] = []) {
  const clock = new FakeClock(Date.UTC(2030, 0, 1) + 250);
  const save = vi.fn((list) => void (conditions = JSON.parse(JSON.stringify(list))));
  async function pass(options = {}) {
    const result = await reconcile(steps, 'input', {
      conditions,
      generation: 1,
      save,
      clock,
      ...options,
    });
    expect(clock.timers).toBe(0);
    return { ...result, saved: brief(conditions) };
  }
  return { pass, save, clock };
}

describe('a pass', () => {
  it('passes over what is True for this generation, and does all again for the next', async () => {
    const [deploy, ready] = [vi.fn(), vi.fn().mockReturnValueOnce(pending('0 of 2'))];
    const { pass } = resource(chain('c').step('deploy', deploy).step('wait-ready', ready));
    expect(await pass()).toMatchObject({
      status: 'pending',
      saved: ['Deploy True Completed', 'WaitReady Unknown Pending'],
    });
    expect(await pass()).toMatchObject({
      status: 'completed',
      saved: ['Deploy True Completed', 'WaitReady True Completed'],
    });
    await pass();
    expect([deploy.mock.calls.length, ready.mock.calls.length]).toEqual([1, 2]);
    expect((await pass({ generation: 2 })).conditions).toMatchObject(
      Array(2).fill({ observedGeneration: 2 }),
    );
    expect([deploy.mock.calls.length, ready.mock.calls.length]).toEqual([2, 3]);
  });

  it('does not trust a True that names no generation', async () => {
    const step = vi.fn();
    await resource(chain('c').step('a', step), [{ type: 'A', status: 'True' }]).pass();
    expect(step).toHaveBeenCalledOnce();
  });

  it('hands the input on past a block that it passes over, and runs one with no condition every time', async () => {
    const last = vi.fn(() => pending());
    const { pass } = resource(
      chain('c')
        .step('read', () => 'fresh')
        .step('once', () => 'made')
        .step('last', last),
    );
    const steps = { read: false };
    await pass({ steps });
    expect((await pass({ steps })).saved).toEqual(['Once True Completed', 'Last Unknown Pending']);
    expect(last.mock.calls.map(([input, { results }]) => [input, { ...results }])).toEqual([
      ['made', { read: 'fresh', once: 'made' }],
      ['fresh', { read: 'fresh' }],
    ]);
  });

  it('asks a skipped block again, and remembers a finish()', async () => {
    const [when, after] = [vi.fn(() => false), vi.fn()];
    const steps = chain('c')
      .step('a', vi.fn(), { when })
      .step('b', () => skip('no need'))
      .step('end', () => finish(1))
      .step('after', after);
    const { pass } = resource(steps);
    await pass();
    expect(await pass()).toMatchObject({
      status: 'completed',
      saved: ['A Unknown Skipped', 'B Unknown Skipped', 'End True Finished'],
    });
    expect(when).toHaveBeenCalledTimes(2);
    expect(after).not.toHaveBeenCalled();
  });

  it('gives its run the options of one, so that an id keeps a key the same', async () => {
    const step = vi.fn(() => pending());
    const { pass } = resource(chain('c').withServices().step('a', step));
    await pass({ id: 'uid-1', services: 'api' });
    await pass({ id: 'uid-1', services: 'api' });
    const [[, first], [, second]] = step.mock.calls;
    expect(second).toMatchObject({ key: first.key, services: 'api', attempt: 1 });
  });

  it('keeps apart from other passes of the same chain', async () => {
    const steps = chain<number>('c')
      .tap('a', idle)
      .step('b', (n) => (n ? boom() : pending()));
    const results = await Promise.all(
      [0, 1].map((n) => reconcile(steps, n, { generation: 1, save: vi.fn() })),
    );
    expect(results.map(({ conditions }) => brief(conditions)[1])).toEqual([
      'B Unknown Pending',
      'B False Failed',
    ]);
  });
});

describe('requeueAfter', () => {
  const one = (step, options?) => chain('c').step('a', step, options);
  const waiting = (after?) => () => pending('soon', { after });
  const busy = () => Promise.reject(Object.assign(new Error('busy'), { retryAfterMs: 60_000 }));

  it.each([
    ['success', one(vi.fn()), 'completed', 30_000, 'True Completed'],
    ['a fallback', one(boom, { fallback: () => 1 }), 'completed', 30_000, 'True Completed'],
    ['a pending step', one(waiting()), 'pending', 3000, 'Unknown Pending'],
    ['one with a delay', one(waiting('7s')), 'pending', 7000, 'Unknown Pending'],
    [
      'one with a retry delay',
      one(waiting(), { retry: { attempts: 9, delay: 500 } }),
      'pending',
      500,
      'Unknown Pending',
    ],
    [
      'one with a retry and no delay',
      one(waiting(), { retry: 2 }),
      'pending',
      3000,
      'Unknown Pending',
    ],
    ['one with a delay of 0', one(waiting(0)), 'pending', 3000, 'Unknown Pending'],
    ['an error', one(boom), 'failed', 10_000, 'False Failed'],
    ['fail()', one(() => fail('no')), 'failed', 10_000, 'False Failed'],
    ['retries with no delay', one(boom, { retry: 3 }), 'failed', 10_000, 'False Failed'],
    [
      'a short retry delay',
      one(boom, { retry: { attempts: 3, delay: 50 } }),
      'failed',
      10_000,
      'False Retrying',
    ],
    [
      'a long retry delay',
      one(boom, { retry: { attempts: 3, delay: '1m' } }),
      'failed',
      60_000,
      'False Retrying',
    ],
    ['an error with retryAfterMs', one(busy), 'failed', 60_000, 'False Failed'],
    ['a "when" that throws', one(vi.fn(), { when: boom }), 'failed', 10_000, 'False Failed'],
    [
      'a refused input',
      chain('c', { input: z.number() }).step('a', vi.fn()),
      'failed',
      10_000,
      'False Failed',
    ],
    [
      'a loop',
      chain('c').loop('a', one(vi.fn()), { until: () => false, delay: '4s' }),
      'pending',
      4000,
      'Unknown Pending',
    ],
    [
      'two pending arms',
      chain('c').parallel('a', { x: one(waiting('9s')), y: one(waiting('5s')) }),
      'pending',
      5000,
      'Unknown Pending',
    ],
    [
      'a pending step in a dynamic chain',
      chain('c').dynamic('a', () => one(waiting('2s'))),
      'pending',
      2000,
      'Unknown Pending',
    ],
    [
      'a race that a pending arm loses',
      chain('c').race('a', { x: one(waiting(0)), y: one(idle) }),
      'completed',
      30_000,
      'True Completed',
    ],
  ])('after %s', async (_, steps, status, requeueAfter, condition) => {
    const result = await resource(steps).pass();
    expect(result).toMatchObject({ status, requeueAfter, saved: [`A ${condition}`] });
    expect('error' in result).toBe(status === 'failed');
  });

  it.each([
    [waiting(), 1],
    [boom, 2],
    [vi.fn(), 3],
  ])('can be set: %#', async (step, expected) => {
    const requeue = { pending: 1, error: '2ms', success: 3 };
    expect((await resource(one(step)).pass({ requeue })).requeueAfter).toBe(expected);
  });

  it.each([undefined, 2])(
    'comes only once other arms have done their work, with retry %s',
    async (retry) => {
      const [slow, next, poll] = [gate(), vi.fn(), vi.fn(waiting())];
      const y = one(slow.waitOrAbort).forEach('each', one(next), {
        items: () => [1, 2],
        concurrency: 2,
      });
      const arms = { x: one(poll, { retry }), y };
      const result = resource(chain('c').parallel('a', arms)).pass();
      await idle();
      slow.open();
      expect(await result).toMatchObject({ status: 'pending' });
      expect(next).toHaveBeenCalledTimes(2);
      expect(poll).toHaveBeenCalledOnce();
    },
  );
});

describe('a condition', () => {
  it('has all six fields, and a new time only with a new status', async () => {
    const step = vi
      .fn()
      .mockReturnValueOnce(pending('0 of 2'))
      .mockReturnValueOnce(pending('1 of 2'));
    step.mockImplementation((_, { report }) => report({ message: '2 of 2' }));
    const { pass, clock } = resource(chain('c').step('ready', step));
    const seen = [];
    for (const generation of [1, 1, 1, 2]) {
      seen.push(...(await pass({ generation })).conditions);
      await clock.advance(60_000);
    }
    const condition = (status, reason, message, minute, observedGeneration) => ({
      type: 'Ready',
      status,
      reason,
      message,
      lastTransitionTime: `2030-01-01T00:0${minute}:00Z`,
      observedGeneration,
    });
    expect(seen).toEqual([
      condition('Unknown', 'Pending', '0 of 2', 0, 1),
      condition('Unknown', 'Pending', '1 of 2', 0, 1),
      condition('True', 'Completed', '2 of 2', 2, 1),
      condition('True', 'Completed', '2 of 2', 2, 2),
    ]);
  });

  it('keeps a time that a typed client gave as a Date', async () => {
    const before = { type: 'A', status: 'True', lastTransitionTime: new Date(0) };
    const { conditions } = await resource(chain('c').step('a', vi.fn()), [before]).pass();
    expect(conditions).toMatchObject([{ lastTransitionTime: '1970-01-01T00:00:00Z' }]);
  });

  it('is named after its block, or as "steps" says', async () => {
    const names = ['créer la_base 2', 'dnsReady', 'example.com/Ready', 'a/b', 'x', '準備'];
    const steps = { x: 'Own', 準備: { type: 'Ready', reason: 'AllUp', message: 'Up' } };
    const all = names.reduce((c, name) => c.step(name, vi.fn()), chain('c'));
    const { conditions } = await resource(all).pass({ steps });
    expect(conditions.map(({ type }) => type)).toEqual([
      'CreerLaBase2',
      'DnsReady',
      'example.com/Ready',
      'AB',
      'Own',
      'Ready',
    ]);
    expect(conditions.at(-1)).toMatchObject({ reason: 'AllUp', message: 'Up' });
  });

  it('has a message of at most 32,768 bytes, in whole characters', async () => {
    const { conditions } = await resource(
      chain('c').step('a', () => pending(`\ud83d${'😀'.repeat(9000)}`)),
    ).pass();
    expect(conditions[0].message).toBe(`\ufffd${'😀'.repeat(8190)}…`);
  });

  it('of another controller stays as and where it is', async () => {
    const other = (type) => Object.freeze({ type, status: 'False', severity: 'Info' });
    const given = Object.freeze([other('First'), other('A'), other('Last')]) as never;
    const { conditions } = await resource(
      chain('c').step('a', vi.fn()).step('b', vi.fn()),
      given,
    ).pass();
    expect(conditions).toEqual([
      given[0],
      expect.objectContaining({ type: 'A', status: 'True' }),
      given[2],
      expect.objectContaining({ type: 'B' }),
    ]);
  });
});

describe('save', () => {
  it('is awaited before the next block', async () => {
    const [saving, next] = [gate(), vi.fn()];
    const result = resource(chain('c').step('a', vi.fn()).step('b', next)).pass({
      save: saving.wait,
    });
    await idle();
    expect(saving.calls).toMatchObject([{ input: [{ type: 'A', status: 'True' }] }]);
    expect(next).not.toHaveBeenCalled();
    saving.open();
    expect(await result).toMatchObject({ status: 'completed' });
  });

  it.each([
    ['done', vi.fn()],
    ['pending', () => pending('soon')],
    ['failing', boom],
  ])('is not called by a pass that finds a step still %s', async (_, step) => {
    const { pass, save, clock } = resource(chain('c').step('a', step));
    await pass();
    await clock.advance(5000);
    await pass();
    expect(save).toHaveBeenCalledOnce();
  });

  it('ends the pass if it throws, with nothing undone', async () => {
    const [undo, next, save] = [vi.fn(), vi.fn(), vi.fn(boom)];
    const result = await resource(chain('c').step('a', vi.fn(), { undo }).step('b', next)).pass({
      save,
    });
    expect(result).toMatchObject({
      status: 'failed',
      requeueAfter: 10_000,
      error: { message: 'boom' },
      conditions: [{ type: 'A' }],
    });
    expect([undo, next, save].map(({ mock }) => mock.calls.length)).toEqual([0, 0, 1]);
  });
});

describe('hooks', () => {
  it('are only the cleanups when a pass stops to wait', async () => {
    const hooks = { undo: vi.fn(), cleanup: vi.fn() };
    const steps = chain('c')
      .step('a', vi.fn(), hooks)
      .group('g', (c) => c.step('b', vi.fn(), hooks).step('wait', () => pending()));
    expect(await resource(steps).pass()).toMatchObject({
      errors: [],
      saved: ['A True Completed', 'G Unknown Pending'],
    });
    expect(hooks.undo).not.toHaveBeenCalled();
    expect(hooks.cleanup).toHaveBeenCalledTimes(2);
  });

  it('undo the work of a pass that fails, which is saved block by block, and not that of earlier passes', async () => {
    const [old, slow] = [vi.fn(), gate()];
    const steps = chain('c')
      .step('old', vi.fn(), { undo: old })
      .step('a', vi.fn().mockReturnValueOnce(pending()), { undo: slow.wait })
      .step('b', vi.fn(), { undo: vi.fn() })
      .step('c', boom);
    const { pass, save } = resource(steps);
    await pass();
    const result = pass();
    await idle();
    expect(brief(save.mock.lastCall[0])).toContain('B False Undone');
    slow.fail(new Error('stuck'));
    expect(await result).toMatchObject({
      error: { path: 'c' },
      errors: [{ hook: 'undo' }],
      saved: ['Old True Completed', 'A False UndoFailed', 'B False Undone', 'C False Failed'],
    });
    expect(old).not.toHaveBeenCalled();
  });

  it('that fail before a fallback leave the block True when that succeeds', async () => {
    const body = chain('g')
      .step('a', vi.fn(), { undo: boom })
      .step('b', vi.fn().mockImplementationOnce(boom));
    expect(await resource(chain('c').group('g', body, { fallback: vi.fn() })).pass()).toMatchObject(
      {
        errors: [{ hook: 'undo' }, { path: 'g/b' }],
        saved: ['G True Completed'],
      },
    );
  });

  it('wait out their own retry delays', async () => {
    const run = vi.fn().mockImplementationOnce(boom);
    const { pass, clock } = resource(
      chain('c')
        .step('a', vi.fn(), { undo: { run, retry: { attempts: 2, delay: 100 } } })
        .step('b', boom),
    );
    expect((await clock.runUntil(pass())).saved).toEqual(['A False Undone', 'B False Failed']);
    expect(run).toHaveBeenCalledTimes(2);
  });
});

describe('waits', () => {
  it("keep a top-level sleep's deadline from pass to pass", async () => {
    const { pass, clock } = resource(chain('c').sleep('soak', '1m').step('b', vi.fn()));
    expect(await pass()).toMatchObject({
      requeueAfter: 60_750,
      conditions: [{ reason: 'Sleeping', message: 'Sleeping until 2030-01-01T00:01:01Z' }],
    });
    await clock.advance(60_000);
    expect(await pass()).toMatchObject({ status: 'pending', requeueAfter: 750 });
    await clock.advance(750);
    expect((await pass()).saved).toEqual(['Soak True Completed', 'B True Completed']);
  });

  it.each([
    [
      'a sleep further down',
      chain('c').group('a', (c) => c.sleep('nap', '1m')),
      'Make it a top-level block',
    ],
    [
      'a loop that only counts',
      chain('c').loop('a', (c) => c.step('b', vi.fn()), { times: 2, delay: 10 }),
      'Give it an "until"',
    ],
  ])('that would never end are an error: %s', async (_, steps, fix) => {
    const { error, saved } = await resource(steps).pass();
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toContain(fix);
    expect(saved).toEqual(['A False Failed']);
  });

  it('take their answers from "answers"', async () => {
    const next = vi.fn();
    const { pass } = resource(
      chain('c').waitFor('approval', { schema: z.boolean() }).step('b', next),
    );
    const answered = (approval) => pass({ answers: { approval } });
    expect(await answered(undefined)).toMatchObject({
      requeueAfter: 3000,
      saved: ['Approval Unknown WaitingForAnswer'],
    });
    expect(await answered('yes')).toMatchObject({
      status: 'failed',
      saved: ['Approval False InvalidAnswer'],
    });
    expect(await answered(false)).toMatchObject({ status: 'completed' });
    expect(next).toHaveBeenCalledExactlyOnceWith(false, expect.anything());
  });
});

describe('a pass that is cut off', () => {
  it('by its signal keeps its work', async () => {
    const [held, undo, stop] = [gate(), vi.fn(), new AbortController()];
    const result = resource(
      chain('c').step('a', vi.fn(), { undo }).step('b', held.waitOrAbort),
    ).pass({ signal: stop.signal });
    await held.reached;
    stop.abort();
    expect(await result).toMatchObject({
      status: 'cancelled',
      requeueAfter: 3000,
      saved: ['A True Completed'],
    });
    expect(undo).not.toHaveBeenCalled();
  });

  it('before it begins runs nothing', async () => {
    const step = vi.fn();
    expect(
      await resource(chain('c').step('a', step)).pass({ signal: AbortSignal.abort() }),
    ).toMatchObject({ status: 'cancelled', saved: [] });
    expect(step).not.toHaveBeenCalled();
  });

  it('through its run unwinds', async () => {
    const onRun = (run) => run.on('step.started', ({ path }) => path === 'b' && run.cancel());
    const steps = chain('c').step('a', vi.fn(), { undo: vi.fn() }).step('b', gate().waitOrAbort);
    expect(await resource(steps).pass({ onRun })).toMatchObject({
      status: 'cancelled',
      saved: ['A False Undone'],
    });
  });

  it("by the chain's timeout blames the block that was running", async () => {
    const { pass, clock } = resource(
      chain('c', { timeout: '1m' }).step('a', vi.fn()).step('b', gate().waitOrAbort),
    );
    expect(await clock.runUntil(pass())).toMatchObject({
      error: { name: 'TimeoutError' },
      saved: ['A True Completed', 'B False Failed'],
    });
  });
});

describe('wrong arguments', () => {
  const steps = chain('c').step('a', expect.unreachable).step('b', expect.unreachable);

  it.each([
    [steps, { generation: undefined }, '"generation": Give the resource\'s metadata.generation'],
    [steps, { save: undefined }, '"save": Give a function'],
    [steps, { conditions: {} }, '"conditions"'],
    [steps, { store: {} }, '"store"'],
    [steps, { grace: 'long' }, 'grace'],
    [steps, { requeue: { error: 'soon' } }, '"requeue.error": Use milliseconds'],
    [steps, { steps: { z: false } }, '"steps" names "z", but its top-level blocks are "a" and "b"'],
    [steps, { steps: { a: 'B' } }, '"a" and "b" would share the condition "B"'],
    [steps, { steps: { a: 'not ready' } }, '"steps.a": Use up to 63'],
    [steps, { steps: { a: { reason: 'all up' } } }, '"steps.a.reason": Use one CamelCase word'],
    [steps, { steps: { a: { reason: 'Finished' } } }, 'stands for finish()'],
    [chain('c').step('準備', expect.unreachable), {}, 'makes no condition type'],
    [{} as AnyChain, {}, 'Give it a whole chain'],
  ])('are refused: %#', async (given, options, message) => {
    const refused = resource(given).pass(options);
    await expect(refused).rejects.toThrow(DefinitionError);
    await expect(refused).rejects.toThrow(message);
  });
});
