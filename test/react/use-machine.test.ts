// @vitest-environment happy-dom
import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { booking } from './booking.js';
import { settings } from './mount.js';
import { failOnWarnings } from './versions.js';

failOnWarnings();

describe.each(settings)('useMachine on toMachine() in $title', (setting) => {
  const { useMachine, React, act, mount } = setting;

  async function mounted() {
    const scene = booking();
    const hook = await mount(() => useMachine(scene.book.toMachine(), { input: { seat: 'A' } }));
    return { ...scene, hook, send: hook.now[1] };
  }

  it('runs each step once, and ends with the result', async () => {
    const { hook, log, paying } = await mounted();
    expect(hook.now[0].matches('pay')).toBe(true);
    await hook.rerender();
    await act(paying.open);

    expect(hook.now[0].output).toMatchObject({ status: 'completed', output: 'ticket A' });
    expect([log, paying.calls.length]).toEqual([['reserve A'], 1]);
  });

  it('pauses and resumes', async () => {
    const { hook, send, paying } = await mounted();
    await act(() => [send({ type: 'pause' }), paying.open()]);
    expect(hook.now[0].hasTag('paused')).toBe(true);

    await act(() => send({ type: 'resume' }));
    expect(hook.now[0].status).toBe('done');
  });

  it('cancels, and unwinds', async () => {
    const { hook, send, log } = await mounted();
    await act(() => send({ type: 'cancel', reason: 'too dear' }));

    expect(hook.now[0].output).toMatchObject({ status: 'cancelled', reason: 'too dear' });
    expect(log).toEqual(['reserve A', 'release A']);
  });

  it('takes a pause from an effect before the first step', async () => {
    const { book, log } = booking();
    const hook = await mount(() => {
      const [snapshot, send] = useMachine(book.toMachine(), { input: { seat: 'A' } });
      React.useEffect(() => send({ type: 'pause' }), [send]);
      return snapshot;
    });

    expect([hook.now.hasTag('paused'), log]).toEqual([true, []]);
  });

  it('runs items, delays and waits', async () => {
    const clock = new FakeClock();
    const double = vi.fn((n: number) => n * 2);
    const machine = chain<number[]>('mixed')
      .forEach('each', (c) => c.sleep('nap', '1s').step('double', double), { concurrency: 2 })
      .waitFor('approval')
      .toMachine({ clock });
    const hook = await mount(() => useMachine(machine, { input: [1, 2] }));
    await React.act(() => clock.advance(1000));
    await act(() => hook.now[1]({ type: 'answer', path: 'approval', value: true }));

    expect(hook.now[0].output).toMatchObject({ output: true });
    expect(double).toHaveBeenCalledTimes(2);
  });

  it('aborts the running attempt at an unmount, and unwinds nothing', async () => {
    const { hook, log, paying } = await mounted();
    await hook.unmount();

    expect([paying.calls[0].signal?.aborted, log]).toEqual([true, ['reserve A']]);
  });
});
