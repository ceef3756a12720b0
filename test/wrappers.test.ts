import { chain, DefinitionError, finish, pending, skip, ValidationError } from 'stepchart';
import { atLeast, cached, throttled } from 'stepchart/wrappers';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { FakeClock, idle } from './support/clock.js';
import { gate } from './support/gate.js';

const itself = (value) => value;
let clock;

beforeEach(() => {
  clock = new FakeClock();
});

/** Gives a function that starts a run of the one wrapped step. */
function wrapped(wrap, fn, options?) {
  const made = chain('c').step('s', fn, { wrap, ...options });
  return (input?) => made.start(input, { clock });
}

async function inTurn(start, inputs) {
  const results = [];
  for (const input of inputs) results.push(await start(input).result);
  return results;
}

const inputsOf = (fn) => fn.mock.calls.map(([input]) => input);

describe('cached', () => {
  it('gives three runs an error, 2 and 2 from a source that fails once', async () => {
    let calls = 0;
    const start = wrapped(cached({ key: () => 'all' }), () => {
      if (++calls === 1) throw new Error('not yet');
      return calls;
    });

    const results = await inTurn(start, [1, 2, 3]);

    expect(results).toMatchObject([{ status: 'failed' }, { output: 2 }, { output: 2 }]);
    expect(calls).toBe(2);
  });

  it('keeps one output for each key, also undefined', async () => {
    const fn = vi.fn();

    await inTurn(wrapped(cached({ key: itself }), fn), [1, '1', 1, '1', false]);

    expect(inputsOf(fn)).toEqual([1, '1', false]);
  });

  it.each([
    ['skip()', skip(), 2],
    ['pending()', pending(), 2],
    ['finish()', finish(1), 1],
  ])('keeps only what completes, given %s', async (_, returned, calls) => {
    const fn = vi.fn(() => returned);

    await inTurn(wrapped(cached({ key: itself }), fn, { retry: 1 }), ['a', 'a']);

    expect(fn).toHaveBeenCalledTimes(calls);
  });

  it('counts the ttl from when the step returned, with no timer', async () => {
    const start = wrapped(cached({ key: itself, ttl: '10s' }), async () => {
      await clock.sleep(1000);
      return clock.now();
    });
    const read = async () => (await clock.runUntil(start('a').result)).output;

    expect(await read()).toBe(1000);
    expect(clock.timers).toBe(0);
    await clock.advance(9999);
    expect(await read()).toBe(1000);
    await clock.advance(1);
    expect(await read()).toBe(12_000);
  });

  it('drops the output that has gone unused for longest', async () => {
    const fn = vi.fn();

    await inTurn(wrapped(cached({ key: itself, max: 2 }), fn), [...'abacab']);

    expect(inputsOf(fn).join('')).toBe('abcb');
  });

  it('keeps 1,000 outputs unless told otherwise', async () => {
    const fn = vi.fn();
    const keys = Array.from({ length: 1001 }, (_, n) => n);

    await inTurn(wrapped(cached({ key: itself }), fn), [...keys, 1, 0]);

    expect(inputsOf(fn)).toEqual([...keys, 0]);
  });

  it('has a cache for each function that it wraps, in whichever chain', async () => {
    const wrap = cached({ key: itself });
    const double = vi.fn((n) => n * 2);

    expect((await wrapped(wrap, double)(3).result).output).toBe(6);
    expect((await wrapped(wrap, (n) => -n)(3).result).output).toBe(-3);
    expect((await wrapped(wrap, double)(3).result).output).toBe(6);
    expect(double).toHaveBeenCalledTimes(1);
  });

  it('gives the key and the step the context, with its own writes', async () => {
    const key = vi.fn((_, { path }) => path);
    const start = wrapped(cached({ key }), (_, ctx) => {
      ctx.set({ n: 1 });
      return ctx.data.n;
    });

    expect(await start().result).toMatchObject({ output: 1, data: { n: 1 } });
    expect(key).toHaveReturnedWith('s');
  });

  it.each([[undefined], [NaN], [{ id: 1 }]])('fails the step for the key %o', async (key) => {
    const fn = vi.fn();

    const { error } = await wrapped(cached({ key: () => key }), fn, { retry: 3 })().result;

    expect(error.cause).toBeInstanceOf(ValidationError);
    expect(error.message).toMatch(
      /The "key" of cached\(\) around step "s" returned .+ Return text/,
    );
    expect(fn).not.toHaveBeenCalled();
  });
});

describe('runs that ask cached for one key at once', () => {
  async function twoCallers(how = 'waitOrAbort', options?) {
    const source = gate();
    const start = wrapped(cached({ key: itself }), source[how], options);
    const runs = [start('a'), start('a')];
    await idle();
    return { source, start, runs };
  }

  it('share one call, while another key has its own', async () => {
    const { source, start, runs } = await twoCallers();
    runs.push(start('b'));
    await idle();

    source.open(7);

    for (const run of runs) expect((await run.result).output).toBe(7);
    expect(source.calls.map(({ input }) => input)).toEqual(['a', 'b']);
  });

  it('share its error', async () => {
    const { source, runs } = await twoCallers();
    const error = new Error('down');

    source.fail(error);

    for (const run of runs) expect((await run.result).error.cause).toBe(error);
    expect(source.calls).toHaveLength(1);
  });

  it.each([0, 1])('go on without run %i when that is cancelled', async (cancelled) => {
    const { source, start, runs } = await twoCallers();

    runs[cancelled].cancel();
    expect((await runs[cancelled].result).status).toBe('cancelled');
    source.open(7);

    expect((await runs[1 - cancelled].result).output).toBe(7);
    expect((await start('a').result).output).toBe(7);
    expect(source.calls).toHaveLength(1);
  });

  it('abort the call when all are cancelled, and keep nothing of it', async () => {
    const undo = vi.fn();
    const { source, start, runs } = await twoCallers('wait', { undo });

    for (const run of runs) run.cancel();
    expect(source.calls[0].signal.aborted).toBe(true);
    source.open('partial');
    await Promise.all(runs.map(({ result }) => result));

    expect(inputsOf(undo)).toEqual(['partial']);
    await start('a').result;
    expect(source.calls).toHaveLength(2);
  });

  it('do not retry into a call that has outlasted a timeout', async () => {
    const fn = vi.fn(() => 'fresh').mockImplementationOnce(gate().wait);
    const start = wrapped(cached({ key: itself }), fn, { timeout: '10s', retry: 2 });
    const first = start('a');
    await clock.advance(5000);
    const second = start('a');

    expect(await clock.runUntil(first.result)).toMatchObject({
      output: 'fresh',
      durationMs: 10_000,
    });
    expect((await clock.runUntil(second.result)).output).toBe('fresh');
    expect(fn).toHaveBeenCalledTimes(2);
  });
});

describe('throttled', () => {
  let calls;
  const note = (input) => void calls.push(`${input}@${clock.now()}`);
  const every = (mode, more?) => throttled({ every: '1s', mode, ...more });

  beforeEach(() => {
    calls = [];
  });

  it('skips an attempt that comes too early, and passes its input on', async () => {
    const start = wrapped(every('skip'), note);

    await start('a').result;
    await clock.advance(999);
    const early = await start('b').result;
    await clock.advance(1);
    await start('c').result;

    expect(calls).toEqual(['a@0', 'c@1000']);
    expect(early).toMatchObject({
      output: 'b',
      steps: [{ status: 'skipped', message: 'Throttled to once in 1s' }],
    });
    expect(clock.timers).toBe(0);
  });

  it('lets those who wait through one by one, in the order they came', async () => {
    const start = wrapped(every('wait'), note);

    for (const input of 'abc') start(input);
    await clock.advance(1500);
    await clock.runUntil(start('d').result);

    expect(calls).toEqual(['a@0', 'b@1000', 'c@2000', 'd@3000']);
    expect(clock.timers).toBe(0);
  });

  it.each([
    [1, ['a@0', 'c@1000', 'd@2000']],
    [2, ['a@0', 'b@1000', 'd@2000']],
  ])('gives the turn of cancelled run %i to the next', async (cancelled, expected) => {
    const runs = [...'abcd'].map(wrapped(every('wait'), note));
    await clock.advance(400);

    runs[cancelled].cancel();

    expect((await runs[cancelled].result).status).toBe('cancelled');
    await clock.runUntil(runs[3].result);
    expect(calls).toEqual(expected);
  });

  it('leaves no timer when the only one who waits times out', async () => {
    const runs = [...'ab'].map(wrapped(every('wait'), note, { timeout: 300 }));

    const { error } = await clock.runUntil(runs[1].result);

    expect(error.cause.name).toBe('TimeoutError');
    expect(clock.timers).toBe(0);
    expect(calls).toEqual(['a@0']);
  });

  it('holds each of 300 keys to its own limit', async () => {
    const keys = Array.from({ length: 300 }, (_, n) => n);

    await inTurn(wrapped(every('skip', { key: itself }), note), [...keys, ...keys]);

    expect(calls).toEqual(keys.map((key) => `${key}@0`));
  });

  it('spaces out the concurrent items of one run', async () => {
    const body = (c) => c.tap('s', note, { wrap: every('wait') });
    const items = chain('c').forEach('each', body, { concurrency: 3 });

    await clock.runUntil(items.run([...'abcd'], { clock }));

    expect(calls).toEqual(['a@0', 'b@1000', 'c@2000', 'd@3000']);
  });

  it('is one limit for all the steps that are given it', async () => {
    const wrap = every('wait');
    const both = chain('c').tap('read', note, { wrap }).tap('write', note, { wrap });

    await clock.runUntil(both.run('a', { clock }));

    expect(calls).toEqual(['a@0', 'a@1000']);
  });

  const failing = (input) => {
    note(input);
    throw new Error('down');
  };

  it('makes a retry wait, where a skip would hide the failure', async () => {
    const run = wrapped(every('skip'), failing, { retry: 2 })('a');

    expect((await clock.runUntil(run.result)).status).toBe('failed');
    expect(calls).toEqual(['a@0', 'a@1000']);
  });

  it('does the same for the retry of a block around the step', async () => {
    const only = (c) => c.step('s', failing, { wrap: every('skip') });
    const outer = chain('c').branch('b', () => 'only', { only }, { retry: 2 });

    expect((await clock.runUntil(outer.start('a', { clock }).result)).status).toBe('failed');
    expect(calls).toEqual(['a@0', 'a@1000']);
  });

  it('does not skip an attempt that starts again after an interrupting pause', async () => {
    const run = wrapped(every('skip'), (input, { signal }) => {
      note(input);
      return clock.sleep(500, signal);
    })('a');
    await clock.advance(100);

    run.pause({ interrupt: true });
    await idle();
    run.resume();

    expect((await clock.runUntil(run.result)).steps[0].status).toBe('completed');
    expect(calls).toEqual(['a@0', 'a@1000']);
  });

  it('spends no turn on a hit of a cached around it', async () => {
    const start = wrapped([cached({ key: itself }), every('wait')], note);

    await clock.runUntil(inTurn(start, [...'aab']));

    expect(calls).toEqual(['a@0', 'b@1000']);
  });
});

describe('atLeast', () => {
  it.each([
    [300, 1000],
    [1700, 1700],
  ])('makes a step of %i ms last %i ms', async (takes, lasts) => {
    const run = wrapped(atLeast('1s'), () => clock.sleep(takes).then(() => 'done'))();

    expect(await clock.runUntil(run.result)).toMatchObject({ output: 'done', durationMs: lasts });
    expect(clock.timers).toBe(0);
  });

  it('holds back an error too, on each attempt', async () => {
    const error = new Error('wrong password');
    const run = wrapped(atLeast('1s'), () => Promise.reject(error), { retry: 2 })();

    const result = await clock.runUntil(run.result);

    expect(result.durationMs).toBe(2000);
    expect(result.error.cause).toBe(error);
  });

  it('stops waiting on a cancel, and the work that was done is undone', async () => {
    const undo = vi.fn();
    const run = wrapped(atLeast('30d'), () => 'booked', { undo })();
    await clock.advance(100);

    run.cancel();

    expect(await run.result).toMatchObject({ status: 'cancelled', durationMs: 100 });
    expect(inputsOf(undo)).toEqual(['booked']);
    expect(clock.timers).toBe(0);
  });
});

describe('the options of a wrapper', () => {
  it.each([
    [() => cached(), 'cached() has undefined as "key". Give it a function.'],
    [() => cached({ key: 'id' }), 'cached() has "id" as "key".'],
    [() => cached({ key: itself, ttl: '5 parsecs' }), 'cached() has "5 parsecs" as "ttl".'],
    [() => cached({ key: itself, max: 0 }), 'cached() has 0 as "max".'],
    [() => cached({ key: itself, tll: 5 }), 'cached() has the unknown option "tll".'],
    [() => throttled({ mode: 'skip' }), 'throttled() has undefined as "every".'],
    [
      () => throttled({ every: 0, mode: 'skip' }),
      'throttled() has 0 as "every". Give it more than',
    ],
    [
      () => throttled({ every: 5 }),
      'throttled() has undefined as "mode". Give it "skip" or "wait".',
    ],
    [() => atLeast(-1), 'atLeast() has -1 as its duration.'],
  ])('are refused where they are written (%#)', (make, message) => {
    expect(make).toThrow(DefinitionError);
    expect(make).toThrow(`A call of ${message}`);
  });
});
