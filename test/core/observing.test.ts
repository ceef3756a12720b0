import { chain, skip, type RunEvent, type RunSnapshot } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { boom, broken, eventsOf, flaky, nothing, outline, statusesOf, stepsOf } from './probes.js';

const two = chain('c').step('a', nothing).step('b', nothing);

describe('a snapshot', () => {
  it('is the same object until something changes, and an old one never changes', async () => {
    const work = gate();
    const run = chain('c').step('a', work.wait).step('b', nothing).start();
    await work.reached;
    const during = run.getSnapshot();
    run.resume();
    await idle();
    expect(run.getSnapshot()).toBe(during);
    work.open();
    const result = await run.result;
    expect(during).toMatchObject({ status: 'running', active: ['a'], progress: 0 });
    expect(stepsOf(during)).toEqual(['a running']);
    expect(run.getSnapshot()).toMatchObject({ status: 'completed', active: [], progress: 1 });
    expect(run.getSnapshot().steps).toEqual(result.steps);
  });

  it('lists the innermost open block as active', async () => {
    const [resolver, work] = [gate<'x'>(), gate()];
    const run = chain('c')
      .branch('b', resolver.wait, { x: (c) => c.step('a', work.wait) })
      .start();
    await resolver.reached;
    expect(run.getSnapshot().active).toEqual(['b']);
    resolver.open('x');
    await work.reached;
    expect(run.getSnapshot().active).toEqual(['b/x/a']);
    expect(stepsOf(run.getSnapshot())).toEqual(['b running', 'b/x/a running']);
  });

  it('is waiting only while nothing but a delay remains', async () => {
    const clock = new FakeClock();
    const retry = { attempts: 3, delay: (attempt: number) => (attempt === 1 ? 0 : 10) };
    const run = chain('c').step('a', flaky(boom, boom), { retry }).start(0, { clock });
    const statuses = statusesOf(run);
    await clock.runUntil(run.result);
    expect(statuses).toEqual(['running', 'waiting', 'running', 'completed']);
  });

  it('survives structuredClone, as for a worker', async () => {
    const run = two.start();
    await run.result;
    expect(structuredClone(run.getSnapshot())).toEqual(run.getSnapshot());
  });
});

describe('progress', () => {
  it('counts finished blocks, what is done in an arm, and what a step reports', async () => {
    const work = gate();
    const x = chain('x')
      .step('a', nothing)
      .step('b', (_, { report }) => (report({ progress: 0.5 }), work.wait()));
    const run = chain('c')
      .step('first', () => skip())
      .branch('second', () => 'x', { x })
      .start();
    await work.reached;
    expect(run.getSnapshot().progress).toBe((1 + 1.5 / 2) / 2);
  });

  it('stays from 0 to 1 and never goes back, through wild reports and retries', async () => {
    const x = chain('x')
      .step('a', (_, { report }) => [0.9, 0.1, 7, -1, NaN].map((progress) => report({ progress })))
      .step('b', flaky(boom));
    const run = chain('c')
      .branch('in', () => 'x', { x }, { retry: 2 })
      .start();
    const seen: number[] = [];
    run.on('*', () => seen.push(run.getSnapshot().progress));
    await run.result;
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect([seen[0], seen.at(-1), seen.some(Number.isNaN)]).toEqual([0, 1, false]);
  });

  it('stays short of 1 for a run that failed halfway', async () => {
    const run = chain('c').step('a', nothing).step('b', broken()).start();
    await run.result;
    expect(run.getSnapshot().progress).toBe(0.5);
  });
});

describe('subscribe', () => {
  it('tells of the latest snapshot, once for a burst of changes, and of the last', async () => {
    const work = gate();
    const run = chain('c')
      .step('a', (_, { report }) => {
        for (let n = 1; n <= 100; n++) report({ message: `row ${n}` });
        return work.wait();
      })
      .start();
    const told: RunSnapshot[] = [];
    run.subscribe((snapshot) => told.push(snapshot));
    await idle();
    expect(told).toMatchObject([{ steps: [{ message: 'row 100' }] }]);
    expect(told[0]).toBe(run.getSnapshot());
    work.open();
    await run.result;
    expect(told.at(-1)?.status).toBe('completed');
  });

  it('tells of a change of status at once', () => {
    const run = two.start();
    const statuses = statusesOf(run);
    run.cancel();
    expect(statuses).toEqual(['running', 'cancelling']);
  });

  it('stops when asked, and leaves a second subscription of the same function', async () => {
    const run = two.start();
    const [gone, kept, twice] = [vi.fn(), vi.fn(), vi.fn()];
    const { subscribe } = run;
    subscribe(kept);
    subscribe(twice);
    for (const stop of [subscribe(gone), subscribe(twice)]) [stop, stop].forEach((f) => f());
    await run.result;
    expect(gone).not.toHaveBeenCalled();
    expect(kept).toHaveBeenCalled();
    expect(twice.mock.calls).toEqual(kept.mock.calls);
  });
});

describe('events', () => {
  it('tell the whole story in order, numbered and stamped', async () => {
    const run = chain('c')
      .step('a', flaky(boom), { retry: 2, undo: nothing })
      .step('b', nothing, { when: () => false })
      .step('c', broken())
      .start('input', { id: 'r1', clock: new FakeClock(77) });
    const events = eventsOf(run);
    const result = await run.result;
    const story = [
      { type: 'run.started' },
      { type: 'step.started', path: 'a', attempt: 1 },
      { type: 'step.retrying', path: 'a', attempt: 1, error: boom },
      { type: 'step.started', path: 'a', attempt: 2 },
      { type: 'step.completed', path: 'a', attempt: 2, output: 'ok' },
      { type: 'step.skipped', path: 'b' },
      { type: 'step.started', path: 'c', attempt: 1 },
      { type: 'step.failed', path: 'c', attempt: 1, error: boom },
      { type: 'step.undone', path: 'a' },
      { type: 'run.finished', status: 'failed', result },
    ];
    expect(events).toMatchObject(
      story.map((e, n) => ({ ...e, seq: n + 1, time: 77, runId: 'r1' })),
    );
  });

  it('close every open block of a cancelled run, innermost first', async () => {
    const work = gate();
    const run = chain('c')
      .branch('b', () => 'x', { x: (c) => c.step('a', work.waitOrAbort) })
      .start();
    await work.reached;
    const events = eventsOf(run);
    run.cancel();
    await run.result;
    expect(outline(events)).toEqual(['step.cancelled b/x/a', 'step.cancelled b', 'run.finished']);
  });

  it('reach a listener of one type, until it stops listening', async () => {
    const run = two.start();
    const [all, first] = [[], []] as [string[], string[]];
    run.on('step.completed', ({ path }) => all.push(path));
    const stop: () => void = run.on('step.completed', ({ path }) => (first.push(path), stop()));
    await run.result;
    expect([all, first]).toEqual([['a', 'b'], ['a']]);
  });

  it('come after the snapshot has changed', async () => {
    const run = two.start();
    const seen: string[] = [];
    run.on('step.completed', () => seen.push(stepsOf(run.getSnapshot()).join()));
    run.on('run.finished', () => seen.push(run.getSnapshot().status));
    await run.result;
    expect(seen).toEqual(['a completed', 'a completed,b completed', 'completed']);
  });

  it('reach every listener in order when one of them gives a command', async () => {
    const run = two.start();
    run.on('step.completed', () => run.pause());
    run.on('run.paused', () => run.resume());
    const events = eventsOf(run);
    await run.result;
    expect(events.map(({ seq }) => seq)).toEqual(events.map((_, n) => n + 1));
  });

  it.each([
    ['throws', broken()],
    ['rejects', () => Promise.reject(boom)],
  ])('go on when a listener or a subscriber %s, and the logger is told', async (_, bad) => {
    const error = vi.fn();
    const run = two.start(0, { logger: { debug: nothing, info: nothing, warn: nothing, error } });
    run.on('step.started', bad);
    const stop: () => void = run.subscribe(() => (stop(), bad()));
    const events = eventsOf(run);
    expect(await run.result).toMatchObject({ status: 'completed', errors: [] });
    await idle();
    expect(events).toHaveLength(6);
    expect(error.mock.calls).toMatchObject(Array(3).fill([{ err: boom }, expect.any(String)]));
  });
});

describe('run.events()', () => {
  async function drain(stream: AsyncIterable<RunEvent>) {
    const events: RunEvent[] = [];
    for await (const event of stream) events.push(event);
    return events;
  }

  it('gives each reader every event, however late it reads, and then ends', async () => {
    const run = two.start();
    const [heard, late] = [eventsOf(run), run.events()];
    expect(await drain(run.events())).toEqual(heard);
    expect(await drain(late)).toEqual(heard);
    expect(heard).toHaveLength(6);
  });

  it('ends at once for a run that has finished', async () => {
    const run = two.start();
    await run.result;
    expect(await drain(run.events())).toEqual([]);
  });

  it('may be left early without harm to the run', async () => {
    const run = two.start();
    const stream = run.events();
    for await (const { type } of stream) if (type === 'step.started') break;
    expect((await run.result).status).toBe('completed');
    expect(await stream.next()).toEqual({ done: true, value: undefined });
  });

  it('streams what a step emits while it is still running', async () => {
    const work = gate();
    const run = chain('c')
      .step('a', (_, { emit }) => (emit(1), work.wait().then(() => emit(2))))
      .start();
    const values: unknown[] = [];
    for await (const event of run.events()) {
      if (event.type === 'step.output' && values.push(event.value)) work.open();
    }
    expect(values).toEqual([1, 2]);
  });
});
