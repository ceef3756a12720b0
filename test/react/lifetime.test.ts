// @vitest-environment happy-dom
import { chain, type Run } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { booking } from './booking.js';
import { kits, settings, stage } from './mount.js';
import { failOnWarnings } from './versions.js';

failOnWarnings();

const autoStart = { input: { seat: 'A' } };

describe.each(settings)('a self-starting run in $title', (setting) => {
  const { useChain, React, h, act, mount, render } = setting;

  /** Counts runs as a hook's listener and as an XState inspector would. */
  function watched() {
    const runs: Run[] = [];
    const roots = new Set<string>();
    const options = {
      onStart: (run: Run) => runs.push(run),
      inspect: ({ rootId }: { rootId: string }) => void roots.add(rootId),
    };
    return { ...booking(), runs, roots, options };
  }

  async function expectOneRun({ runs, log, paying }: ReturnType<typeof watched>) {
    await act(paying.open);
    expect(runs).toHaveLength(1);
    expect(await runs[0].result).toMatchObject({ status: 'completed', output: 'ticket A' });
    expect(log).toEqual(['reserve A']);
  }

  it('is one run with one effect under autoStart', async () => {
    const scene = watched();
    await mount(() => useChain(scene.book, { ...scene.options, autoStart }));

    await expectOneRun(scene);
    expect(scene.roots.size).toBe(1);
  });

  it.each(['useEffect', 'useLayoutEffect'] as const)('is one run from a %s', async (effect) => {
    const scene = watched();
    const handles = new Set();
    await mount(() => {
      const { start } = useChain(scene.book, scene.options);
      React[effect](() => void handles.add(start({ seat: 'A' })), [start]);
    });

    await expectOneRun(scene);
    expect([scene.roots.size, handles.size]).toEqual([1, 1]);
  });

  it('is one run from the effect of a child that mounts later', async () => {
    const scene = watched();
    function Child({ start }: { start: (input: { seat: string }) => unknown }) {
      React.useEffect(() => void start({ seat: 'A' }), [start]);
      return null;
    }
    function Parent({ ready }: { ready: boolean }) {
      const { start } = useChain(scene.book, scene.options);
      return ready && h(Child, { start });
    }
    const { update } = await render(h(Parent, { ready: false }));
    await update(h(Parent, { ready: true }));

    await expectOneRun(scene);
    expect(scene.roots.size).toBe(1);
  });

  it('has one effect when the effect cancels in its cleanup', async () => {
    const scene = watched();
    await mount(() => {
      const { start } = useChain(scene.book, scene.options);
      React.useEffect(() => start({ seat: 'A' }).cancel, [start]);
    });

    await expectOneRun(scene);
  });

  it('has one effect when its input is a new cycle each time', async () => {
    const scene = watched();
    await mount(() => {
      const { start } = useChain(scene.book, scene.options);
      React.useEffect(() => {
        const input = { seat: 'A' };
        start(Object.assign(input, { self: input }));
      }, [start]);
    });

    await expectOneRun(scene);
  });

  it('follows the input of an effect', async () => {
    const { book, log } = booking();
    const hook = await mount((seat: string) => {
      const { start } = useChain(book);
      React.useEffect(() => void start({ seat }), [start, seat]);
    }, 'A');
    await hook.rerender('B');

    expect(log.toSorted()).toEqual(['release A', 'reserve A', 'reserve B']);
  });

  it('waits until autoStart is given, and then starts once', async () => {
    const { book, log } = booking();
    const hook = await mount(
      (seat: string) => useChain(book, { autoStart: seat !== '' && { input: { seat } } }),
      '',
    );
    expect(hook.now.snapshot.status).toBe('idle');
    for (const seat of ['A', 'B', '', 'C']) await hook.rerender(seat);

    expect(log).toEqual(['reserve A']);
  });

  it('starts afresh under a new key', async () => {
    const { book, log } = booking();
    const Seat = (input: { seat: string }) =>
      useChain(book, { autoStart: { input } }).snapshot.status;
    const { update, element } = await render(h(Seat, { key: 'A', seat: 'A' }));
    await update(h(Seat, { key: 'B', seat: 'B' }));

    expect(log.toSorted()).toEqual(['release A', 'reserve A', 'reserve B']);
    expect(element.textContent).toBe('running');
  });
});

describe.each(settings)('an unmount in $title', ({ useChain, React, h, act, mount, render }) => {
  it('cancels the run, which unwinds', async () => {
    const { book, log, paying } = booking();
    const hook = await mount(() => useChain(book, { autoStart }));
    await hook.unmount();

    expect(await hook.now.run?.result).toMatchObject({
      status: 'cancelled',
      reason: 'its component was unmounted',
    });
    expect(paying.calls[0].signal?.aborted).toBe(true);
    expect(log).toEqual(['reserve A', 'release A']);
  });

  it('cancels a paused run', async () => {
    const { book, log } = booking();
    const hook = await mount(() => useChain(book, { autoStart }));
    await act(() => hook.now.pause({ interrupt: true }));
    await hook.unmount();

    expect(log).toEqual(['reserve A', 'release A']);
  });

  it('undoes nothing of a run that has completed', async () => {
    const { book, log, paying } = booking();
    const hook = await mount(() => useChain(book, { autoStart }));
    await act(paying.open);
    await hook.unmount();

    expect(log).toEqual(['reserve A']);
  });

  it("lets the run go on under the latest render's onUnmount: 'keep'", async () => {
    const { book, paying } = booking();
    const hook = await mount(
      (onUnmount: 'cancel' | 'keep') => useChain(book, { autoStart, onUnmount }),
      'cancel',
    );
    await hook.rerender('keep');
    await hook.unmount();
    paying.open();

    expect(await hook.now.run?.result).toMatchObject({ status: 'completed' });
  });

  it('cancels a run that is started afterwards, before its first step', async () => {
    const { book, log } = booking();
    const hook = await mount(() => useChain(book));
    await hook.unmount();

    expect(await hook.now.start({ seat: 'A' }).result).toMatchObject({ status: 'cancelled' });
    expect(log).toEqual([]);
  });

  it("does not come with Suspense's fallback, but does from behind it", async () => {
    const { book, log } = booking();
    const Slow = React.lazy(() => new Promise<never>(() => undefined));
    const Seat = () => useChain(book, { autoStart }).snapshot.status;
    const page = (slow: boolean) => h(React.Suspense, { fallback: '…' }, h(Seat), slow && h(Slow));
    const { update, unmount, element } = await render(page(false));
    await update(page(true));
    expect([element.textContent, log]).toEqual(['…', ['reserve A']]);

    await unmount();
    expect(log).toEqual(['reserve A', 'release A']);
  });
});

describe.each([false, true])('a component that <Activity> hides (StrictMode: %s)', (strict) => {
  const { useChain, React, h, act, render } = stage(kits[19], strict);

  async function hidden(Page: () => string, meanwhile?: () => void) {
    const page = (mode: 'visible' | 'hidden') => h(React.Activity, { mode, children: h(Page) });
    const { update, element } = await render(page('visible'));
    await update(page('hidden'));
    await act(meanwhile);
    await update(page('visible'));
    return element.textContent;
  }

  it('has its run cancelled, and started again when it is shown', async () => {
    const { book, log } = booking();

    expect(await hidden(() => useChain(book, { autoStart }).snapshot.status)).toBe('running');
    expect(log).toEqual(['reserve A', 'release A', 'reserve A']);
  });

  it('does not repeat a run that had completed', async () => {
    const ran = vi.fn();
    const quick = chain('quick').step('a', ran);

    expect(await hidden(() => useChain(quick, { autoStart: true }).snapshot.status)).toBe(
      'completed',
    );
    expect(ran).toHaveBeenCalledOnce();
  });

  it('catches up with a run that it kept', async () => {
    const { book, log, paying } = booking();
    const Page = () => useChain(book, { autoStart, onUnmount: 'keep' }).snapshot.status;

    expect(await hidden(Page, paying.open)).toBe('completed');
    expect(log).toEqual(['reserve A']);
  });
});
