import { chain, DefinitionError } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { createActor, toPromise, waitFor } from 'xstate';
import { idle } from './support/clock.js';

async function atRest(run) {
  do await idle();
  while (['running', 'pausing', 'cancelling'].includes(run.getSnapshot().status));
  return [run.getSnapshot().status, ...run.debug.held.map(({ path }) => path)];
}

function setUp() {
  const calls = [];
  const add = (n, { path }) => (calls.push(path), n + 1);
  const three = chain('three')
    .withData({ k: 0 }, { k: 'add' })
    .step('a', add)
    .step('b', add)
    .step('c', add);
  return { calls, add, three };
}

describe('breakpoints', () => {
  it('hold a block before it starts, and let it go on resume', async () => {
    const { three, calls } = setUp();
    const run = three.start(0, { breakpoints: ['b'] });
    expect(await atRest(run)).toEqual(['paused', 'b']);
    expect(run.debug.held).toEqual([{ path: 'b', input: 1 }]);
    expect(calls).toEqual(['a']);
    run.resume();
    expect(await run.result).toMatchObject({ output: 3 });
  });

  it('give calls 1, 0, 1 on a skip, and 1, 0, 0 on a cancel', async () => {
    const skipped = setUp();
    const run = skipped.three.start(0, { breakpoints: ['b'] });
    await atRest(run);
    run.debug.skip();
    expect(await atRest(run)).toEqual(['paused', 'c']);
    run.resume();
    expect((await run.result).steps.map(({ status }) => status)).toEqual([
      'completed',
      'skipped',
      'completed',
    ]);
    expect(skipped.calls).toEqual(['a', 'c']);

    const cancelled = setUp();
    const other = cancelled.three.start(0, { breakpoints: ['b'] });
    await atRest(other);
    other.cancel();
    expect((await other.result).status).toBe('cancelled');
    expect(cancelled.calls).toEqual(['a']);
  });

  it.each(['resume', 'step', 'cancel'])(
    'stop after the last block too, until a %s',
    async (command) => {
      const run = setUp().three.start(0, {
        breakpoints: [
          { path: 'a', at: 'after' },
          { path: 'c', at: 'after' },
        ],
      });
      expect(await atRest(run)).toEqual(['paused', 'b']);
      run.resume();
      expect(await atRest(run)).toEqual(['paused']);
      expect(run.actor.getSnapshot().hasTag('paused')).toBe(true);
      ({ ...run, ...run.debug })[command]();
      expect((await run.result).status).toBe(command === 'cancel' ? 'cancelled' : 'completed');
    },
  );

  it('match every round without an index, and one round with it', async () => {
    const { add } = setUp();
    const nested = chain('n').forEach('f.*', (c) =>
      c.loop('l', (d) => d.step('a/b', add), { times: 2 }),
    );
    const stops = async (breakpoint) => {
      const run = nested.start([0, 0], { breakpoints: [breakpoint] });
      const seen = [];
      run.on('run.paused', () => (seen.push(run.debug.held[0].path), run.resume()));
      await run.result;
      return seen;
    };
    expect(await stops('f.*/l/a\\/b')).toHaveLength(4);
    expect(await stops('f.*/l[1]/a\\/b')).toEqual(['f.*[0]/l[1]/a\\/b', 'f.*[1]/l[1]/a\\/b']);
  });

  it.each([
    ['x/a/s', (c, body) => c.parallel('x', { a: body })],
    ['x/a/s', (c, body) => c.race('x', { a: body })],
    ['x/a/s', (c, body) => c.branch('x', () => 'a', { a: body })],
    ['x/n/s', (c, body) => c.graph('x', (g) => g.group('n', body))],
    ['x[0]/n/s', (c, body) => c.flow('x', (f) => f.group('n', body))],
    ['x/s', (c, body) => c.dynamic('x', () => body(chain('built')))],
    [
      'x/fallback/s',
      (c, body) => c.step('x', () => Promise.reject(1), { fallback: body(chain('f')) }),
    ],
  ])('work at depth: %s', async (path, around) => {
    const seen = [];
    const run = around(chain('c'), (c) => c.step('s', (n) => seen.push(n))).start(1, {
      breakpoints: [path],
    });
    expect(await atRest(run)).toEqual(['paused', path]);
    run.debug.edit({ input: 7 });
    run.resume();
    expect((await run.result).status).toBe('completed');
    expect(seen).toEqual([7]);
  });

  it('can be replaced during the run, and stop a retried step once', async () => {
    const flaky = chain('c')
      .step('a', () => 1)
      .step('b', (_, { attempt }) => attempt > 2 || Promise.reject(1), { retry: 3 });
    const run = flaky.start(0, { breakpoints: ['a'] });
    await atRest(run);
    run.debug.setBreakpoints(['b']);
    run.resume();
    expect(await atRest(run)).toEqual(['paused', 'b']);
    expect(run.debug.breakpoints).toEqual(['b']);
    run.resume();
    expect(await atRest(run)).toEqual(['completed']);
  });

  it.each([[['z']], [['a[0]']], [['']], [[{ path: 'a', at: 'during' }]], [[{}]], ['a']])(
    'refuse %j',
    (breakpoints) => {
      const { three } = setUp();
      expect(() => three.start(0, { breakpoints })).toThrow(DefinitionError);
      expect(() => three.start(0).debug.setBreakpoints(breakpoints)).toThrow(
        /chain "three".*breakpoint/,
      );
    },
  );
});

describe('the debugger', () => {
  it('runs one step at a time, into and out of bodies', async () => {
    const { add, calls } = setUp();
    const run = chain('c')
      .group('g', (c) => c.step('a', add).loop('l', (d) => d.step('b', add), { times: 2 }))
      .parallel('p', { x: (c) => c.step('s', add), y: (c) => c.step('s', add) })
      .start(0);
    run.pause();
    const order = ['g/a', 'g/l[0]/b', 'g/l[1]/b', 'p/x/s', 'p/y/s'];
    for (let count = 1; count <= order.length; count++) {
      run.debug.step();
      expect((await atRest(run))[0]).toBe(count < order.length ? 'paused' : 'completed');
      expect(calls).toEqual(order.slice(0, count));
    }
  });

  it('steps into a stream', async () => {
    const { add, calls } = setUp();
    async function* items() {
      yield* [1, 2, 3];
    }
    const run = chain('c')
      .forEach('f', (c) => c.step('s', add), { items })
      .start();
    run.pause();
    run.debug.step();
    run.debug.step();
    expect(await atRest(run)).toEqual(['paused']);
    expect(calls).toEqual(['f[0]/s', 'f[1]/s']);
  });

  it('carries out commands in the order given, and records each', async () => {
    const run = setUp().three.start(0);
    const events = [];
    run.on('*', ({ type, path }) => type.startsWith('debug.') && events.push(`${type} ${path}`));
    run.pause();
    run.debug.step();
    run.debug.skip();
    run.debug.edit({ input: 10, data: { k: 5 } });
    run.debug.edit({ data: { k: 6 } });
    run.resume();
    expect(await run.result).toMatchObject({ output: 11, data: { k: 6 } });
    expect(events).toEqual([
      'debug.stepped a',
      'debug.skipped b',
      'debug.edited c',
      'debug.edited c',
    ]);
  });

  it('passes an edited input on when the block is then skipped', async () => {
    const run = setUp().three.start(0, { breakpoints: ['c'] });
    await atRest(run);
    run.debug.edit({ input: undefined });
    run.debug.skip();
    expect(await run.result).toMatchObject({ status: 'completed', output: undefined });
  });

  it('unwinds the kept work of a block that is skipped between attempts', async () => {
    const undone = [];
    const run = chain('c')
      .group(
        'g',
        (c) =>
          c.step('a', () => 1, { undo: () => undone.push('a') }).step('b', () => Promise.reject(1)),
        { retry: { attempts: 2, from: 'failed' } },
      )
      .start(0);
    run.on('step.retrying', () => run.pause());
    expect(await atRest(run)).toEqual(['paused', 'g']);
    run.debug.skip();
    expect(await run.result).toMatchObject({ status: 'completed', output: 0 });
    expect(undone).toEqual(['a']);
  });

  it('ignores commands to a run that is not paused', async () => {
    const run = setUp().three.start(0);
    run.debug.skip();
    run.debug.edit({ input: 9 });
    expect(await run.result).toMatchObject({ output: 3 });
    run.debug.step();
    expect(run.debug.held).toEqual([]);
  });

  it('refuses an edit that it cannot make', () => {
    const { debug } = setUp().three.start(0);
    expect(() => debug.edit({ inptu: 1 })).toThrow(/unknown option "inptu"/);
    expect(() => debug.edit({ data: 5 })).toThrow(/plain object/);
    expect(() => debug.edit()).toThrow(DefinitionError);
  });

  it('works by events on the bare machine', async () => {
    const actor = createActor(setUp().three.toMachine({ breakpoints: ['b'] }), {
      input: 0,
    }).start();
    await waitFor(actor, (snapshot) => snapshot.hasTag('paused'));
    for (const event of [{ type: 'skip' }, { type: 'edit', input: 5 }, { type: 'step' }])
      actor.send(event);
    expect(await toPromise(actor)).toMatchObject({ output: 6 });
  });
});
