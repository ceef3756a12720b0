import { chain, type Run } from 'stepchart';
import { toMermaid } from 'stepchart/diagram';
import { createQueue } from 'stepchart/queue';
import { describe, expect, it } from 'vitest';
import { ref } from 'vue';
import { FakeClock, idle } from '../support/clock.js';
import { broken, hang, increment, rejectionOf } from './probes.js';

describe.each([
  ["Vue's ref", (value) => ref(value).value],
  ['a bare Proxy', (value) => new Proxy(value, {})],
])('behind %s', (_, behind) => {
  const plain = () => chain<number>('c').step('a', increment);

  it('a chain runs, grows, nests, restores and is drawn', async () => {
    const c = behind(plain());
    expect([c.name, await c.run(1), await c.step('b', increment).run(1)]).toEqual(['c', 2, 3]);
    expect(await chain('outer').group('g', c).run(1)).toBe(2);
    expect(await c.withData({ n: 0 }).withServices().pick('a').run(1)).toBe(2);
    expect(await c.restore(c.start(1).checkpoint()).result).toMatchObject({ output: 2 });
    expect(await behind(createQueue()).submit(c, 1).result).toMatchObject({ output: 2 });
    expect(toMermaid(c)).toBe(toMermaid(plain()));
  });

  it('a run is watched and steered', async () => {
    const run: Run = behind(plain().waitFor('ok').start(1));
    run.actor.send({ type: 'pause' });
    await idle();
    expect(run.debug.held).toEqual([{ path: 'a', input: 1 }]);
    expect(run.actor.getSnapshot().can({ type: 'resume' })).toBe(true);
    expect(run.actor.getSnapshot().hasTag('paused')).toBe(true);
    run.resume();
    await (await run.wait('ok')).answer(5);
    expect(await run.result).toMatchObject({ output: 5 });
    expect(run.getSnapshot().steps).toHaveLength(2);
  });

  it('initial data is copied for each run', async () => {
    const c = chain('c')
      .withData(behind({ list: [1] }))
      .step('a', (_, { data }) => data.list.push(2));
    expect([await c.run(), await c.run()]).toEqual([2, 2]);
  });
});

describe('the stack of what run() rejects with', () => {
  const c = chain('c');
  it.each([
    ['StepError', c.step('a', broken()), {}],
    ['TimeoutError', chain('c', { timeout: 1 }).step('a', hang), {}],
    ['CancelledError', c.step('a', hang), { signal: AbortSignal.abort() }],
  ])('names its caller, for a %s', async (name, failing, options) => {
    function checkoutHandler() {
      return failing.run(0, options);
    }
    const { stack, message } = await rejectionOf(checkoutHandler());
    expect(stack).toContain('checkoutHandler');
    expect(stack.startsWith(`${name}: ${message}\n`)).toBe(true);
  });
});

it('gives no negative duration when the clock is set back during a step or a pause', async () => {
  const fake = new FakeClock(10_000_000);
  let skew = 0;
  const clock = {
    now: () => fake.now() - skew,
    setTimeout: (callback, ms) => fake.setTimeout(callback, ms),
    clearTimeout: (handle) => fake.clearTimeout(handle),
  };
  const run = chain('c', { timeout: '1h' })
    .step('a', () => ((skew += 3_600_000), run.pause()))
    .sleep('nap', '1s')
    .start(0, { clock });
  await idle();
  skew += 3_600_000;
  run.resume();
  const { status, durationMs, steps } = await fake.runUntil(run.result);
  expect([status, durationMs]).toEqual(['completed', 0]);
  expect(steps.map(({ startedAt, endedAt }) => endedAt - startedAt)).toEqual([0, 1000]);
});
