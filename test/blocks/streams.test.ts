import { Readable } from 'node:stream';
import { chain } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { createActor } from 'xstate';
import { boom, broken, contextsOf, double, hang } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { causesOf, useScene } from './scene.js';

const s = useScene();
const over = (items, fn, options?, stepOptions?) =>
  chain('c').forEach('f', (item) => item.step('s', fn, stepOptions), { items, ...options });

function* numbers(count, error?) {
  try {
    for (let n = 0; n < count; n++) {
      s.log.push(`pull ${n}`);
      yield n;
    }
    if (error) throw error;
  } finally {
    s.log.push('close');
  }
}

async function* later(count, error?) {
  yield* numbers(count, error);
}

const pulls = () => s.log.filter((line) => line.startsWith('pull')).length;

describe.each([
  ['a generator', numbers],
  ['an async generator', later],
])('items from %s', (_, source) => {
  const endless = () => source(Infinity);

  it('give an array', async () => {
    expect(await s.output(over(() => source(3), double, { concurrency: 2 }))).toEqual([0, 2, 4]);
    expect(await s.output(over(() => source(0), double))).toEqual([]);
  });

  it('are pulled only as lanes free up', async () => {
    const run = await s.after(5, over(endless, s.takes(10), { concurrency: 3 }));
    expect(pulls()).toBe(3);
    await s.clock.advance(10);
    expect(pulls()).toBe(6);
    await s.cancel(run);
  });

  it('are closed when an item fails, before the fallback', async () => {
    await s.output(over(endless, s.fails(), { fallback: () => s.log.push('fallback') }));
    expect(s.log).toEqual(['pull 0', 'run f[0]/s', 'close', 'fallback']);
  });

  it('are closed on a cancel, before the result', async () => {
    const run = await s.after(5, over(endless, s.takes(10)));
    run.cancel();
    await run.result;
    expect(s.log).toEqual(['pull 0', 'run f[0]/s', 'abort f[0]/s', 'close']);
  });

  it('are closed on a timeout', async () => {
    const error = await s.error(over(endless, s.takes(10), { timeout: 25 }));
    expect([error.cause.name, pulls(), s.log.at(-1)]).toEqual(['TimeoutError', 3, 'close']);
  });

  it('are closed when their arm loses a race', async () => {
    const c = chain('c').race('r', { a: over(endless, s.takes(10)), b: (b) => b.sleep('nap', 15) });
    await s.output(c);
    expect([pulls(), s.log.at(-1)]).toEqual([2, 'close']);
  });

  it('are closed when the actor is stopped', async () => {
    const actor = createActor(over(endless, hang).toMachine(), { input: 0 }).start();
    await idle();
    actor.stop();
    await idle();
    expect(s.log).toEqual(['pull 0', 'close']);
  });

  it.each(['cancel', 'wait', 'collect'])(
    "fail the block when the source throws, under '%s'",
    async (onError) => {
      const c = over(() => source(2, boom), double, { onError }, { undo: s.undo });
      const error = await s.error(c);
      expect(error.path).toBe('f');
      expect(onError === 'wait' ? error.cause.errors : [error.cause]).toEqual([boom]);
      expect(s.paths('undo')).toEqual(['f[1]/s', 'f[0]/s']);
    },
  );

  it('cancel the running items when the source throws', async () => {
    await s.error(over(() => source(1, boom), s.takes(10), { concurrency: 2 }));
    expect([s.clock.now(), s.clock.timers]).toEqual([0, 0]);
  });

  it('are not pulled once a pause has been asked for', async () => {
    const run = await s.after(
      5,
      over(() => source(4), s.takes(10)),
    );
    run.pause();
    await s.clock.advance(100);
    expect([run.getSnapshot().status, pulls()]).toEqual(['paused', 1]);
    run.resume();
    expect(await s.end(run)).toMatchObject({ output: [0, 1, 2, 3] });
  });

  it('are closed by a cancel during a pause', async () => {
    const run = await s.after(5, over(endless, s.takes(10)));
    run.pause();
    await s.clock.advance(100);
    expect(await s.cancel(run)).toMatchObject({ status: 'cancelled' });
    expect([pulls(), s.log.at(-1)]).toEqual([1, 'close']);
  });

  it.each([
    ['start', [0, 1, 0, 1, 2]],
    ['failed', [0, 1, 1, 2]],
  ])("are opened again for a retry from '%s'", async (from, ran) => {
    const flaky = s.failsOnce();
    const step = vi.fn((n, ctx) => (n === 1 ? flaky(n, ctx) : n));
    const c = over(() => source(3), step, { retry: { attempts: 2, from } });
    expect(await s.output(c)).toEqual([0, 1, 2]);
    expect(step.mock.calls.map(([n]) => n)).toEqual(ran);
  });

  it("go on after the last item for a retry from 'failed' of a source that broke", async () => {
    const items = (_, { attempt }) => (attempt === 1 ? source(2, boom) : source(3));
    expect(await s.output(over(items, s.pass, { retry: { attempts: 2, from: 'failed' } }))).toEqual(
      [0, 1, 2],
    );
    expect(s.paths('run')).toEqual(['f[0]/s', 'f[1]/s', 'f[2]/s']);
  });

  it('refuse a retry on an iterator that has been used up', async () => {
    const once = source(3);
    const error = await s.error(over(() => once, s.failsOnce(), { retry: 2 }));
    expect(error.message).toMatch(/"f".*open a new one/);
  });
});

describe('a slow source', () => {
  async function* slow(_, { signal }) {
    for (const n of numbers(3)) yield s.clock.sleep(100, signal).then(() => n);
  }

  it('does not hold up the items that it has given', async () => {
    const run = await s.after(150, over(slow, s.takes(10), { concurrency: 2 }));
    expect(run.getSnapshot().steps.at(-1)).toMatchObject({ path: 'f[0]/s', status: 'completed' });
    expect(await s.end(run)).toMatchObject({ output: [0, 1, 2], durationMs: 310 });
  });

  it('has its signal aborted by a cancel in the middle of a pull', async () => {
    const result = await s.cancel(await s.after(50, over(slow, s.pass)));
    expect(result).toMatchObject({ status: 'cancelled', durationMs: 50, errors: [] });
    expect([s.log, s.clock.timers]).toEqual([['pull 0', 'close'], 0]);
  });

  it('does not hold up a cancel by never answering', async () => {
    const silent = () => ({ [Symbol.asyncIterator]: () => ({ next: hang, return: hang }) });
    expect(await s.cancel(await s.after(50, over(silent, s.pass)))).toMatchObject({
      durationMs: 50,
    });
  });

  it.each([false, true])(
    'keeps an item that arrives in a pause (interrupt: %s) for the resume',
    async (interrupt) => {
      const run = await s.after(50, over(slow, s.pass));
      run.pause({ interrupt });
      await s.clock.advance(1000);
      expect([run.getSnapshot().status, s.log]).toEqual(['paused', ['pull 0']]);
      run.resume();
      expect(await s.end(run)).toMatchObject({ output: [0, 1, 2] });
    },
  );
});

describe('other sources', () => {
  const closingWith = (close) => () => ({
    [Symbol.asyncIterator]: () => ({ next: async () => ({ value: 1 }), return: close }),
  });

  it('destroys a Node stream when an item fails', async () => {
    const stream = Readable.from(numbers(Infinity));
    await s.error(over(() => stream, broken()));
    expect(stream.destroyed).toBe(true);
  });

  it('reads a web stream', async () => {
    expect(await s.output(over(() => ReadableStream.from([1, 2]), double))).toEqual([2, 4]);
  });

  it('fails with what items itself throws', async () => {
    expect(await s.error(over(broken(), s.pass))).toMatchObject({ path: 'f', cause: boom });
  });

  it("keeps the item's error when closing throws too", async () => {
    const stuck = new Error('stuck');
    const result = await s.result(
      over(
        closingWith(() => Promise.reject(stuck)),
        broken(),
      ),
    );
    expect(result).toMatchObject({ error: { cause: boom } });
    expect(causesOf(result)).toEqual([stuck]);
  });

  it('waits no longer than the grace for a source to close', async () => {
    expect(await s.result(over(closingWith(hang), broken()))).toMatchObject({
      status: 'failed',
      durationMs: 5000,
    });
  });

  it('does not abort the signal of a source that was read to its end', async () => {
    const items = vi.fn(() => numbers(2));
    await s.output(over(items, double));
    expect(contextsOf(items)[0].signal.aborted).toBe(false);
  });

  it('can be cancelled from outside while an endless source keeps it busy', async () => {
    const run = s.start(over(() => numbers(Infinity), double, { discard: true }));
    setImmediate(() => run.cancel());
    expect(await run.result).toMatchObject({ status: 'cancelled' });
    expect(s.log.at(-1)).toBe('close');
  });
});
