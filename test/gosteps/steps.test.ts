import { pino } from 'pino';
import { FatalError, PendingError, StepError, ValidationError } from 'stepchart';
import {
  fromSteps,
  markStateComplete,
  markStateError,
  markStateFailed,
  markStatePending,
  markStateSkipped,
} from 'stepchart/gosteps';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';

const writes = (data) => () => markStateComplete().withData(data);

/** A function that gives these results, one for each call. */
function giving(...results) {
  return vi.fn(() => results.shift());
}

function logged() {
  const lines = [];
  const logger = pino(
    { level: 'debug', formatters: { level: (level) => ({ level }) } },
    { write: (line) => lines.push(JSON.parse(line)) },
  );
  return { lines, logger };
}

describe('fromSteps', () => {
  it('adds, subtracts, doubles, halves in a branch, and adds again under the same name', async () => {
    const seen = [];
    const calculate = (formula) => (ctx) => {
      const result = formula(ctx.getData);
      seen.push(result);
      return markStateComplete().withData({ result });
    };
    const arithmetic = fromSteps([
      {
        name: 'add',
        stepArgs: { n1: 5, n2: 4 },
        function: calculate((get) => get('n1') + get('n2')),
      },
      { name: 'subtract', function: calculate((get) => get('n1') - get('result')) },
      {
        name: 'double',
        function: calculate((get) => get('result') * 2),
        branches: {
          resolver: (ctx) => (ctx.getData('result') % 2 === 0 ? 'even' : 'odd'),
          branches: [
            { branchName: 'odd', steps: [{ function: calculate((get) => get('result') * 3) }] },
            {
              branchName: 'even',
              steps: [{ name: 'halve', function: calculate((get) => get('result') / 2) }],
            },
          ],
        },
      },
      { name: 'add', function: calculate((get) => get('result') + 5) },
    ]);

    const result = await arithmetic.start().result;

    expect(seen).toEqual([9, -4, -8, -4, 1]);
    expect(result.output).toStrictEqual({ n1: 5, n2: 4, result: 1 });
    expect(result.data).toStrictEqual(result.output);
    expect(result.steps.map(({ path }) => path)).toEqual([
      'add',
      'subtract',
      'double',
      'double-next',
      'double-next/even/halve',
      'add-2',
    ]);
  });

  it('gives its input, or no data, when it has no steps', async () => {
    expect(await fromSteps([]).run({ a: 1 })).toEqual({ a: 1 });
    expect(await fromSteps([]).run()).toEqual({});
  });

  it('leaves its input as it was, and keeps concurrent runs apart', async () => {
    const increment = async (ctx) => markStateComplete().withData({ n: ctx.getData('n') + 1 });
    const twice = fromSteps([{ function: increment }, { function: increment }]);
    const inputs = [{ n: 0 }, { n: 10 }];

    expect(await Promise.all(inputs.map((input) => twice.run(input)))).toEqual([
      { n: 2 },
      { n: 12 },
    ]);
    expect(inputs).toEqual([{ n: 0 }, { n: 10 }]);
  });

  it('makes up names without taking one that a later step was given', async () => {
    const names = ['a', 'a', undefined, 'a-2', 'step-3', '', 'a'];
    const named = fromSteps(names.map((name) => ({ name, function: markStateComplete })));

    const { steps } = await named.start().result;

    expect(steps.map(({ name }) => name).join(' ')).toBe('a a-3 step-3-2 a-2 step-3 step-6 a-4');
  });

  it('goes on after Skipped, and has the data of a skipped last step in its output', async () => {
    const skipping = (data) => () => markStateSkipped().withMessage('not today').withData(data);

    const result = await fromSteps([
      { function: skipping({ a: 1 }) },
      { function: skipping({ b: 2 }) },
    ]).start().result;

    expect(result.output).toEqual({ a: 1, b: 2 });
    expect(result.steps).toMatchObject([{ status: 'skipped', message: 'not today' }, {}]);
  });

  it('fails without a retry when a function returns no state', async () => {
    const forgetful = vi.fn();
    const stepOpts = { retryAllErrors: true, maxRunAttempts: 3 };

    const { error } = await fromSteps([{ name: 'a', function: forgetful, stepOpts }]).start()
      .result;

    expect(error.cause).toBeInstanceOf(ValidationError);
    expect(error.message).toMatch(/step "a" returned undefined\. Return markStateComplete\(\)/);
    expect(forgetful).toHaveBeenCalledTimes(1);
  });
});

describe('retries of fromSteps', () => {
  const busy = new Error('server busy');

  async function attempts(stepOpts, fn, options?) {
    const after = vi.fn(markStateComplete);
    const run = fromSteps([{ name: 'a', function: fn, stepOpts }, { function: after }]);
    return { ...(await run.start(undefined, options).result), wentOn: after.mock.calls.length > 0 };
  }

  it('logs one line for each of five attempts, at the level of its state', async () => {
    const { lines, logger } = logged();
    const error = markStateError().withError(busy).withMessage('refused');
    const wait = markStatePending().withMessage('not yet');
    const fn = giving(wait, wait, error, error, markStateComplete().withMessage('done'));
    const stepOpts = { maxRunAttempts: 5, errorPatternsToRetry: [/busy/] };

    await fromSteps([{ name: 'poll', function: fn, stepOpts }]).run({}, { logger });

    const line = (attempt, level, message) => ({ attempt, maxAttempts: 5, level, message });
    expect(fn).toHaveBeenCalledTimes(5);
    expect(lines).toMatchObject([
      line(1, 'debug', 'not yet'),
      line(2, 'debug', 'not yet'),
      { ...line(3, 'error', 'refused'), error: 'server busy' },
      { ...line(4, 'error', 'refused'), error: 'server busy' },
      { ...line(5, 'info', 'done'), step: 'poll' },
    ]);
  });

  it("does not show one attempt's message as that of the next", async () => {
    const { lines, logger } = logged();
    const fn = giving(markStatePending().withMessage('not yet'), markStateComplete());

    const { steps } = await attempts({ maxRunAttempts: 2 }, fn, { logger });

    expect(lines.slice(0, 2).map(({ message }) => message)).toEqual(['not yet', undefined]);
    expect(steps[0].message).toBeUndefined();
  });

  it('never retries Failed, and logs it as a warning', async () => {
    const { lines, logger } = logged();
    const fn = vi.fn(() => markStateFailed().withError(busy));

    const result = await attempts({ retryAllErrors: true, maxRunAttempts: 3 }, fn, { logger });

    expect(fn).toHaveBeenCalledTimes(1);
    expect(result).toMatchObject({ status: 'failed', wentOn: false });
    expect(result.error.cause).toBeInstanceOf(FatalError);
    expect(result.error.cause.cause).toBe(busy);
    expect(lines).toMatchObject([{ level: 'warn', error: 'server busy' }]);
  });

  it('never retries Complete', async () => {
    const fn = vi.fn(markStateComplete);

    const result = await attempts({ retryAllErrors: true, maxRunAttempts: 3 }, fn);

    expect(fn).toHaveBeenCalledTimes(1);
    expect(result).toMatchObject({ status: 'completed', wentOn: true });
  });

  it.each([
    [undefined, 1],
    [{ maxRunAttempts: 3 }, 3],
  ])('fails a step that stays Pending under %j after %i calls', async (stepOpts, calls) => {
    const fn = vi.fn(markStatePending);

    const { error } = await attempts(stepOpts, fn);

    expect(fn).toHaveBeenCalledTimes(calls);
    expect(error.cause).toBeInstanceOf(PendingError);
  });

  describe.each([
    ['returned', (error) => markStateError().withError(error)],
    ['thrown', (error) => Promise.reject(error)],
  ])('an error that is %s', (_, raise) => {
    it.each([
      ['is the listed object', { errorsToRetry: [busy] }, 3],
      ['has a listed message', { errorsToRetry: [new Error('server busy')] }, 3],
      ['has a message listed as text', { errorsToRetry: ['server busy'] }, 3],
      ['matches a global pattern', { errorPatternsToRetry: [/other/, /busy/g] }, 3],
      ['falls under retryAllErrors', { retryAllErrors: true }, 3],
      ['only contains a listed message', { errorsToRetry: ['busy'] }, 1],
      ['matches no pattern', { errorPatternsToRetry: [/^busy/] }, 1],
      ['is not named at all', {}, 1],
    ])('and %s, under %o, gets %i of 3 calls', async (_, stepOpts, calls) => {
      const { error } = await attempts({ ...stepOpts, maxRunAttempts: 3 }, () => raise(busy));

      expect(error).toBeInstanceOf(StepError);
      expect(error.attempts).toBe(calls);
      expect(error.cause).toBe(busy);
    });
  });

  it('makes an error of the message when Error comes without one', async () => {
    const { error } = await attempts({}, () => markStateError().withMessage('no route'));

    expect(error.message).toBe('Step "a" in chain "steps" failed: no route');
  });

  it('sleeps between attempts, and not after the last', async () => {
    const clock = new FakeClock();
    const times = [];
    const fn = () => (times.push(clock.now()), markStatePending());

    await clock.runUntil(attempts({ maxRunAttempts: 3, retrySleep: '2s' }, fn, { clock }));

    expect(times).toEqual([0, 2000, 4000]);
    expect(clock.now()).toBe(4000);
  });

  it('writes stepArgs before every attempt, and result data after it whatever the state', async () => {
    const seen = [];
    const states = [markStatePending, markStateError, markStateFailed];
    const fn = (ctx) => {
      seen.push([ctx.getData('arg'), ctx.getData('calls')]);
      return states[seen.length - 1]().withData({ arg: 'changed', calls: seen.length });
    };
    const stepOpts = { retryAllErrors: true, maxRunAttempts: 3 };

    const run = fromSteps([{ function: fn, stepArgs: { arg: 'given' }, stepOpts }]).start();

    expect((await run.result).data).toEqual({ arg: 'changed', calls: 3 });
    expect(seen).toEqual([
      ['given', undefined],
      ['given', 1],
      ['given', 2],
    ]);
  });

  it('keeps what an attempt set before it threw', async () => {
    const fn = (ctx) => {
      ctx.setData('calls', (ctx.getData('calls') ?? 0) + 1);
      throw busy;
    };

    const { data } = await attempts({ retryAllErrors: true, maxRunAttempts: 3 }, fn);

    expect(data).toEqual({ calls: 3 });
  });
});

describe('branches of fromSteps', () => {
  const routed = (resolver, steps, fn?) => ({
    name: 'route',
    function: fn,
    branches: { resolver, branches: [{ branchName: 'inner', steps }] },
  });
  const inner = [{ function: writes({ inner: true }) }];
  const parent = { function: writes({ parent: true }) };

  it.each(['undeclared', '', undefined, 'toString'])(
    'goes on with the parent when the resolver gives %j',
    async (name) => {
      expect(await fromSteps([routed(() => name, inner), parent]).run()).toEqual({ parent: true });
    },
  );

  it('fails the run when a step inside a branch fails', async () => {
    const failing = [{ name: 'bad', function: markStateFailed }];

    const { error, data } = await fromSteps([routed(() => 'inner', failing), parent]).start()
      .result;

    expect(error.path).toBe('route/inner/bad');
    expect(data).toEqual({});
  });

  it.each([
    ['Complete', markStateComplete, 1],
    ['Skipped', markStateSkipped, 1],
    ['Pending', markStatePending, 0],
    ['Failed', markStateFailed, 0],
    ['Error', markStateError, 0],
  ])('after %s, asks the resolver only if the run goes on', async (_, fn, calls) => {
    const resolver = vi.fn(async () => 'inner');

    const { data } = await fromSteps([routed(resolver, inner, fn)]).start().result;

    expect(resolver).toHaveBeenCalledTimes(calls);
    expect(data).toEqual(calls ? { inner: true } : {});
  });

  it.each(['inner', 'none'])('has what the last resolver wrote in its output: %s', async (name) => {
    const resolver = (ctx) => (ctx.setData('chosen', name), name);

    expect(await fromSteps([routed(resolver, [])]).run({ a: 1 })).toEqual({ a: 1, chosen: name });
  });

  it('only routes, or does nothing, in a step without a function', async () => {
    const steps = [{ stepArgs: { a: 1 } }, { ...routed(() => 'inner', inner), stepArgs: { b: 2 } }];

    expect(await fromSteps(steps).run()).toEqual({ inner: true });
  });
});

describe('the context of fromSteps', () => {
  const inStep = (use, options?) =>
    fromSteps([{ name: 'a', function: (ctx) => (use(ctx), markStateComplete()) }]).run({}, options);

  it('shows a step its own writes at once, and no inherited key', async () => {
    let seen;

    const output = await inStep(({ setData, withData, getData }) => {
      setData('a', 1);
      withData({ b: 2 }).withData({ c: 3 });
      seen = ['a', 'c', 'constructor'].map(getData);
    });

    expect(seen).toEqual([1, 3, undefined]);
    expect(output).toEqual({ a: 1, b: 2, c: 3 });
  });

  it("logs to the run's logger, by default at info", async () => {
    const { lines, logger } = logged();

    await inStep(({ log }) => (log('plain'), log('careful', 'warn')), { logger });

    expect(lines.slice(0, 2)).toMatchObject([
      { level: 'info', msg: 'plain', step: 'a' },
      { level: 'warn', msg: 'careful' },
    ]);
  });

  it.each([
    [(ctx) => ctx.log('x', 'loud'), 'called log() with the level "loud". Use "debug", "info"'],
    [(ctx) => ctx.withData([1]), 'withData() was called with an array. Give it a plain object'],
    [() => markStateComplete().withData(5), 'withData() was called with 5.'],
    [() => markStateComplete().withMessage(5), 'withMessage() was called with 5. Give it text.'],
  ])('fails the step for a wrong argument (%#)', async (use, message) => {
    await expect(inStep(use)).rejects.toThrow(message);
  });

  it('gives the progress of earlier steps, also skipped ones and those in a branch', async () => {
    let seen;
    const steps = [{ name: 'same', function: () => markStateSkipped().withMessage('later') }];

    await fromSteps([
      { name: 'same', function: markStateComplete },
      { name: 'first', function: markStateComplete },
      { branches: { resolver: () => 'b', branches: [{ branchName: 'b', steps }] } },
      {
        name: 'last',
        function: (ctx) => {
          seen = ['first', 'same', 'last'].map(ctx.getProgress);
          return markStateComplete();
        },
      },
    ]).run();

    const skipped = { stepState: 'StepStateSkipped', stepMessage: 'later' };
    expect(seen).toEqual([
      { stepName: 'first', stepResult: { stepState: 'StepStateComplete' }, attempts: 1 },
      { stepName: 'same', stepResult: skipped, attempts: 1 },
      undefined,
    ]);
  });

  it.each([undefined, 'a'])(
    "gives a step its own last attempt, and nothing of another run's, from %s",
    async (startAt) => {
      const stepError = new Error('busy');
      const seen = [];
      const fn = (ctx) => {
        const progress = ctx.getProgress('a');
        seen.push(progress?.stepResult);
        return progress
          ? markStateComplete()
          : markStateError().withError(stepError).withMessage('no');
      };
      const stepOpts = { retryAllErrors: true, maxRunAttempts: 2 };
      const retried = fromSteps([
        { function: markStateComplete },
        { name: 'a', function: fn, stepOpts },
      ]);
      const input = {};

      await retried.run(input, { startAt });
      await retried.run(input, { startAt });

      const failure = { stepState: 'StepStateError', stepError, stepMessage: 'no' };
      expect(seen).toEqual([undefined, failure, undefined, failure]);
    },
  );

  it('leaves a result unchanged when another is made from it', () => {
    const base = markStateComplete().withData({ a: 1 });

    expect(base.withData({ b: 2 }).stepData).toEqual({ a: 1, b: 2 });
    expect(base.stepData).toEqual({ a: 1 });
  });
});
