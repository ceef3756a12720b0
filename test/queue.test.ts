import { getEventListeners } from 'node:events';
import fc from 'fast-check';
import { chain, DefinitionError, StepchartError } from 'stepchart';
import { createQueue, QueueError } from 'stepchart/queue';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { FakeClock, idle } from './support/clock.js';
import { gate } from './support/gate.js';

let ran;
const job = chain('job').tap('note', (input) => ran.push(input));
const statusOf = (run) => run.getSnapshot().status;
const endOf = async (run) => (await run.result).status;

beforeEach(() => {
  ran = [];
});

/** A queue whose only slot is taken until `held` opens. */
async function busyQueue(options?, submitOptions?) {
  const [queue, held] = [createQueue(options), gate()];
  const first = queue.submit(chain('first').step('hold', held.waitOrAbort), 0, submitOptions);
  await held.reached;
  const finish = () => (held.open(), queue.drain());
  return { queue, held, first, finish };
}

function refusalOf(submit) {
  try {
    submit();
  } catch (error) {
    return error;
  }
  throw new Error('The queue took the run.');
}

describe('a queue', () => {
  it('rejects a run that will not wait, and runs the others by priority', async () => {
    const { queue, finish } = await busyQueue();

    const error = refusalOf(() => queue.submit(job, 'impatient', { ifBusy: 'reject' }));
    for (const priority of [0, 2, 1]) queue.submit(job, priority, { priority });
    await finish();

    expect(error).toBeInstanceOf(QueueError);
    expect(error).toBeInstanceOf(StepchartError);
    expect(error).toMatchObject({ name: 'QueueError', code: 'QUEUE_BUSY' });
    expect(error.message).toContain('refused a run of chain "job", because it is busy with 1 run');
    expect(ran).toEqual([2, 1, 0]);
  });

  it('takes a run that will not wait as soon as the last one has its result', async () => {
    const queue = createQueue();

    await queue.submit(job, 'a', { ifBusy: 'reject' }).result;
    await queue.submit(job, 'b', { ifBusy: 'reject' }).result;

    expect(ran).toEqual(['a', 'b']);
  });

  it('orders any mix of priorities and cancels, first in first out within one', async () => {
    const entry = fc.record({ priority: fc.integer({ min: -2, max: 2 }), stays: fc.boolean() });
    const property = fc.asyncProperty(fc.array(entry, { size: 'medium' }), async (entries) => {
      ran = [];
      const { queue, finish } = await busyQueue();
      const runs = entries.map((each) => queue.submit(job, each, { priority: each.priority }));
      runs.forEach((run, n) => entries[n].stays || run.cancel());
      await finish();

      const expected = entries.filter(({ stays }) => stays).sort((a, b) => b.priority - a.priority);
      const places = (some) => some.map((each) => entries.indexOf(each));
      expect(places(ran)).toEqual(places(expected));
    });

    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('keeps to its concurrency, and fills a slot as soon as it is free', async () => {
    const clock = new FakeClock();
    const queue = createQueue({ concurrency: 2 });
    const sleeper = chain('sleeper').step(
      'sleep',
      (ms) => (ran.push(clock.now()), clock.sleep(ms)),
    );

    for (const ms of [500, 100, 100, 700, 100]) queue.submit(sleeper, ms, { clock });
    expect(queue).toMatchObject({ running: 2, length: 3 });
    await clock.runUntil(queue.drain());

    expect(ran).toEqual([0, 0, 100, 200, 500]);
    expect(queue).toMatchObject({ running: 0, length: 0 });
  });

  it('goes on after a failed run, once that has cleaned up', async () => {
    const [queue, cleaning] = [createQueue(), gate()];
    const failing = chain('bad').step('throw', () => Promise.reject(new Error('no')), {
      cleanup: cleaning.wait,
    });

    const runs = [queue.submit(failing), queue.submit(job, 'next')];
    await idle();
    expect(ran).toEqual([]);
    cleaning.open();

    expect(await Promise.all(runs.map(endOf))).toEqual(['failed', 'completed']);
  });

  it(
    'holds 10,000 runs, refuses the next, and runs them in order',
    { timeout: 60_000 },
    async () => {
      const { queue, finish } = await busyQueue();
      const inputs = Array.from({ length: 10_000 }, (_, n) => n);

      for (const input of inputs) queue.submit(job, input);
      const error = refusalOf(() => queue.submit(job));
      await finish();

      expect(error.code).toBe('QUEUE_FULL');
      expect(error.message).toMatch(/full, with 10000 runs queued\. .* raise "maxLength"/);
      expect(ran).toEqual(inputs);
    },
  );

  it('lets a subscriber of a starting run submit another without passing the limit', async () => {
    const { queue, finish } = await busyQueue();
    const stop = queue.submit(job, 'a').subscribe(() => {
      stop();
      queue.submit(job, 'c');
      ran.push(queue.running);
    });
    queue.submit(job, 'b');

    await finish();

    expect(ran).toEqual([1, 'a', 'b', 'c']);
  });
});

describe('a queued run', () => {
  it('shows as waiting, and its early listeners hear all of it', async () => {
    const { queue, finish } = await busyQueue();
    const run = queue.submit(job, 'a');
    const [statuses, events] = [new Set(), []];
    run.subscribe(({ status }) => statuses.add(status));
    run.on('*', ({ type }) => events.push(type));
    await idle();

    expect(run.getSnapshot()).toMatchObject({ status: 'waiting', active: [], progress: 0 });
    expect(events).toEqual([]);
    await finish();

    expect([...statuses]).toEqual(['running', 'completed']);
    expect(events).toEqual(['run.started', 'step.started', 'step.completed', 'run.finished']);
  });

  it('takes the options of start', async () => {
    const reading = chain('reading')
      .withData({ n: 0 })
      .step('read', (_, { runId, services, data }) => [runId, services, data.n]);
    const { submit } = createQueue();

    const run = submit(reading, 0, { id: 'r1', services: 'db', data: { n: 5 }, priority: 1 });

    expect(run.id).toBe('r1');
    expect((await run.result).output).toEqual(['r1', 'db', 5]);
  });

  it("does not spend its chain's timeout, or count as begun", async () => {
    const clock = new FakeClock();
    const { queue, held } = await busyQueue();
    const run = queue.submit(chain('slow', { timeout: '1s' }).step('hang', gate().wait), 0, {
      clock,
    });

    await clock.advance(60_000);
    expect(statusOf(run)).toBe('waiting');
    held.open();

    const result = await clock.runUntil(run.result);
    expect(result).toMatchObject({ error: { name: 'TimeoutError' }, durationMs: 1000 });
  });

  it('ends at once on a cancel, and makes room', async () => {
    const { queue, finish } = await busyQueue({ maxLength: 1 });
    const run = queue.submit(job, 'a');

    run.cancel('changed my mind');
    queue.submit(job, 'b');

    expect(await run.result).toMatchObject({ reason: 'changed my mind', steps: [] });
    expect(queue).toMatchObject({ running: 1, length: 1 });
    await finish();
    expect(ran).toEqual(['b']);
  });

  it('is cancelled by its signal, to which all runs add one listener', async () => {
    const { queue } = await busyQueue();
    const controller = new AbortController();
    const { signal } = controller;
    const runs = Array.from({ length: 20 }, () => queue.submit(job, 0, { signal }));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);

    controller.abort('shutting down');
    runs.push(queue.submit(job, 0, { signal }));

    for (const run of runs) expect((await run.result).reason).toBe('shutting down');
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
    expect(queue.length).toBe(0);
    expect(ran).toEqual([]);
  });

  it('still obeys its signal after its turn has come', async () => {
    const controller = new AbortController();
    const { first } = await busyQueue({}, { signal: controller.signal });

    controller.abort();

    expect(await endOf(first)).toBe('cancelled');
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(0);
  });

  it('is passed over while paused, and starts when resumed', async () => {
    const { queue, held } = await busyQueue();
    const [a, b] = [queue.submit(job, 'a'), queue.submit(job, 'b')];

    a.pause();
    expect(statusOf(a)).toBe('paused');
    held.open();
    await b.result;
    expect(queue).toMatchObject({ running: 0, length: 1 });
    a.resume();

    expect(await endOf(a)).toBe('completed');
    expect(ran).toEqual(['b', 'a']);
  });

  it.each(['a slot is free', 'none is'])(
    'ignores a debugger before its turn, when %s at the resume',
    async (slots) => {
      const { queue, held, finish } = await busyQueue();
      const run = queue.submit(job, 'given');
      run.pause();
      run.debug.edit({ input: 'edited' });
      run.debug.skip();
      if (slots === 'a slot is free') await (held.open(), idle());
      run.resume();
      await finish();
      expect(ran).toEqual(['given']);
    },
  );

  it('keeps its place through a pause, and ignores a second resume', async () => {
    const { queue, finish } = await busyQueue();
    const [a] = [queue.submit(job, 'a'), queue.submit(job, 'b')];

    a.pause();
    a.resume();
    a.resume();
    expect(statusOf(a)).toBe('waiting');
    await finish();

    expect(ran).toEqual(['a', 'b']);
  });

  it('keeps its slot if it is paused after its turn has come', async () => {
    const queue = createQueue();
    const [a] = [queue.submit(job, 'a'), queue.submit(job, 'b')];

    a.pause();
    await idle();
    expect(ran).toEqual([]);
    a.resume();
    await queue.drain();

    expect(ran).toEqual(['a', 'b']);
  });

  it('keeps an early answer for its turn', async () => {
    const { queue, finish } = await busyQueue();
    const run = queue.submit(chain('asking').waitFor('approval', { early: true }));

    await run.answer('approval', 'yes');
    await finish();

    expect((await run.result).output).toBe('yes');
  });

  it('refuses an answer to a wait that is not open, and runs all the same', async () => {
    const { queue, finish } = await busyQueue();
    const run = queue.submit(job, 'a');

    await expect(run.answer('approval', true)).rejects.toMatchObject({ code: 'WAIT_NOT_OPEN' });
    await finish();

    expect(await endOf(run)).toBe('completed');
  });
});

describe('replace', () => {
  const retry = { attempts: 3, delay: '1m' };

  it('cancels the queued run with its key, even in a full queue, and joins at the back', async () => {
    const { queue, finish } = await busyQueue({ maxLength: 2 });
    const old = queue.submit(job, 'old', { replace: 'doc' });
    queue.submit(job, 'other', { replace: 'another' });

    queue.submit(job, 'newer', { replace: 'doc' });
    queue.submit(job, 'newest', { replace: 'doc' });

    expect((await old.result).reason).toBe('replaced by a later run with the key "doc"');
    await finish();
    expect(ran).toEqual(['other', 'newest']);
  });

  it('cancels a run that is in a retry delay', async () => {
    const clock = new FakeClock();
    const queue = createQueue();
    const fn = vi.fn(() => Promise.reject(new Error('down')));
    const old = queue.submit(chain('old').step('s', fn, { retry }), 0, { replace: 'doc', clock });
    await idle();

    await queue.submit(job, 'new', { replace: 'doc' }).result;

    expect(await endOf(old)).toBe('cancelled');
    expect(fn).toHaveBeenCalledTimes(1);
    expect(clock.timers).toBe(0);
  });

  it.each([
    ['open', 'completed'],
    ['fail', 'cancelled'],
  ])('lets a running attempt end (%s), but not be retried', async (ending, status) => {
    const [queue, held] = [createQueue(), gate()];
    const old = queue.submit(chain('old').step('s', held.waitOrAbort, { retry }), 0, {
      replace: 'doc',
    });
    await held.reached;

    queue.submit(job, 'new', { replace: 'doc' });
    held[ending](new Error('down'));
    await queue.drain();

    expect(await endOf(old)).toBe(status);
    expect(held.calls).toHaveLength(1);
    expect(ran).toEqual(['new']);
  });

  it('leaves a run that waits for an answer', async () => {
    const queue = createQueue({ concurrency: 2 });
    const old = queue.submit(chain('asking').waitFor('approval'), 0, { replace: 'doc' });
    await idle();

    await queue.submit(job, 'new', { replace: 'doc' }).result;
    await old.answer('approval', 'yes');

    expect((await old.result).output).toBe('yes');
  });

  it('still knows the later run when the earlier one has ended', async () => {
    const { queue, finish } = await busyQueue();
    const old = queue.submit(job, 1, { replace: 'doc' });
    queue.submit(job, 2, { replace: 'doc' });
    await old.result;

    queue.submit(job, 3, { replace: 'doc' });
    await finish();

    expect(ran).toEqual([3]);
  });

  it('cancels nothing for a run that is refused, or already aborted', async () => {
    const { queue, finish } = await busyQueue();
    queue.submit(job, 'old', { replace: 'doc' });

    refusalOf(() => queue.submit(job, 'new', { replace: 'doc', ifBusy: 'reject' }));
    refusalOf(() => queue.submit(job, 'new', { replace: 'doc', startAt: 'nowhere' }));
    queue.submit(job, 'new', { replace: 'doc', signal: AbortSignal.abort() });
    await finish();

    expect(ran).toEqual(['old']);
  });
});

describe('ending a queue', () => {
  it('cancels the running, the queued and the paused with cancelAll, and stays open', async () => {
    const { queue, first } = await busyQueue();
    const runs = [first, ...[0, 2, 1].map((priority) => queue.submit(job, priority, { priority }))];
    runs[1].pause();

    await queue.cancelAll('stop');

    expect(runs.map(statusOf)).toEqual(Array(4).fill('cancelled'));
    expect((await runs[2].result).reason).toBe('stop');
    await queue.submit(job, 'later', { ifBusy: 'reject' }).result;
    expect(ran).toEqual(['later']);
  });

  it('drains at once when it is empty, and otherwise after runs that came meanwhile', async () => {
    const queue = createQueue();
    await queue.drain();

    queue.submit(
      job.tap('more', () => queue.submit(job, 'child')),
      'parent',
    );
    await Promise.all([queue.drain(), queue.drain()]);

    expect(ran).toEqual(['parent', 'child']);
  });

  it('refuses runs after close, and finishes those that it has', async () => {
    const { queue, held } = await busyQueue();
    queue.submit(job, 'before');

    const closed = queue.close();
    expect(refusalOf(() => queue.submit(job, 'after')).code).toBe('QUEUE_CLOSED');
    held.open();
    await closed;

    expect(ran).toEqual(['before']);
  });
});

describe('wrong arguments for a queue', () => {
  const submit = (options) => createQueue().submit(job, 0, options);

  it.each([
    [
      () => createQueue({ concurrency: 0 }),
      'A queue has 0 as "concurrency". Give it a whole number',
    ],
    [() => createQueue({ maxLength: -1 }), 'A queue has -1 as "maxLength".'],
    [() => createQueue(4), 'A queue has 4 as its options.'],
    [() => createQueue().submit(() => 1), 'A call of submit() has a function as its chain.'],
    [() => submit({ priority: NaN }), 'A run of chain "job" has NaN as "priority".'],
    [() => submit({ ifBusy: 'drop' }), 'has "drop" as "ifBusy". Give it "wait" or "reject".'],
    [() => submit({ replace: true }), 'has true as "replace".'],
    [() => submit({ prio: 1 }), 'has the unknown option "prio". Use "priority", "ifBusy"'],
    [() => submit({ grace: 'long' }), 'has "long" as "grace".'],
  ])('are refused where they are written (%#)', (call, message) => {
    expect(call).toThrow(DefinitionError);
    expect(call).toThrow(message);
  });
});
