import { chain, TimeoutError } from 'stepchart';
import { fromLinkedSteps, fromSteps, markStateComplete, markStateSkipped } from 'stepchart/gosteps';
import { describe, expect, it, vi } from 'vitest';
import { createActor, toPromise } from 'xstate';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';

/** Each makes the same chain: `first`, then a choice between `left` and `right`, both calling `second`. */
const frontEnds = {
  fromSteps(first, second, options?) {
    const step = (name, fn) => ({ name, function: async () => (await fn(), markStateComplete()) });
    const branches = ['left', 'right'].map((name) => ({
      branchName: name,
      steps: [step(name, second)],
    }));
    const choice = { branches: { resolver: () => 'right', branches } };
    return fromSteps([{ ...step('first', first), ...choice }], options);
  },
  fromLinkedSteps(first, second, options?) {
    const step = (name, fn) => ({ name, function: async () => (await fn(), []) });
    const possibleNextSteps = ['left', 'right'].map((name) => step(name, second));
    const choice = { nextStepResolver: () => 'right', possibleNextSteps };
    return fromLinkedSteps({ ...step('first', first), ...choice }, options);
  },
};

describe.each(Object.entries(frontEnds))('the chain that %s makes', (_, make) => {
  async function inFirstStep(options?, runOptions?) {
    const [first, second] = [gate(), vi.fn()];
    const run = make(first.wait, second, options).start(undefined, runOptions);
    await first.reached;
    return { run, first, second };
  }

  it('pauses between steps, and resumes', async () => {
    const { run, first, second } = await inFirstStep();

    run.pause();
    first.open();
    await idle();
    expect(run.getSnapshot().status).toBe('paused');
    expect(second).not.toHaveBeenCalled();

    run.resume();
    expect((await run.result).status).toBe('completed');
    expect(second).toHaveBeenCalledTimes(1);
  });

  it('starts no further step after a cancel', async () => {
    const { run, first, second } = await inFirstStep();

    run.cancel('enough');
    first.open();

    expect(await run.result).toMatchObject({ status: 'cancelled', reason: 'enough' });
    expect(second).not.toHaveBeenCalled();
  });

  it('takes a name and a timeout', async () => {
    const clock = new FakeClock();
    const { run } = await inFirstStep({ name: 'job', timeout: '1m' }, { clock });

    const { error } = await clock.runUntil(run.result);

    expect(error).toBeInstanceOf(TimeoutError);
    expect(error.message).toContain('Chain "job" did not end within 1m');
  });

  it('has a state for each step, and a guarded transition for each arm and for retry', () => {
    const { first, 'first-next': choice } = make(vi.fn(), vi.fn()).toMachine().root.states;
    const transitions = (state) => [...state.transitions.values()].flat();

    for (const state of [first, choice.states.left.states.left, choice.states.right.states.right]) {
      expect(state.invoke.map(({ src }) => src)).toEqual(['attempt']);
      expect(transitions(state).map(({ guard }) => guard)).toContain('willRetry');
    }
    const guarded = Object.values(choice.states)
      .flatMap(transitions)
      .filter(({ guard }) => guard?.type === 'chose');
    expect(guarded.map(({ guard, target }) => [guard.params, target[0].key])).toEqual([
      ['left', 'left'],
      ['right', 'right'],
    ]);
  });

  it('runs under createActor alone', async () => {
    const actor = createActor(make(vi.fn(), vi.fn()).toMachine()).start();

    const { steps } = await toPromise(actor);

    expect(steps.at(-1)).toMatchObject({ path: 'first-next/right/right', status: 'completed' });
  });
});

describe('go-steps chains among others', () => {
  const tally = fromSteps([
    { function: (ctx) => markStateSkipped().withData({ n: ctx.getData('n') + 1 }) },
  ]);

  it("aborts a function's signal on a cancel", async () => {
    const held = gate();
    const run = fromSteps([{ function: (ctx) => held.waitOrAbort(undefined, ctx) }]).start();
    await held.reached;

    run.cancel();

    expect(held.calls[0].signal.aborted).toBe(true);
    expect((await run.result).status).toBe('cancelled');
  });

  it('takes further blocks, which get the final data and share it', async () => {
    const longer = tally.step('both', (input, { data }) => [input.n, data.n]);

    expect(await longer.run({ n: 1 })).toEqual([2, 2]);
  });

  it("stands as another chain's arm, with data of its own", async () => {
    const double = fromLinkedSteps({ function: (n) => [n * 2] });
    const outer = chain('outer')
      .withData({ n: 100 })
      .branch('tally', () => 'only', { only: tally })
      .step('spread', ({ n }) => [n])
      .branch('double', () => 'only', { only: double });

    expect(await outer.start({ n: 1 }).result).toMatchObject({ output: [4], data: { n: 100 } });
  });

  it('gives each concurrent item data and progress of its own', async () => {
    const parity = fromSteps([
      {
        name: 'even',
        function: async (ctx) => (ctx.getData('n') % 2 ? markStateSkipped() : markStateComplete()),
      },
      { function: (ctx) => markStateComplete().withData(ctx.getProgress('even').stepResult) },
    ]);

    const all = chain('all').forEach('each', parity, { concurrency: 2 });

    expect(await all.run([{ n: 1 }, { n: 2 }])).toEqual([
      { n: 1, stepState: 'StepStateSkipped' },
      { n: 2, stepState: 'StepStateComplete' },
    ]);
  });

  it('keeps its data when a group around it retries from the failed step', async () => {
    const once = vi.fn(() => markStateComplete().withData({ first: true }));
    const flaky = vi.fn(markStateSkipped).mockRejectedValueOnce(new Error('down'));
    const inner = fromSteps([{ function: once }, { function: flaky }]);

    const outer = chain('outer').group('g', inner, { retry: { attempts: 2, from: 'failed' } });

    expect(await outer.run({ n: 1 })).toEqual({ n: 1, first: true });
    expect(once).toHaveBeenCalledTimes(1);
  });

  it('lets the data option of a run replace keys of the input', async () => {
    expect(await tally.run({ n: 1, kept: true }, { data: { n: 7 } })).toEqual({ n: 8, kept: true });
  });
});
