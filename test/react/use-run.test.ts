// @vitest-environment happy-dom
import { chain, type Run } from 'stepchart';
import { createQueue } from 'stepchart/queue';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { booking } from './booking.js';
import { settings } from './mount.js';
import { failOnWarnings } from './versions.js';

failOnWarnings();

describe.each(settings)('useRun in $title', ({ useRun, act, mount }) => {
  it('joins a run that is under way, and follows it to its result', async () => {
    const { book, paying } = booking();
    const run = book.start({ seat: 'A' });
    await paying.reached;
    const hook = await mount(() => useRun(run));
    expect(hook.seen[0]).toEqual({ ...run.getSnapshot(), active: ['pay'], result: undefined });

    await act(paying.open);
    expect(hook.now.result).toBe(await run.result);
  });

  it('shows a finished run in its first render', async () => {
    const run = chain('empty').start(1);
    await run.result;
    const hook = await mount(() => useRun(run));

    expect(hook.seen[0]).toMatchObject({ status: 'completed', result: { output: 1 } });
  });

  it('is idle with no run, and follows only the run of the latest render', async () => {
    const [first, second] = [booking(), booking()];
    const hook = await mount((run: Run | null) => useRun(run), null);
    expect(hook.now).toMatchObject({ status: 'idle', steps: [], data: undefined });

    await hook.rerender(first.book.start({ seat: 'A' }));
    await hook.rerender(second.book.start({ seat: 'B' }));
    const renders = hook.seen.length;
    await act(first.paying.open);
    expect(hook.seen).toHaveLength(renders);

    await act(second.paying.open);
    expect(hook.now.result).toMatchObject({ output: 'ticket B' });
    await hook.rerender(null);
    expect(hook.now.status).toBe('idle');
  });

  it('leaves the run alone at an unmount', async () => {
    const { book, paying } = booking();
    const run = book.start({ seat: 'A' });
    await (await mount(() => useRun(run))).unmount();
    paying.open();

    expect(await run.result).toMatchObject({ status: 'completed' });
  });

  it('follows a queued run', async () => {
    const { book, paying } = booking();
    const queue = createQueue({ concurrency: 1 });
    const [, second] = ['A', 'B'].map((seat) => queue.submit(book, { seat }));
    const hook = await mount(() => useRun(second));
    expect(hook.now.status).toBe('waiting');

    await act(paying.open);
    expect(hook.now.result).toMatchObject({ output: 'ticket B' });
  });

  it('throws for what is not a run', () => {
    expect(() => useRun(chain('empty') as never)).toThrow(/has a chain as its run.*useChain\(\)/);
  });

  describe('with thousands of changes between two timers', () => {
    async function spinning() {
      const end = gate();
      const spin = chain<number>('spin')
        .withData({ rounds: 0 }, { rounds: 'add' })
        .waitFor('go')
        .loop('spin', (c) => c.tap('count', (_, { set }) => set({ rounds: 1 })), { times: 2000 })
        .step('end', end.wait);
      const run = spin.start(0);
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      onTestFinished(() => void vi.useRealTimers());
      const hook = await mount(() => useRun(run));
      // Outside `act`, which would batch the renders by itself.
      Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: false });
      await run.answer('go');
      await end.reached;
      await idle();
      return { hook, run, end };
    }

    it('renders a few of them, and then the last', async () => {
      const { hook } = await spinning();
      expect(hook.seen.length).toBeLessThan(30);

      await act(vi.runOnlyPendingTimers);
      expect(hook.now).toMatchObject({ active: ['end'], data: { rounds: 2000 } });
    });

    it('shows a new status at once, and leaves no timer when the run ends', async () => {
      const { hook, run, end } = await spinning();
      await act(run.pause);
      expect(hook.now.status).toBe('pausing');

      await act(end.open);
      expect([hook.now.status, vi.getTimerCount()]).toEqual(['completed', 0]);
    });

    it('leaves no timer at an unmount', async () => {
      const { hook } = await spinning();
      expect(vi.getTimerCount()).toBe(1);

      await hook.unmount();
      expect(vi.getTimerCount()).toBe(0);
    });
  });
});
