import { ValidationError } from 'stepchart';
import {
  fromSteps,
  markStateComplete,
  markStateError,
  markStateFailed,
  markStatePending,
  markStateSkipped,
} from 'stepchart/gosteps';
import { describe, expect, it, vi } from 'vitest';
import { logged } from './logged.js';

const writes = (data) => () => markStateComplete().withData(data);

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
