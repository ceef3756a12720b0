// What the real receiver of `@xstate/inspect` hears under `values: true`.
import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { inRow, leaky, perItem, SECRET } from './chains.js';
import { connected, openBridge, receive, shown } from './receiver.js';

vi.setConfig({ testTimeout: 30_000 });

/** All that the receiver hears of one run, whose waits are answered with its input. */
async function watch(watched, input, options?) {
  const { bridge, viewer } = await connected({ values: true, ...options });
  const run = watched.start(input);
  run.on('step.waiting', ({ id }) => id && run.answer(id, input));
  bridge.attach(run);
  await run.result;
  await viewer.caughtUp();
  const contexts = (name) =>
    viewer.all('service.state', viewer.named(name).sessionId).map(({ state }) => state.context);
  const events = (name) =>
    viewer.all('service.event').flatMap(({ event }) => (event.name === name ? event.data : []));
  return { text: viewer.text(), contexts, events };
}

describe('startXStateInspect with values', () => {
  it('shows inputs, data and prompts in contexts, and outputs and errors in events', async () => {
    const { contexts, events } = await watch(leaky, 7);

    expect(contexts('leaky')).toMatchObject([
      { input: 7 },
      { input: 7, data: { kept: 7 } },
      { waiting: { path: 'ask', prompt: 7 } },
      // After the command, and before the wait has ended with it.
      { waiting: { path: 'ask' } },
      { input: 7 },
      { output: { status: 'failed', error: { path: 'fail' } } },
    ]);
    expect(events('done.invoke.keep')).toEqual([
      { type: 'done.invoke.keep', outcome: 'completed', data: 7 },
    ]);
    expect(events('done.invoke.fail')).toMatchObject([{ error: { message: 'Declined' } }]);
  });

  it('shows each item, and each of its attempts', async () => {
    const flaky = (n, { attempt }) => (attempt === 1 ? Promise.reject(new Error(`No ${n}`)) : -n);
    const batch = chain('c').forEach('each', (c) =>
      c.step('a', flaky, { retry: { attempts: 2, delay: 0 } }),
    );
    const { contexts, events } = await watch(batch, [1, 2]);

    expect(
      events('done.invoke.a')
        .map(({ error, data }) => error?.message ?? data)
        .sort(),
    ).toEqual([-1, -2, 'No 1', 'No 2']);
    expect(contexts('each[1]').at(0)).toMatchObject({ input: 2 });
    expect(contexts('each[1]').at(-1)).toMatchObject({ output: -2 });
  });

  it('masks secrets, and bounds a 5 MB value', async () => {
    const value = { password: SECRET, pin: SECRET, body: 'x'.repeat(5e6) };
    const { text, events } = await watch(leaky, value, { redact: ['pin'] });

    expect(events('answer')[0].value).toEqual({
      password: '‹redacted›',
      pin: '‹redacted›',
      body: `${'x'.repeat(1000)}‹4,999,000 more characters›`,
    });
    expect(text).not.toContain(SECRET);
    expect(text.length).toBeLessThan(100_000);
  });

  it('shows the open prompt to a receiver that comes late', async () => {
    const bridge = await openBridge({ values: true });
    const run = leaky.start(7);
    bridge.attach(run);
    await run.wait('ask');
    const { heard } = await receive(bridge);
    run.cancel();

    expect(heard[0].state.context).toMatchObject({
      data: { kept: 7 },
      waiting: { path: 'ask', prompt: 7 },
    });
  });

  it('shows the masked result of a run that has ended', async () => {
    const run = inRow(1).start({ token: SECRET });
    await run.result;
    const { root } = await shown(run, { values: true });

    expect(root.state.context.output.output).toEqual({ token: '‹redacted›' });
  });

  it.each([
    ['steps', (size) => [inRow(size), 1]],
    ['items', (size) => [perItem, Array(size).fill(1)]],
  ])('sends no more for each of 200 %s than for each of 20', async (_, make) => {
    const each = async (size) => (await watch(...make(size))).text.length / size;

    expect(await each(200)).toBeLessThan(1.05 * (await each(20)));
  });
});
