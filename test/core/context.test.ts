import { chain, skip, type StepContext } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { boom, broken, causeOf, contextsOf, eventsOf, flaky, nothing, outline } from './probes.js';

describe('ctx', () => {
  it('says where the step stands, and what the run was given', async () => {
    const services = { db: new Map() };
    const look = vi.fn();
    await chain<string>('c')
      .withServices<typeof services>()
      .step('first', () => 'changed')
      .branch('route', () => 'left', { left: (c) => c.step('look', look) })
      .run('original', { id: 'run-1', services });
    const [ctx] = contextsOf(look);
    expect(ctx).toMatchObject({ attempt: 1, index: 0, path: 'route/left/look', runId: 'run-1' });
    expect(ctx?.chainInput).toBe('original');
    expect(ctx?.services).toBe(services);
    expect(ctx?.data).toEqual({});
    expect(ctx?.signal.aborted).toBe(false);
  });

  it('can be destructured and spread', async () => {
    const spreading = chain('c')
      .withData({ n: 0 })
      .step('use', (_, ctx) => {
        const { set, ...rest } = { ...ctx };
        set({ n: 1 });
        return [rest.path, rest.attempt, rest.signal === ctx.signal];
      });
    expect(await spreading.start().result).toMatchObject({
      output: ['use', 1, true],
      data: { n: 1 },
    });
  });

  it('counts attempts from 1, each with a signal of its own', async () => {
    const call = flaky(boom, boom);
    await chain('c').step('call', call, { retry: 3 }).run();
    expect(contextsOf(call).map(({ attempt }) => attempt)).toEqual([1, 2, 3]);
    expect(new Set(contextsOf(call).map(({ signal }) => signal)).size).toBe(3);
  });

  it('keeps services out of the result', async () => {
    const served = chain('c').withServices<{ token: string }>().step('a', nothing);
    const result = await served.start(1, { services: { token: 'hunter2' } }).result;
    expect(JSON.stringify(result)).not.toContain('hunter2');
  });
});

describe('ctx.key', () => {
  const keyOf = (_: unknown, { key }: StepContext) => key;
  const keysOf = (spy: Parameters<typeof contextsOf>[0]) => contextsOf(spy).map(({ key }) => key);

  it('is the same for every attempt', async () => {
    const call = flaky(boom, boom);
    await chain('c').step('call', call, { retry: 3 }).run();
    const [key] = keysOf(call);
    expect(keysOf(call)).toEqual([key, key, key]);
  });

  it('differs between steps, arms and runs', async () => {
    const spy = vi.fn();
    const keyed = chain<'x' | 'y'>('c')
      .tap('a', spy)
      .branch('b', (arm) => arm, { x: (c) => c.step('a', spy), y: (c) => c.step('a', spy) });
    await Promise.all([keyed.run('x'), keyed.run('y')]);
    expect(new Set(keysOf(spy)).size).toBe(4);
  });

  it('is the same when a run is started again under its id', async () => {
    const keyed = chain('c').step('a', keyOf);
    expect(await keyed.run(1, { id: 'same' })).toBe(await keyed.run(2, { id: 'same' }));
  });

  it('differs between runs whose ids and names only join to the same text', async () => {
    const first = await chain('c').step('eu:charge', keyOf).run(1, { id: 'order' });
    const second = await chain('c').step('charge', keyOf).run(1, { id: 'order:eu' });
    expect(first).not.toBe(second);
  });

  it('differs for a step, its undo and its cleanup, and holds across retries of those', async () => {
    const [step, undo, cleanup] = [vi.fn(), flaky(boom), vi.fn()];
    const options = { undo: { run: undo, retry: 2 }, cleanup };
    await chain('c').step('a', step, options).step('b', broken()).start().result;
    expect(undo).toHaveBeenCalledTimes(2);
    expect(new Set([step, undo, cleanup].flatMap(keysOf)).size).toBe(3);
  });

  it('is new once the step has been undone, and the same if it was not', async () => {
    const seen: Record<string, string[]> = { quote: [], charge: [], refund: [] };
    const note = (name: string) => (_: unknown, ctx: StepContext) => seen[name]?.push(ctx.key);
    const pay = chain('pay')
      .step('quote', note('quote'))
      .step('charge', note('charge'), { undo: note('refund') })
      .step('ship', broken());
    await chain('c')
      .branch('order', () => 'pay', { pay }, { retry: 2 })
      .start().result;
    expect(seen.quote).toEqual([seen.quote?.[0], seen.quote?.[0]]);
    expect(new Set([seen.charge, seen.refund].flat()).size).toBe(4);
  });
});

describe('ctx.results', () => {
  const resultsOf = (_: unknown, { results }: StepContext) => ({ ...results });

  it('holds the outputs of earlier blocks by name, and no skipped one', async () => {
    const output = await chain('c')
      .step('one', () => 1)
      .tap('tap', () => 'ignored')
      .step('skipped', () => skip())
      .step('unwanted', () => 2, { when: () => false })
      .step('void', nothing)
      .step('look', resultsOf)
      .run();
    expect(output).toStrictEqual({ one: 1, tap: 1, void: undefined });
  });

  it('does not gain later outputs when it is read late', async () => {
    const early = vi.fn();
    await chain('c').step('early', early).step('late', nothing).run();
    expect(contextsOf(early)[0]?.results).toStrictEqual({});
  });

  it('reaches out of an inline body, where the nearer of two names wins', async () => {
    const output = await chain('c')
      .step('outer', () => 'outer')
      .step('both', () => 'far')
      .branch('route', () => 'arm', {
        arm: (c) => c.step('both', () => 'near').step('look', resultsOf),
      })
      .run();
    expect(output).toEqual({ outer: 'outer', both: 'near' });
  });

  it("holds a branch's output afterwards, and none of its arm's steps", async () => {
    const output = await chain('c')
      .step('both', () => 'far')
      .branch('route', () => 'arm', { arm: (c) => c.step('both', () => 1).step('inner', () => 2) })
      .step('look', resultsOf)
      .run();
    expect(output).toEqual({ both: 'far', route: 2 });
  });
});

describe('ctx.report, ctx.emit and ctx.log', () => {
  it('become events of the step, in the order of the calls', async () => {
    const run = chain('c')
      .step('upload', (_, { report, emit, log }) => {
        report({ message: 'halfway', progress: 0.5 });
        emit('chunk');
        log.warn('slow', { ms: 900 });
      })
      .start();
    const events = eventsOf(run);
    const { steps } = await run.result;
    expect(events.slice(2, -2)).toMatchObject([
      { type: 'step.progress', path: 'upload', attempt: 1, message: 'halfway', progress: 0.5 },
      { type: 'step.output', path: 'upload', attempt: 1, value: 'chunk' },
      { type: 'step.log', path: 'upload', level: 'warn', message: 'slow', fields: { ms: 900 } },
    ]);
    expect(steps).toMatchObject([{ message: 'halfway' }]);
  });

  it('keep the message when only the fraction is reported', async () => {
    const reporting = chain('c').step('a', (_, { report }) => {
      report({ message: 'packing' });
      report({ progress: 0.9 });
    });
    expect((await reporting.start().result).steps).toMatchObject([{ message: 'packing' }]);
  });

  it('report and emit nothing once the attempt has ended', async () => {
    const run = chain('c')
      .step('leak', (_, { report, emit }) => ({ report, emit }))
      .step('use', ({ report, emit }) => [report({ message: 'late' }), emit('late')])
      .start();
    const events = eventsOf(run);
    expect((await run.result).steps[0]).not.toHaveProperty('message');
    expect(outline(events).filter((line) => /progress|output/.test(line))).toEqual([]);
  });

  it.each(['halfway', 0.5, null, { progress: '50%' }])('refuse the report %j', async (status) => {
    const bad = chain('c').step('upload', (_, { report }) => report(status as never));
    expect(await causeOf(bad.run())).toMatchObject({
      name: 'ValidationError',
      message: expect.stringMatching(/"upload".*report\(\).*progress/),
    });
  });
});
