import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { gate } from '../support/gate.js';
import { pass } from './chains.js';
import { connected, receive, shown, until } from './receiver.js';

vi.setConfig({ testTimeout: 30_000 });

const statusOf = (run) => run.getSnapshot().status;

describe('a command from a receiver of @xstate/inspect', () => {
  it('pauses the run, shows that to every receiver, and resumes it', async () => {
    const [first, second] = [gate(), vi.fn()];
    const run = chain('c').step('first', first.wait).step('second', second).start(1);
    const { bridge, viewer, root } = await shown(run);
    const other = await receive(bridge);

    await viewer.command(root, { type: 'pause' });
    first.open();
    for (const { all } of [viewer, other]) {
      await until(() => expect(all('service.state').at(-1).state.hasTag('paused')).toBe(true));
    }
    expect(viewer.all('service.state').at(-1).state.matches('second.$paused')).toBe(true);
    expect(statusOf(run)).toBe('paused');
    expect(second).not.toHaveBeenCalled();

    await other.command(root, { type: 'resume' });
    expect(await run.result).toMatchObject({ status: 'completed' });
  });

  it('interrupts a running attempt', async () => {
    const held = gate();
    const run = chain('c').step('a', held.waitOrAbort).start(1);
    const { viewer, root } = await shown(run);
    await viewer.command(root, { type: 'pause', interrupt: true });

    expect(held.calls[0].signal.aborted).toBe(true);
  });

  it('edits, steps and skips', async () => {
    const run = chain('c')
      .step('double', (n) => n * 2)
      .step('spoil', () => 0)
      .start(1, { breakpoints: ['double'] });
    const { viewer, root } = await shown(run);
    await viewer.command(root, { type: 'edit', input: 21 });
    await viewer.command(root, { type: 'edit', data: { seen: true } });
    await viewer.command(root, { type: 'step' });
    await viewer.command(root, { type: 'skip' });

    expect(await run.result).toMatchObject({ output: 42, data: { seen: true } });
  });

  it('answers a wait, and leaves a refusal in the log', async () => {
    const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() };
    const run = chain('c').waitFor('w', { schema: z.boolean() }).start(1, { logger });
    const { viewer, root } = await shown(run);

    await viewer.command(root, { type: 'answer', path: 'w', value: 'yes' });
    expect(statusOf(run)).toBe('waiting');
    expect(logger.warn).toHaveBeenCalledOnce();

    await viewer.command(root, { type: 'answer', path: 'w', value: true });
    expect(await run.result).toMatchObject({ output: true });
  });

  it('finds its run by the origin, also through a child chart, and no other', async () => {
    const { bridge, viewer } = await connected();
    const runs = ['one', 'two'].map((name) => {
      const run = chain('c')
        .forEach(name, (c) => c.waitFor('w'))
        .start([1]);
      bridge.attach(run);
      return run;
    });
    await until(() => expect(viewer.named('two[0]')).toBeDefined());
    await viewer.command(viewer.named('two[0]'), { type: 'cancel', reason: 'enough' });

    expect(await runs[1].result).toMatchObject({ status: 'cancelled', reason: 'enough' });
    expect(statusOf(runs[0])).toBe('waiting');
  });

  it.each([
    [{ type: 'done.invoke.a' }],
    [{ type: 'xstate.done.actor.a' }],
    [{ type: 'xstate.error.actor.a' }],
    [{ type: 'xstate.stop' }],
    [{ type: 'answer' }],
    [{ type: 'pause', interrupt: 'yes' }],
    [{ type: 'cancel' }, { sessionId: 'nobody' }],
  ])('is passed over if it is %j %j', async (event, service) => {
    const held = gate();
    const run = chain('c').step('a', held.wait).step('b', pass).start(1);
    const { viewer, root } = await shown(run);
    await viewer.command(service ?? root, event);

    expect(viewer.heard).toEqual([root]);
    held.open('its own');
    expect(await run.result).toMatchObject({ output: 'its own' });
  });
});
