import fc from 'fast-check';
import { RouteError, ValidationError } from 'stepchart';
import { fromLinkedSteps } from 'stepchart/gosteps';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';

const add = (a, b) => [a + b];
const multiply = (a, b) => [a * b];
const echo = (...args) => args;
const pathsOf = ({ steps }) => steps.map(({ path }) => path);

describe('fromLinkedSteps', () => {
  it.each([
    ['PreviousStepReturns', [4]],
    ['CurrentStepArgs', [5]],
    ['PreviousReturnsWithCurrentStepArgs', [4, 5]],
    ['CurrentStepArgsWithPreviousReturns', [5, 4]],
    [undefined, [5, 4]],
  ])('under %s passes %j', async (useArguments, args) => {
    const step = { function: echo, stepArgs: [5], useArguments };

    expect(await fromLinkedSteps({ function: () => [4], nextStep: step }).run()).toEqual(args);
    expect(await fromLinkedSteps(step).run([4])).toEqual(args);
  });

  it('adds, subtracts, chooses by sign, and gets past a flaky step', async () => {
    let failures = 3;
    const step = (name, fn, more) => ({
      name,
      function: fn,
      useArguments: 'PreviousReturnsWithCurrentStepArgs',
      ...more,
    });
    const flaky = (n) => {
      if (failures-- > 0) throw new Error('a passing fault');
      return [n * 30, n * 50];
    };
    const tail = step('add', add, {
      stepArgs: [100],
      nextStep: step('flaky', flaky, {
        errorsToRetry: [new Error('passing')],
        nextStep: step('multiply', multiply, {}),
      }),
    });
    const first = step('add', add, {
      nextStep: step('subtract', (a, b) => [a - b], {
        stepArgs: [4],
        nextStepResolver: (n) => (n < 0 ? 'multiply' : 'divide'),
        possibleNextSteps: [
          step('divide', (a, b) => [a / b], { stepArgs: [2] }),
          step('multiply', multiply, { stepArgs: [-5], nextStep: tail }),
        ],
      }),
    });
    const outputs = [];

    const run = fromLinkedSteps(first).start([1, 2]);
    run.on(
      'step.completed',
      ({ path, output }) => path !== 'subtract-next' && outputs.push(output),
    );

    expect((await run.result).output).toEqual([16537500]);
    expect(outputs).toEqual([[3], [-1], [5], [105], [3150, 5250], [16537500]]);
  });

  it('gives the same sum on every run of adders that were linked in a loop', async () => {
    let first;
    for (const n of [10, 7, 4, 1]) first = { function: add, stepArgs: [n], nextStep: first };
    const adders = fromLinkedSteps(first);

    expect(await adders.run([1])).toEqual([23]);
    expect(await Promise.all([adders.run([1]), adders.run([1])])).toEqual([[23], [23]]);
    expect(pathsOf(await adders.start([1]).result).join(' ')).toBe('step-1 step-2 step-3 step-4');
  });

  it('takes no notice of changes to the objects once it is built', async () => {
    const step = { function: echo, stepArgs: [1] };
    const built = fromLinkedSteps(step);

    step.stepArgs.push(2);
    Object.assign(step, { function: add, nextStep: step });

    expect(await built.run()).toEqual([1]);
  });

  it('fails a step that returns no array', async () => {
    const { error } = await fromLinkedSteps({ name: 'a', function: () => 5 }).start().result;

    expect(error.cause).toBeInstanceOf(ValidationError);
    expect(error.message).toContain('Step "a" returned 5. Linked steps take and return arrays');
  });

  it('runs a list of 12,000 steps', { timeout: 60_000 }, async () => {
    let first;
    for (let n = 0; n < 12_000; n++) {
      first = { name: 'add', function: add, stepArgs: [1], nextStep: first };
    }

    expect(await fromLinkedSteps(first).run([0])).toEqual([12_000]);
  });
});

describe('retries of fromLinkedSteps', () => {
  const timeout = new Error('read timeout', { cause: new Error('socket closed') });

  it.each([
    ['nothing is listed', {}, 1],
    ['its message contains a listed one', { errorsToRetry: [new Error('timeout')] }, 100],
    ['a listed message contains its own', { errorsToRetry: ['read timeout again'] }, 1],
    ['only its cause is listed', { errorsToRetry: ['socket closed'] }, 1],
    ['a strict check finds a part', { errorsToRetry: ['timeout'], strictErrorCheck: true }, 1],
    ['a strict check finds it', { errorsToRetry: ['read timeout'], strictErrorCheck: true }, 100],
    ['skipRetry is set', { errorsToRetry: [timeout], skipRetry: true }, 1],
    ['maxAttempts is set', { errorsToRetry: [timeout], maxAttempts: 4 }, 4],
  ])('counts the calls for an error when %s', async (_, options, calls) => {
    const fn = vi.fn(() => Promise.reject(timeout));

    const { error } = await fromLinkedSteps({ function: fn, ...options }).start().result;

    expect(fn).toHaveBeenCalledTimes(calls);
    expect(error.cause).toBe(timeout);
  });

  it('gives every attempt the same arguments, a retrySleep apart', async () => {
    const clock = new FakeClock();
    const calls = [];
    const fn = (...args) => {
      calls.push([clock.now(), ...args.splice(0)]);
      throw timeout;
    };
    const options = { errorsToRetry: [timeout], maxAttempts: 3, retrySleep: '1s' };

    const run = fromLinkedSteps({ function: fn, stepArgs: ['own'], ...options });
    await clock.runUntil(run.start(['previous'], { clock }).result);

    expect(calls).toEqual([0, 1000, 2000].map((time) => [time, 'own', 'previous']));
  });
});

describe('choices of fromLinkedSteps', () => {
  const choosing = (nextStepResolver, ...possibleNextSteps) => ({
    name: 'choose',
    function: echo,
    nextStepResolver,
    possibleNextSteps,
  });

  it("gives the resolver the step's returns, and the chosen step the same", async () => {
    const resolver = vi.fn(async () => 'add');
    const first = { ...choosing(resolver, { name: 'add', function: add }), stepArgs: [2] };

    expect(await fromLinkedSteps(first).run([3])).toEqual([5]);
    expect(resolver.mock.calls).toEqual([[2, 3]]);
  });

  it.each([
    ['ad', '"ad"'],
    [undefined, 'undefined'],
  ])('fails when the resolver gives %s', async (choice, shown) => {
    const options = [
      { name: 'add', function: add },
      { name: 'multiply', function: multiply },
    ];

    const { error } = await fromLinkedSteps(choosing(() => choice, ...options)).start().result;

    expect(error.cause).toBeInstanceOf(RouteError);
    expect(error.message).toContain(`step "choose" chose ${shown}`);
    expect(error.message).toContain('Return "add" or "multiply".');
  });

  it('takes the first of two possible steps with one name', async () => {
    const named = (value) => ({ name: 'same', function: () => [value] });

    expect(await fromLinkedSteps(choosing(() => 'same', named(1), named(2))).run()).toEqual([1]);
  });

  it('runs 150 choices in a row whose arms meet again, without nesting them', async () => {
    let first = { name: 'end', function: echo };
    for (let n = 0; n < 150; n++) {
      first = choosing(
        (sum) => (sum % 2 === 0 ? 'even' : 'odd'),
        { name: 'even', function: add, stepArgs: [1], nextStep: first },
        { name: 'odd', function: add, stepArgs: [3], nextStep: first },
      );
    }

    const result = await fromLinkedSteps(first).start([0]).result;

    expect(result.output).toEqual([300]);
    expect(pathsOf(result).slice(0, 4)).toEqual([
      'choose',
      'choose-next',
      'choose-next/even/even',
      'choose-2',
    ]);
  });

  it('visits the steps that following the links by hand visits, however they are shared', async () => {
    const node = fc.record({
      jumps: fc.uniqueArray(fc.integer({ min: 1, max: 4 }), { maxLength: 3 }),
      pick: fc.nat(),
    });

    const property = fc.asyncProperty(
      fc.array(node, { minLength: 1, maxLength: 9 }),
      async (nodes) => {
        const steps = nodes.map((_, n) => ({ name: `s${n}`, function: (...seen) => [...seen, n] }));
        const chosen = nodes.map(({ jumps, pick }, n) => {
          const targets = jumps.map((jump) => n + jump).filter((target) => target < nodes.length);
          const target = targets[pick % targets.length];
          if (targets.length === 1) steps[n].nextStep = steps[target];
          if (targets.length > 1) {
            steps[n].possibleNextSteps = targets.map((each) => steps[each]);
            steps[n].nextStepResolver = () => `s${target}`;
          }
          return target;
        });
        const visits = [];
        for (let n = 0; n !== undefined; n = chosen[n]) visits.push(n);

        expect(await fromLinkedSteps(steps[0]).run()).toEqual(visits);
      },
    );

    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
