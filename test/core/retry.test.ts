import { chain, type ChainOptions, type RetryOptions } from 'stepchart';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { boom, broken, eventsOf, flaky, inputsOf, journal } from './probes.js';

/** The times at which a step that always throws is called. Each call takes `takes` ms. */
async function callTimes(retry: RetryOptions, takes = 0) {
  const clock = new FakeClock();
  const times: number[] = [];
  const step = async () => {
    times.push(clock.now());
    await clock.sleep(takes);
    throw boom;
  };
  await clock.runUntil(chain('c').step('a', step, { retry }).start(0, { clock }).result);
  return times;
}

afterEach(() => vi.restoreAllMocks());

describe('retry.attempts', () => {
  it.each([
    [undefined, 1],
    [1, 1],
    [3, 3],
    [{ attempts: 3 }, 3],
  ])('counts all calls: %j gives %i', async (retry, attempts) => {
    const step = broken();
    await expect(chain('c').step('a', step, { retry }).run(7)).rejects.toMatchObject({ attempts });
    expect(inputsOf(step)).toEqual(Array(attempts).fill(7));
  });

  it('may be Infinity, and stops at the first success', async () => {
    const step = flaky(...Array<Error>(500).fill(boom));
    const result = await chain('c').step('a', step, { retry: Infinity }).start().result;
    expect(result).toMatchObject({ output: 'ok', steps: [{ attempts: 501 }], errors: [] });
    expect(result.steps[0]).not.toHaveProperty('error');
  });

  it('are counted afresh for each step', async () => {
    const [a, b] = [flaky(boom), flaky(boom)];
    expect(await chain('c').step('a', a, { retry: 2 }).step('b', b, { retry: 2 }).run()).toBe('ok');
  });
});

describe('the retry delay', () => {
  it.each<[Partial<RetryOptions>, number[]]>([
    [{}, [0, 0, 0, 0]],
    [{ delay: 100 }, [0, 100, 200, 300]],
    [{ delay: '1s', factor: 2 }, [0, 1000, 3000, 7000]],
    [{ delay: 100, factor: 10, maxDelay: '0.5s' }, [0, 100, 600, 1100]],
    [{ delay: 100, maxDelay: 0 }, [0, 0, 0, 0]],
    [{ delay: (attempt) => `${attempt}m` }, [0, 60_000, 180_000, 360_000]],
    [{ delay: () => '1h', maxDelay: 5 }, [0, 5, 10, 15]],
    [{ delay: '30d' }, [0, 2_592_000_000, 5_184_000_000, 7_776_000_000]],
  ])('follows %o', async (retry, times) => {
    expect(await callTimes({ attempts: 4, ...retry })).toEqual(times);
  });

  it('is counted from the end of the attempt', async () => {
    expect(await callTimes({ attempts: 3, delay: 100 }, 30)).toEqual([0, 130, 260]);
  });

  it('is asked for once per retry, with the attempt and what it threw', async () => {
    const delay = vi.fn(() => 0);
    const retry = { attempts: 3, delay };
    await chain('c')
      .step('a', flaky('x', 'y', 'z'), { retry })
      .start().result;
    expect(delay.mock.calls).toEqual([
      [1, 'x'],
      [2, 'y'],
    ]);
  });

  it.each([
    [0, 0.5, 1000],
    [0.5, 0.5, 750],
    [0.999999, 0.5, 500],
    [0.999999, 1, 0],
  ])('is only shortened by jitter: a draw of %d at %d gives %i', async (draw, jitter, delay) => {
    vi.spyOn(Math, 'random').mockReturnValue(draw);
    expect(await callTimes({ attempts: 2, delay: '9s', maxDelay: '1s', jitter })).toEqual([
      0,
      delay,
    ]);
  });

  it('is announced with the error and the time of the next attempt', async () => {
    const clock = new FakeClock(500);
    const retry = { attempts: 2, delay: 100 };
    const run = chain('c').step('a', flaky(boom), { retry }).start(0, { clock });
    const events = eventsOf(run);
    await clock.advance(99);
    expect(run.getSnapshot()).toMatchObject({ status: 'waiting', active: ['a'] });
    await clock.advance(1);
    expect(events.slice(1, -1)).toMatchObject([
      { type: 'step.started', attempt: 1, time: 500 },
      { type: 'step.retrying', attempt: 1, error: boom, delay: 100, until: 600 },
      { type: 'step.started', attempt: 2, time: 600 },
      { type: 'step.completed', attempt: 2 },
    ]);
  });
});

describe('retry.within', () => {
  it.each([
    [300, [0, 100, 200, 300]],
    [299, [0, 100, 200]],
    [0, [0]],
  ])('of %i refuses a retry that would start later', async (within, times) => {
    expect(await callTimes({ attempts: Infinity, delay: 100, within })).toEqual(times);
  });

  it('counts the time that attempts take, and does not cut one short', async () => {
    expect(await callTimes({ attempts: 9, within: 100 }, 70)).toEqual([0, 70]);
  });
});

describe('retry.on', () => {
  class Busy extends Error {}
  class VeryBusy extends Busy {}
  const cyclic = new Error('round');
  cyclic.cause = new Error('and round', { cause: cyclic });
  const wrapped = (cause: unknown) => new Error('a', { cause: new Error('b', { cause }) });
  const is503 = (error: unknown) => (error as { status?: number }).status === 503;

  it.each<[string, RetryOptions['on'], unknown, number]>([
    ['its class', Busy, new Busy(), 3],
    ['a subclass', Busy, new VeryBusy(), 3],
    ['another class', VeryBusy, new Busy(), 1],
    ['a built-in class', TypeError, new TypeError('x'), 3],
    ['another built-in class', TypeError, new RangeError('x'), 1],
    ['Error, for a thrown string', Error, 'text', 1],
    ['a matching message', /ECONN/, new Error('read ECONNRESET'), 3],
    ['another message', /ECONN/, boom, 1],
    ['a global pattern, every time', /boom/g, boom, 3],
    ['a pattern, for a thrown string', /busy/, 'too busy', 3],
    ['a true predicate', is503, { status: 503 }, 3],
    ['a false predicate', is503, { status: 400 }, 1],
    ['one of a list', [TypeError, /boom/, is503], boom, 3],
    ['none of a list', [TypeError, /busy/, is503], boom, 1],
    ['an empty list', [], boom, 1],
    ['the class of a deep cause', Busy, wrapped(new Busy()), 3],
    ['the message of a deep cause', /boom/, wrapped(boom), 3],
    ['a predicate on a deep cause', is503, wrapped({ status: 503 }), 3],
    ['a predicate, where a cause is null', is503, wrapped(null), 1],
    ['causes that form a cycle', Busy, cyclic, 1],
  ])('is tried with %s', async (_, on, thrown, attempts) => {
    const failing = chain('c').step('a', broken(thrown), { retry: { attempts: 3, on } });
    expect(await failing.start().result).toMatchObject({
      error: { attempts, cause: thrown },
      errors: [],
    });
  });

  it('is asked about each error anew', async () => {
    const failing = chain('c').step('a', flaky(new Busy(), boom), {
      retry: { attempts: 9, on: Busy },
    });
    await expect(failing.run()).rejects.toMatchObject({ attempts: 2, cause: boom });
  });

  it('does not take the promise of an async predicate for a yes', async () => {
    const step = broken();
    const retry = { attempts: 3, on: () => Promise.resolve(false) };
    await chain('c').step('a', step, { retry }).start().result;
    expect(step).toHaveBeenCalledOnce();
  });

  it.each([
    ['an "on" that throws', { on: broken('bug') }, 'bug'],
    ['a "delay" that throws', { delay: broken('bug') as () => number }, 'bug'],
    ['a "delay" that gives no duration', { delay: () => 'soon' }, '"soon"'],
  ])("keeps the step's error, and lists that of %s", async (_, retry, text) => {
    const failing = chain('c').step('a', broken(), { retry: { attempts: 3, ...retry } });
    expect(await failing.start().result).toMatchObject({
      error: { cause: boom, attempts: 1 },
      errors: [{ message: expect.stringContaining(text) }],
    });
  });
});

describe('retry.before', () => {
  it('runs between attempts, after the delay, and is awaited', async () => {
    const clock = new FakeClock();
    const calls: unknown[][] = [];
    const before = (error: unknown, input: unknown) => {
      calls.push([error, input, clock.now()]);
      return clock.sleep(5);
    };
    const retry = { attempts: 3, delay: 100, before };
    const run = chain('c')
      .step('a', flaky('x', 'y', 'z'), { retry })
      .start('in', { clock });
    expect(await clock.runUntil(run.result)).toMatchObject({ status: 'failed', durationMs: 210 });
    expect(calls).toEqual([
      ['x', 'in', 100],
      ['y', 'in', 205],
    ]);
  });

  it('ends the attempts if it throws, and neither error is lost', async () => {
    const step = broken();
    const retry = { attempts: 3, before: broken('no token') };
    expect(await chain('c').step('a', step, { retry }).start().result).toMatchObject({
      error: { path: 'a', cause: 'no token' },
      errors: [{ cause: boom }],
    });
    expect(step).toHaveBeenCalledOnce();
  });

  it('leaves the fallback its turn if it throws', async () => {
    const options = { retry: { attempts: 3, before: broken() }, fallback: () => 'spare' };
    expect(await chain('c').step('a', broken(), options).run()).toBe('spare');
  });
});

describe('retry.from', () => {
  async function attempt(from: RetryOptions['from'], ...errors: unknown[]) {
    const { both, lines } = journal();
    const ship = flaky(...errors);
    const result = await chain('c')
      .branch(
        'b',
        () => (lines.push('resolve'), 'x'),
        {
          x: (c) =>
            c
              .step('pay', () => (lines.push('pay'), 'receipt'), both)
              .step('ship', (input, { results }) => (lines.push('ship'), ship([input, results]))),
        },
        { retry: { attempts: 2, from } },
      )
      .start().result;
    return { result, story: lines.join(', ').replaceAll('b/x/', ''), seen: inputsOf(ship) };
  }

  it.each([undefined, 'start'] as const)('%s unwinds the body and starts over', async (from) => {
    const { story } = await attempt(from, boom);
    expect(story).toBe(
      'resolve, pay, ship, undo pay, cleanup pay, resolve, pay, ship, cleanup pay',
    );
  });

  it('"failed" keeps what completed, with its outputs, and runs only the rest', async () => {
    const { story, seen, result } = await attempt('failed', boom);
    expect(story).toBe('resolve, pay, ship, ship, cleanup pay');
    expect(seen).toEqual(Array(2).fill(['receipt', { pay: 'receipt' }]));
    expect(result).toMatchObject({ output: 'ok' });
  });

  it('"failed" puts the unwinding off until the last attempt', async () => {
    const { story } = await attempt('failed', boom, boom);
    expect(story).toBe('resolve, pay, ship, ship, undo pay, cleanup pay');
  });

  it('gives an inner step all of its attempts in each outer one', async () => {
    const step = broken();
    const arm = chain('arm').step('a', step, { retry: 2 });
    const nested = chain('c').branch('b', () => 'arm', { arm }, { retry: 3 });
    await expect(nested.run()).rejects.toMatchObject({ path: 'b/arm/a' });
    expect(step).toHaveBeenCalledTimes(6);
  });
});

describe('defaults.retry', () => {
  const options: ChainOptions = { defaults: { retry: 3 } };
  const retrying = chain('c', options);

  it.each<[string, number, (step: () => unknown) => { run(): Promise<unknown> }]>([
    ['a step', 3, (step) => retrying.step('a', step)],
    ['a tap', 3, (step) => retrying.tap('a', step)],
    ['a step with its own', 1, (step) => retrying.step('a', step, { retry: 1 })],
    ['an inline arm', 3, (s) => retrying.branch('b', () => 'x', { x: (c) => c.step('a', s) })],
    ['another chain', 1, (s) => retrying.branch('b', () => 'x', { x: chain('x').step('a', s) })],
    ['a resolver', 1, (step) => retrying.branch('b', step as () => 'x', { x: (c) => c })],
    ['a cleanup', 1, (cleanup) => retrying.step('a', vi.fn(), { cleanup })],
  ])('gives %s %i calls', async (_, calls, build) => {
    const step = broken();
    await expect(build(step).run()).rejects.toThrow('boom');
    expect(step).toHaveBeenCalledTimes(calls);
  });
});

describe('an error with retryAfterMs', () => {
  it.each([
    [500, 500],
    [20, 100],
    [Infinity, 100],
    ['500', 100],
  ])('of %s makes a delay of 100 ms last %i ms', async (retryAfterMs, expected) => {
    const clock = new FakeClock();
    const step = () => Promise.reject(Object.assign(new Error('busy'), { retryAfterMs }));
    const retry = { attempts: 2, delay: 100, maxDelay: 100 };
    await clock.runUntil(chain('c').step('a', step, { retry }).start(0, { clock }).result);
    expect(clock.now()).toBe(expected);
  });
});
