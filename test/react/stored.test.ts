// @vitest-environment happy-dom
import { chain, memoryStore, type Run, type Store } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { booking } from './booking.js';
import { kits, settings, stage } from './mount.js';
import { failOnWarnings } from './versions.js';

failOnWarnings();

const autoStart = { input: { seat: 'A' } };

const statuses = async (store: Store) =>
  (await store.list()).runs.map(({ id, status }) => `${id} ${status}`);

/** A store with a run for each seat, which has reserved it and was detached while paying. */
async function stored(...seats: string[]) {
  const scene = booking();
  const store = memoryStore();
  for (const seat of seats) {
    const run = scene.book.start({ seat }, { store, id: seat });
    await idle();
    await run.detach();
  }
  return { ...scene, store, claim: vi.spyOn(store, 'claim') };
}

/** The same store, but `method` answers only once the gate is opened. */
function slowed(store: Store, method: 'read' | 'claim') {
  const answering = gate();
  const late = (id: string, owner: string) =>
    store[method](id, owner).finally(() => answering.wait());
  return { answering, slow: { ...store, [method]: late } };
}

describe.each(settings)('open() in $title', ({ useChain, React, act, mount }) => {
  it('goes on from an effect with one claim, and repeats no completed step', async () => {
    const { book, store, claim, log, paying } = await stored('A');
    const onStart = vi.fn((_: Run) => paying.calls.length);
    const opened: Promise<unknown>[] = [];
    const hook = await mount(() => {
      const controls = useChain(book, { store, onStart, id: 'new', data: { paid: false } });
      const { open } = controls;
      React.useEffect(() => void opened.push(open('A')), [open]);
      return controls;
    });
    await act(paying.open);

    expect(hook.now.snapshot.result).toMatchObject({ status: 'completed', output: 'ticket A' });
    expect(new Set(await Promise.all(opened))).toEqual(new Set([hook.now.run]));
    expect([log, paying.calls.length, claim.mock.calls.length]).toEqual([['reserve A'], 2, 1]);
    expect(onStart.mock.results).toEqual([{ type: 'return', value: 1 }]);
  });

  it('claims once when the options are new in each call', async () => {
    const { book, store, claim, paying } = await stored('A');
    await mount(() => {
      const { open } = useChain(book);
      React.useEffect(() => void open('A', { store, inspect: () => undefined }), [open]);
    });

    expect([claim.mock.calls.length, paying.calls.length]).toEqual([1, 2]);
  });

  it('can fall back on start() for a run that is not there yet', async () => {
    const { book, store, log } = await stored();
    const useSeat = () => {
      const { open, start, snapshot } = useChain(book, { store, id: 'A' });
      React.useEffect(() => void open('A').catch(() => start({ seat: 'A' })), [open, start]);
      return snapshot.status;
    };
    await (await mount(useSeat)).unmount();

    expect([(await mount(useSeat)).now, log]).toEqual(['running', ['reserve A']]);
  });

  it('gives the run that the hook is driving already', async () => {
    const { book, store, claim } = await stored();
    const hook = await mount(() => useChain(book, { store, autoStart }));
    const { run, open } = hook.now;

    expect(await act(() => open(run!.id))).toBe(run);
    expect(claim).not.toHaveBeenCalled();
  });

  it('retries a run that has failed', async () => {
    const { book, store, log, paying } = await stored('A');
    const hook = await mount(() => useChain(book, { store }));
    paying.fail(new Error('declined'));
    await act(() => hook.now.open('A'));
    await act(() => hook.now.open('A', { retry: true }));

    expect(log).toEqual(['reserve A', 'release A', 'reserve A', 'release A']);
  });

  it('rejects, and leaves the run before alone, when it cannot open', async () => {
    const { book, store } = await stored();
    const hook = await mount(() => useChain(book, { autoStart }));
    const { open } = hook.now;

    await expect(open('B', { store })).rejects.toMatchObject({ code: 'RUN_NOT_FOUND' });
    await expect(open('B')).rejects.toThrow(/undefined as "store"/);
    await expect(open('B', { store, data: {} } as never)).rejects.toThrow(/unknown option "data"/);
    expect(hook.now.run?.getSnapshot().status).toBe('running');
  });

  it('detaches the stored run before it, and so does start()', async () => {
    const { book, store, log } = await stored('A', 'B');
    const hook = await mount(() => useChain(book, { store }));
    const runs = [await act(() => hook.now.open('A')), await act(() => hook.now.open('B'))];
    await act(() => hook.now.start({ seat: 'C' }));

    expect(runs.map((run) => run?.getSnapshot().status)).toEqual(['detached', 'detached']);
    expect(log).toEqual(['reserve A', 'reserve B', 'reserve C']);
  });

  it.each([
    ['read', 0],
    ['claim', 1],
  ] as const)('runs nothing when it is overtaken during the %s', async (method, claims) => {
    for (const overtake of ['unmount', 'start']) {
      const { book, store, claim, paying } = await stored('A');
      const { slow, answering } = slowed(store, method);
      const hook = await mount(() => useChain(book));
      const opening = hook.now.open('A', { store: slow });
      await answering.reached;
      await (overtake === 'start' ? act(() => hook.now.start({ seat: 'B' })) : hook.unmount());
      await act(answering.open);

      expect(await opening).toBeUndefined();
      expect(
        paying.calls.filter(({ input }) => (input as { seat: string }).seat === 'A'),
      ).toHaveLength(1);
      expect([claim.mock.calls.length, await statuses(store)]).toEqual([claims, ['A running']]);
    }
  });

  it('shows the run as detached once a newer owner has fenced it out', async () => {
    const { book, store, paying } = await stored('A');
    const hook = await mount(() => useChain(book, { store }));
    await act(() => hook.now.open('A'));
    await book.open('A', { store });
    await act(paying.open);

    expect(hook.now.snapshot.result).toMatchObject({
      status: 'detached',
      error: { name: 'ConflictError' },
    });
  });
});

describe.each(settings)('a run with a store in $title', ({ useChain, React, act, mount }) => {
  it('is stored once when an effect starts it with options that are new in each call', async () => {
    const { book, store, log } = await stored();
    const hook = await mount(() => {
      const { start, snapshot } = useChain(book, { store, id: 'A' });
      React.useEffect(() => void start({ seat: 'A' }, { inspect: () => undefined }), [start]);
      return snapshot.status;
    });

    expect([hook.now, log, await statuses(store)]).toEqual([
      'running',
      ['reserve A'],
      ['A running'],
    ]);
  });

  it('is detached by an unmount, with nothing undone', async () => {
    const { book, store, log, paying } = await stored();
    const hook = await mount(() => useChain(book));
    const run = await act(() => hook.now.start({ seat: 'A' }, { store, id: 'A' }));
    await hook.unmount();

    expect([(await run.result).status, paying.calls[0].signal?.aborted]).toEqual([
      'detached',
      true,
    ]);
    expect([log, await statuses(store)]).toEqual([['reserve A'], ['A running']]);
  });

  it("is cancelled under onUnmount: 'cancel'", async () => {
    const { book, store, log } = await stored();
    const options = { store, id: 'A', autoStart, onUnmount: 'cancel' } as const;
    await (await mount(() => useChain(book, options))).unmount();

    expect([log, await statuses(store)]).toEqual([['reserve A', 'release A'], ['A cancelled']]);
  });

  it.each(['cancelled', 'failed'])('finishes unwinding after an unmount, if %s', async (status) => {
    const [store, paying, releasing] = [memoryStore(), gate(), gate()];
    const book = chain('booking')
      .tap('reserve', () => undefined, { undo: releasing.waitOrAbort })
      .tap('pay', paying.waitOrAbort);
    const hook = await mount(() => useChain(book, { store, id: 'A', autoStart: true }));
    await act(() => (status === 'failed' ? paying.fail(new Error('declined')) : hook.now.cancel()));
    await hook.unmount();
    await act(releasing.open);

    expect(await statuses(store)).toEqual([`A ${status}`]);
  });

  it('is stored for later when it is started after the unmount', async () => {
    const { book, store, log, paying } = await stored();
    const hook = await mount(() => useChain(book, { store, id: 'A' }));
    await hook.unmount();
    await act(() => hook.now.start({ seat: 'A' }));
    expect(log).toEqual([]);

    paying.open();
    expect(await (await book.open('A', { store })).result).toMatchObject({ output: 'ticket A' });
  });

  it("is not needed for onUnmount: 'detach'", async () => {
    const { book, log } = booking();
    const hook = await mount(() => useChain(book, { autoStart, onUnmount: 'detach' }));
    await hook.unmount();

    expect([hook.now.run?.getSnapshot().status, log]).toEqual(['detached', ['reserve A']]);
  });
});

describe.each([false, true])('a stored run that <Activity> hides (StrictMode: %s)', (strict) => {
  const { useChain, React, h, act, render } = stage(kits[19], strict);

  it.each(['autoStart', 'an effect'])('goes on when it is shown, if from %s', async (source) => {
    const opens = source === 'an effect';
    const { book, store, claim, log, paying } = await stored(...(opens ? ['A'] : []));
    function Page() {
      const { open, snapshot } = useChain(book, { store, id: 'A', autoStart: !opens && autoStart });
      React.useEffect(() => void (opens && open('A')), [open]);
      return snapshot.status;
    }
    const page = (mode: 'visible' | 'hidden') => h(React.Activity, { mode, children: h(Page) });
    const { update, element } = await render(page('visible'));
    await update(page('hidden'));
    expect(paying.calls.at(-1)?.signal?.aborted).toBe(true);

    claim.mockClear();
    await update(page('visible'));
    await act(paying.open);
    expect([element.textContent, log]).toEqual(['completed', ['reserve A']]);
    expect(claim).toHaveBeenCalledOnce();
  });
});
