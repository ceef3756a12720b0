import { DefinitionError, ValidationError } from 'stepchart';
import { fromLinkedSteps, fromSteps, markStateComplete } from 'stepchart/gosteps';
import { describe, expect, it, vi } from 'vitest';

const echo = (...args) => args;
const resolver = () => 'b';

function expectRefusal(build, message) {
  expect(build).toThrow(DefinitionError);
  expect(build).toThrow(message);
}

const around = (steps) => [{ branches: { resolver, branches: [{ branchName: 'b', steps }] } }];

function nested(depth) {
  let steps = [{ function: () => markStateComplete().withData({ reached: true }) }];
  for (let level = 1; level < depth; level++) steps = around(steps);
  return steps;
}

describe('fromSteps refuses', () => {
  it.each([
    [undefined, 'Chain "steps" has undefined as its steps. Give it an array.'],
    [[{}, null], 'Step 2 in chain "steps" has null as its definition. Give it an object'],
    [[markStateComplete], 'Step 1 in chain "steps" has a function as its definition.'],
    [around([{ name: 7 }]), 'Step 1 of branch "b" in chain "steps" has 7 as "name".'],
  ])('a list that is not one of steps (%#)', (steps, message) => {
    expectRefusal(() => fromSteps(steps), message);
  });

  const arm = { branchName: 'b', steps: [] };

  it.each([
    [{ Function: markStateComplete }, 'the unknown option "Function". Use "name", "function"'],
    [{ function: 'add' }, '"add" as "function". Give it a function.'],
    [{ stepArgs: [1] }, 'an array as "stepArgs". Give it a plain object.'],
    [{ stepOpts: { maxAttempts: 2 } }, 'the unknown option "stepOpts.maxAttempts".'],
    [{ stepOpts: { maxRunAttempts: 0 } }, '0 as "stepOpts.maxRunAttempts". Give it a whole number'],
    [{ stepOpts: { retrySleep: '5 parsecs' } }, '"5 parsecs" as "stepOpts.retrySleep".'],
    [{ stepOpts: { errorsToRetry: [TypeError] } }, 'an array as "stepOpts.errorsToRetry".'],
    [{ stepOpts: { errorPatternsToRetry: ['a'] } }, 'an array as "stepOpts.errorPatternsToRetry".'],
    [{ branches: [arm] }, 'an array as "branches". Give it { resolver, branches }.'],
    [{ branches: { branches: [arm] } }, 'undefined as "branches.resolver".'],
    [{ branches: { resolver } }, 'undefined as "branches.branches".'],
    [{ branches: { resolver, branches: [{}] } }, 'undefined as "branches.branches[0].branchName".'],
    [{ branches: { resolver, branches: [arm, arm] } }, 'two branches named "b"'],
  ])('the step %j', (step, message) => {
    const build = () => fromSteps([{ name: 'a', ...step }], { name: 'job' });

    expectRefusal(build, `Step "a" in chain "job" has ${message}`);
  });

  it('a branch that holds the steps that it stands in', () => {
    const steps = [];
    steps.push(...around(steps));

    expectRefusal(() => fromSteps(steps), 'has the branch "b", whose steps lead back to it');
  });

  it('steps that stand more than 100 deep', async () => {
    expect(await fromSteps(nested(100)).run()).toEqual({ reached: true });
    expectRefusal(() => fromSteps(nested(101)), 'more than 100 deep');
    expectRefusal(() => fromSteps(nested(20_000)), 'more than 100 deep');
  });

  it('wrong options for the chain', () => {
    expectRefusal(
      () => fromSteps([], { title: 'a' }),
      'fromSteps() has the unknown option "title"',
    );
    expectRefusal(() => fromSteps([], { timeout: 'soon' }), 'has "soon" as "timeout"');
  });

  it.each([[5], [null], [[1]], [new Map()]])('the input %o, before any step', async (input) => {
    const fn = vi.fn();

    const { error } = await fromSteps([{ function: fn }]).start(input).result;

    expect(error).toBeInstanceOf(ValidationError);
    expect(error.message).toMatch(/^The input of chain "steps" is .+ as a plain object/);
    expect(fn).not.toHaveBeenCalled();
  });
});

describe('fromLinkedSteps refuses', () => {
  const next = { name: 'b', function: echo };
  const choice = { nextStepResolver: resolver, possibleNextSteps: [next] };

  it.each([
    [undefined, 'Step 1 in chain "steps" has undefined as its definition. Give it a step'],
    [[next], 'Step 1 in chain "steps" has an array as its definition.'],
    [{ ...next, nextStep: {} }, 'Step 2 in chain "steps" has undefined as "function".'],
    [{ ...next, ...choice, possibleNextSteps: ['b'] }, 'has "b" as its definition.'],
  ])('what is not a step (%#)', (first, message) => {
    expectRefusal(() => fromLinkedSteps(first), message);
  });

  it.each([
    [{ next }, 'the unknown option "next".'],
    [{ stepArgs: 5 }, '5 as "stepArgs". Give it an array.'],
    [{ useArguments: 'Both' }, '"Both" as "useArguments". Give it "PreviousStepReturns"'],
    [{ nextStep: 'b' }, '"b" as "nextStep".'],
    [{ maxAttempts: 0 }, '0 as "maxAttempts".'],
    [{ errorsToRetry: [''] }, 'an array as "errorsToRetry".'],
    [{ nextStepResolver: resolver }, 'a "nextStepResolver" but no "possibleNextSteps".'],
    [{ possibleNextSteps: [next] }, '"possibleNextSteps" but no "nextStepResolver".'],
    [{ ...choice, possibleNextSteps: [] }, 'an empty array as "possibleNextSteps".'],
    [{ ...choice, nextStep: next }, 'both "nextStep" and "possibleNextSteps"'],
  ])('the step %j', (step, message) => {
    const build = () => fromLinkedSteps({ name: 'a', function: echo, ...step });

    expectRefusal(build, `Step "a" in chain "steps" has ${message}`);
  });

  it('a step that links to itself', () => {
    const step = { ...next };
    step.nextStep = step;

    expectRefusal(() => fromLinkedSteps(step), 'Step "b" in chain "steps" links back to itself');
  });

  it('a cycle through a choice and 20,000 links', () => {
    const first = { name: 'first', function: echo, nextStepResolver: resolver };
    let head = { name: 'last', function: echo, nextStep: first };
    for (let n = 0; n < 20_000; n++) head = { function: echo, nextStep: head };
    first.possibleNextSteps = [next, head];

    expectRefusal(() => fromLinkedSteps(first), /^Step "last" .* back to step "first" .* a cycle/);
  });

  it('choices that stand more than 100 deep', () => {
    let first = next;
    for (let n = 0; n < 20_000; n++) {
      first = { ...next, ...choice, possibleNextSteps: [{ name: 'stop', function: echo }, first] };
    }

    expectRefusal(() => fromLinkedSteps(first), 'more than 100 deep');
  });

  it('links that cross so often that the chart would be vast', { timeout: 60_000 }, () => {
    let pair = [next, { ...next }];
    for (let n = 0; n < 40; n++) {
      pair = [{ ...next, ...choice, possibleNextSteps: pair }, pair[0]];
    }

    expect(() => fromLinkedSteps(pair[0])).toThrow('comes to more than 100000 blocks');
  });

  it('an input that is not an array', async () => {
    await expect(fromLinkedSteps(next).run(5)).rejects.toThrow(
      'The input of chain "steps" is 5. Give it an array of arguments, or nothing.',
    );
  });
});
