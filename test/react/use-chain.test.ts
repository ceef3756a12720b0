// @vitest-environment happy-dom
import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { booking } from './booking.js';
import { kits, settings, stage } from './mount.js';
import { failOnWarnings } from './versions.js';

failOnWarnings();

describe.each(settings)('useChain in $title', ({ useChain, React, h, act, mount, render }) => {
  async function started() {
    const scene = booking();
    const hook = await mount(() => useChain(scene.book));
    const run = await act(() => hook.now.start({ seat: 'A' }));
    return { ...scene, hook, run };
  }

  it('is idle until it is started, with the data that a run would begin with', async () => {
    const ran = vi.fn();
    const counter = chain('counter').withData({ count: 0, unit: 'm' }).step('count', ran);
    const hook = await mount(() => useChain(counter, { data: { count: 5 } }));

    expect(hook.now.run).toBeUndefined();
    expect(hook.now.snapshot).toEqual({
      status: 'idle',
      active: [],
      waiting: [],
      progress: 0,
      steps: [],
      data: { count: 5, unit: 'm' },
      result: undefined,
    });
    expect(ran).not.toHaveBeenCalled();
  });

  it('shows a run as it goes, and its result with its last status', async () => {
    const { hook, run, paying } = await started();
    expect(hook.now.run).toBe(run);
    expect(hook.now.snapshot).toMatchObject({ status: 'running', active: ['pay'] });

    await act(paying.open);

    expect(hook.now.snapshot).toMatchObject({ progress: 1, data: { paid: true } });
    expect(hook.now.snapshot.steps.map(({ path }) => path)).toEqual(['reserve', 'pay', 'print']);
    expect(hook.now.snapshot.result).toMatchObject({ status: 'completed', output: 'ticket A' });
    for (const { snapshot } of hook.seen) {
      expect(snapshot.result !== undefined).toBe(snapshot.status === 'completed');
    }
  });

  it('shows a failure as a result, and throws nothing', async () => {
    const { hook, paying } = await started();
    await act(() => paying.fail(new Error('declined')));

    expect(hook.now.snapshot.result).toMatchObject({ status: 'failed', error: { path: 'pay' } });
  });

  it('pauses and resumes', async () => {
    const { hook, paying } = await started();
    await act(hook.now.pause);
    expect(hook.now.snapshot.status).toBe('pausing');
    await act(paying.open);
    expect(hook.now.snapshot).toMatchObject({ status: 'paused', data: { paid: false } });
    await act(hook.now.resume);
    expect(hook.now.snapshot.status).toBe('completed');
  });

  it('passes on an interrupting pause', async () => {
    const { hook, paying } = await started();
    await act(() => hook.now.pause({ interrupt: true }));

    expect(hook.now.snapshot.status).toBe('paused');
    expect(paying.calls[0].signal?.aborted).toBe(true);
  });

  it('cancels, and unwinds', async () => {
    const { hook, log } = await started();
    await act(() => hook.now.cancel('too dear'));

    expect(hook.now.snapshot.result).toMatchObject({ status: 'cancelled', reason: 'too dear' });
    expect(log).toEqual(['reserve A', 'release A']);
  });

  it('answers a wait, and rejects an answer that is refused', async () => {
    const ask = chain('ask').waitFor('age', { schema: z.number(), prompt: 'How old?' });
    const hook = await mount(() => useChain(ask, { autoStart: true }));
    const [{ id, prompt }] = hook.now.snapshot.waiting;
    expect(prompt).toBe('How old?');

    await act(() => expect(hook.now.answer(id, 'ten')).rejects.toThrow(/answer to waitFor "age"/));
    await act(() => hook.now.answer(id, 10));

    expect(hook.now.snapshot.result).toMatchObject({ output: 10 });
  });

  it('ignores commands before the first run, and refuses an answer', async () => {
    const { book, paying } = booking();
    const hook = await mount(() => useChain(book));
    const { pause, resume, cancel, answer, start } = hook.now;
    await act(() => [resume(), cancel(), pause()]);
    await expect(answer('approval', true)).rejects.toMatchObject({
      name: 'AnswerError',
      message: expect.stringMatching(/"booking".*"approval".*Call start\(\) first/),
    });

    await act(() => [start({ seat: 'A' }), paying.open()]);
    expect(hook.now.snapshot.status).toBe('completed');
  });

  it('lets a command follow start() in the same handler', async () => {
    const { book, log } = booking();
    const hook = await mount(() => useChain(book));
    const { start, pause } = hook.now;
    await act(() => [start({ seat: 'A' }), pause()]);

    expect(hook.now.snapshot.status).toBe('paused');
    expect(log).toEqual([]);
  });

  it('cancels the run before at a second start(), and shows only the new one', async () => {
    const { hook, run, log } = await started();
    const from = hook.seen.length;
    await act(() => hook.now.start({ seat: 'B' }));

    expect(await run.result).toMatchObject({
      status: 'cancelled',
      reason: 'replaced by a later start()',
    });
    expect(log.toSorted()).toEqual(['release A', 'reserve A', 'reserve B']);
    const statuses = hook.seen.slice(from).map(({ snapshot }) => snapshot.status);
    expect(new Set(statuses)).toEqual(new Set(['running']));
  });

  it('runs the same input again once the first run has begun', async () => {
    const { hook, paying, log } = await started();
    await act(paying.open);
    await act(() => hook.now.start({ seat: 'A' }));

    expect(log).toEqual(['reserve A', 'reserve A']);
  });

  it('takes only the last of several inputs that are given in one go', async () => {
    const { book, log } = booking();
    const onStart = vi.fn();
    const hook = await mount(() => useChain(book, { onStart }));
    await act(() => ['A', 'B'].map((seat) => hook.now.start({ seat })));

    expect(log).toEqual(['reserve B']);
    expect(onStart.mock.calls).toEqual([[hook.now.run]]);
  });

  it("lays the options of start() over the hook's", async () => {
    const whoami = chain('whoami').step('tell', (_, { runId, services }) => [runId, services]);
    const hook = await mount(() => useChain(whoami, { id: 'hook', services: 'shared' }));
    await act(() => hook.now.start(undefined, { id: 'call' }));

    expect(hook.now.snapshot.result).toMatchObject({ output: ['call', 'shared'] });
  });

  it('gives onStart each run before its first event', async () => {
    const heard: string[] = [];
    const empty = chain('empty');
    await mount(() =>
      useChain(empty, {
        autoStart: true,
        onStart: (run) => run.on('*', (e) => heard.push(e.type)),
      }),
    );

    expect(heard).toEqual(['run.started', 'run.finished']);
  });

  describe('between renders', () => {
    it('keeps its functions, and its value while nothing changes', async () => {
      const { book } = booking();
      const hook = await mount(() => useChain(book, { data: { paid: true } }));
      const { snapshot, run, ...functions } = hook.now;
      await hook.rerender();
      expect(hook.now.snapshot).toBe(snapshot);

      await act(() => hook.now.start({ seat: 'A' }));
      const running = hook.now;
      await hook.rerender();

      expect(hook.now).toBe(running);
      expect(hook.now).toMatchObject(functions);
    });

    it('leaves a run alone when the chain changes, and starts the new chain next', async () => {
      const [first, second] = [booking('first'), booking('second')];
      const hook = await mount((book: typeof first.book) => useChain(book), first.book);
      const { start } = hook.now;
      await act(() => start({ seat: 'A' }));
      await hook.rerender(second.book);
      await act(first.paying.open);
      expect(hook.now.snapshot.status).toBe('completed');

      await act(() => start({ seat: 'B' }));
      expect([first.log, second.log]).toEqual([['reserve A'], ['reserve B']]);
    });

    it('leaves a run its options, and gives new ones to the next', async () => {
      const greet = chain('greet')
        .waitFor('go')
        .step('tell', (_, { services }) => services);
      const hook = await mount((user: string) => useChain(greet, { services: user }), 'first');
      const { start, answer } = hook.now;
      const outputs = [];
      for (const next of ['second', 'third']) {
        const run = await act(start);
        await hook.rerender(next);
        await act(() => answer('go'));
        outputs.push(await run.result);
      }

      expect(outputs).toMatchObject([{ output: 'first' }, { output: 'second' }]);
    });

    it('shows the new initial data while it is idle', async () => {
      const { book } = booking();
      const hook = await mount((paid: boolean) => useChain(book, { data: { paid } }), false);
      await hook.rerender(true);

      expect(hook.now.snapshot.data).toEqual({ paid: true });
    });

    it('makes one run of a chain that is built anew in each render', async () => {
      const ran = vi.fn();
      const hook = await mount(() => useChain(chain('new').step('a', ran), { autoStart: true }));
      await hook.rerender();

      expect(hook.now.snapshot.status).toBe('completed');
      expect(ran).toHaveBeenCalledOnce();
    });

    it('takes no options from a render that React threw away', async () => {
      const tell = chain('tell').step('tell', (_, { services }) => services);
      const never = new Promise(() => undefined);
      let controls!: { start(): { result: Promise<unknown> } };
      function Page({ user }: { user: string }) {
        controls = useChain(tell, { services: user });
        if (user === 'suspended') throw never;
        return null;
      }
      const page = (user: string) => h(React.Suspense, null, h(Page, { user }));
      const { update } = await render(page('shown'));
      await update(page('suspended'));

      const run = await act(controls.start);
      expect(await run.result).toMatchObject({ output: 'shown' });
    });
  });

  describe('given bad input', () => {
    const empty = chain('empty');

    it.each([
      [undefined, {}, /useChain\(\) has undefined as its chain\. Give it a whole chain/],
      [empty.toMachine(), {}, /useChain\(\) has a StateMachine as its chain/],
      [empty, { autostart: true }, /"empty" has the unknown option "autostart".*"autoStart"/],
      [empty, { autoStart: { seat: 'A' } }, /as "autoStart"\. Give it .*\{ input \}/],
      [
        empty,
        { onUnmount: 'stop' },
        /"stop" as "onUnmount"\. Give it "cancel", "detach" or "keep"/,
      ],
      [empty, { onStart: true }, /true as "onStart"\. Give it a function/],
      [empty, { grace: 'soon' }, /"soon" as "grace"/],
    ])('throws in the render (%#)', (given, options, message) => {
      expect(() => useChain(given as never, options as never)).toThrow(message);
    });

    it('throws from start(), and leaves the run before alone', async () => {
      const { hook } = await started();
      await act(() => {
        expect(() => hook.now.start({ seat: 'B' }, { startAt: 'nowhere' })).toThrow(/"nowhere"/);
      });

      expect(hook.now.snapshot.status).toBe('running');
    });
  });
});

it('shows a run while an action of React 19 waits for its result', async () => {
  const { useChain, React, act, mount } = stage(kits[19], true);
  const { book, paying } = booking();
  const hook = await mount(() => ({ ...useChain(book), transition: React.useTransition() }));
  const [, startAction] = hook.now.transition;
  await act(() => startAction(async () => void (await hook.now.start({ seat: 'A' }).result)));
  expect([hook.now.transition[0], hook.now.snapshot.status]).toEqual([true, 'running']);

  await act(paying.open);
  expect([hook.now.transition[0], hook.now.snapshot.status]).toEqual([false, 'completed']);
});
