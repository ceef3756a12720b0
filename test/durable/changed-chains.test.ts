import { chain, memoryStore, RestoreError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { broken, increment, rejectionOf } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { completedWith, depths, MEDIA, scene, through } from './restarts.js';

const { pass } = scene;
const ab = (b) => b.step('a', increment).step('b', increment);
const old = (b) => ab(b).waitFor('ok').step('z', increment);

describe.each(depths)('a chain that has changed in $kind', ({ add, inside, shape }) => {
  const build = (body) => add(chain('c'), body);

  async function stored() {
    const store = memoryStore();
    const owner = build(old).start(0, { store, id: 'r' });
    await idle();
    return { store, owner };
  }

  it.each([
    ['a block is added ahead', (b) => old(b).step('more', increment), 12],
    ['a block ahead is taken out', (b) => ab(b).waitFor('ok'), 10],
    [
      'a block ahead is replaced',
      (b) =>
        ab(b)
          .waitFor('ok')
          .step('y', (n) => -n),
      -10,
    ],
    [
      'the code of a recorded step changes',
      (b) => b.step('a', broken()).step('b', broken()).waitFor('ok'),
      10,
    ],
    [
      'recorded blocks gain options',
      (b) =>
        b
          .step('a', pass, { when: () => false, retry: 2, output: z.string() })
          .step('b', pass, { timeout: 5, fallback: pass })
          .waitFor('ok', { when: () => false, input: z.number(), retry: 2 })
          .step('sum', (n, { results }) => n + results.a + results.b),
      13,
    ],
  ])('goes on if %s', async (_, body, output) => {
    const { store } = await stored();
    const run = await build(body).open('r', { store });
    await run.answer(`${inside}ok`, 10);
    expect(await run.result).toMatchObject(completedWith(shape(output)));
  });

  it.each([
    ['renamed', (b) => b.step('A', pass).step('b', pass).waitFor('ok'), 'a" is gone'],
    ['taken out', (b) => b.step('a', pass).waitFor('ok'), 'b" is gone'],
    [
      'moved',
      (b) => b.step('b', pass).step('a', pass).waitFor('ok'),
      'a" was block 1 of its body and is now block 2',
    ],
    [
      'pushed along',
      (b) => old(b.step('new', pass)),
      'b" was block 2 of its body and is now block 3',
    ],
    ['of another kind', (b) => ab(b).sleep('ok', 5), 'ok" was a waitFor and is now a sleep'],
  ])('is refused if a recorded block is %s, and the owner goes on', async (_, body, difference) => {
    const { store, owner } = await stored();
    const before = await store.read('r');
    const error = await rejectionOf(build(body).open('r', { store }));
    expect(error).toMatchObject({ name: 'RestoreError', code: 'CHAIN_CHANGED' });
    expect(error.message).toContain(difference);
    expect(() => build(body).restore(owner.checkpoint())).toThrow(error.message);
    expect([await store.read('r'), scene.log]).toEqual([before, []]);
    await owner.answer(`${inside}ok`, 10);
    expect(await owner.result).toMatchObject(completedWith(shape(11)));
  });
});

describe.each(MEDIA)('a changed chain, through %s,', (medium) => {
  const { after, ended, restart } = through(medium);
  const c = chain('c');
  const asks = (b) => b.waitFor('ok');

  it.each([
    [
      'another version',
      chain('c', { version: 1 }),
      chain('c', { version: 2 }),
      'was 1 and is now 2',
    ],
    ['a first version', c, chain('c', { version: 'a' }), 'was none and is now "a"'],
    ['another name', c, chain('d'), 'is of chain "c", not of chain "d"'],
  ])('is refused under %s', async (_, was, now, difference) => {
    const refused = restart(await after(0, asks(was)), asks(now));
    await expect(refused).rejects.toThrow(RestoreError);
    await expect(refused).rejects.toThrow(difference);
  });

  const pick = () => 'x';
  const done = (b) => b.step('s', increment);

  it.each([
    [
      'the chosen arm is gone',
      c.branch('b', pick, { x: asks }),
      c.branch('b', pick, { y: asks }),
      '"b/x/ok" is gone',
    ],
    [
      'a running arm is gone',
      c.parallel('p', { x: asks, y: asks }),
      c.parallel('p', { x: asks }),
      '"p/y/ok" is gone',
    ],
    [
      'a block in a finished group is gone',
      asks(c.group('g', ab)),
      asks(c.group('g', done)),
      '"g/a" is gone',
    ],
    [
      'a nested chain has another version',
      c.group('g', asks(chain('in', { version: 1 }))),
      c.group('g', asks(chain('in', { version: 2 }))),
      'version',
    ],
  ])('is refused if %s', async (_, was, now, difference) => {
    await expect(restart(await after(0, was, 0), now)).rejects.toThrow(difference);
  });

  it.each([
    [
      'an arm that was not chosen is gone',
      c.branch('b', pick, { y: done, x: asks }),
      c.branch('b', pick, { x: asks }),
      'b/x/ok',
      5,
    ],
    [
      'an arm is added',
      c.parallel('p', { x: asks }),
      c.parallel('p', { x: asks, y: done }),
      'p/x/ok',
      { x: 5, y: 1 },
    ],
    [
      'arms change places',
      c.parallel('p', { x: asks, y: done }),
      c.parallel('p', { y: done, x: asks }),
      'p/x/ok',
      { x: 5, y: 1 },
    ],
    [
      'a node is added',
      c.graph('g', (g) => g.group('x', asks)),
      c.graph('g', (g) => done(g.group('x', asks))),
      'g/x/ok',
      { x: 5, s: 1 },
    ],
    [
      'concurrency is lowered',
      c.parallel('p', { x: asks, y: done }),
      c.parallel('p', { x: asks, y: done }, { concurrency: 1 }),
      'p/x/ok',
      { x: 5, y: 1 },
    ],
    [
      'a block is added to a finished group',
      asks(c.group('g', done)),
      asks(c.group('g', (b) => done(b).step('t', broken()))),
      'ok',
      5,
    ],
    [
      'a block is added to a finished group that can be undone',
      asks(c.group('g', (b) => b.step('s', increment, { undo: pass }))),
      asks(c.group('g', (b) => b.step('s', increment, { undo: pass }).step('t', broken()))),
      'ok',
      5,
    ],
    [
      'data gains a key',
      asks(c.withData({ a: 1 })),
      asks(c.withData({ a: 1, b: 2 })).step('b', (_, { data }) => data.b),
      'ok',
      2,
    ],
  ])('goes on if %s', async (_, was, now, path, output) => {
    const run = await restart(await after(0, was, 0), now);
    await run.answer(path, 5);
    expect(await scene.end(run)).toMatchObject(completedWith(output));
  });

  it('keeps the initial data that the run began with', async () => {
    const run = await restart(
      await after(0, asks(c.withData({ a: 1 }))),
      asks(c.withData({ a: 2 })),
    );
    expect(run.getSnapshot().data).toEqual({ a: 1 });
  });

  it('keeps a deadline that has been fixed', async () => {
    const run = await restart(await after(1, c.sleep('nap', 100)), c.sleep('nap', 5));
    expect((await scene.end(run)).durationMs).toBe(100);
  });

  it('goes on when a step that is between attempts loses its retry', async () => {
    const retrying = c.step('a', scene.fails(), { retry: { attempts: 5, delay: 10 } });
    const result = await scene.end(
      await restart(await after(15, retrying), c.step('a', scene.fails())),
    );
    expect(result).toMatchObject({ status: 'failed', error: { path: 'a' } });
  });

  it('runs an undo that a recorded step has gained', async () => {
    const now = asks(c.step('a', pass, { undo: scene.undo }));
    await scene.cancel(await restart(await after(0, asks(c.step('a', pass))), now));
    expect(scene.paths('undo')).toEqual(['a']);
  });

  it('runs a failed run to its end with the step mended, or replaced', async () => {
    const first = await ended(done(c).step('b', broken()), 0);
    const second = await restart(first, done(c).step('b', broken()).step('c', pass), {
      retry: true,
    });
    await scene.end(second);
    const third = await restart(second, done(c).step('other', increment), { from: 'other' });
    expect(await scene.end(third)).toMatchObject(completedWith(2));
  });

  it('is refused if a dynamic block throws when it is built again', async () => {
    const build = vi
      .fn()
      .mockReturnValueOnce(asks(chain('built')))
      .mockImplementation(broken());
    const dynamic = c.dynamic('d', build);
    await expect(restart(await after(0, dynamic), dynamic)).rejects.toMatchObject({
      code: 'CHAIN_CHANGED',
      cause: { message: 'boom' },
    });
  });
});

it.each(['open', 'peek'])(
  '%s is refused if a new reducer cannot take what was written',
  async (method) => {
    const store = memoryStore();
    const write = (_, { set }) => set({ key: 'text' });
    const make = (reducers) =>
      chain('c').withData({}, reducers).step('a', write).step('b', write).waitFor('ok');
    make({}).start(0, { store, id: 'r' });
    await idle();
    await expect(make({ key: 'add' })[method]('r', { store })).rejects.toMatchObject({
      code: 'CHAIN_CHANGED',
      message: expect.stringContaining('"key"'),
    });
  },
);

describe('an async dynamic block that builds another chain', () => {
  const building = (name) => chain('c').dynamic('d', async () => chain('built').waitFor(name));

  it('makes open() reject, and gives restore() a detached result with the error', async () => {
    const store = memoryStore();
    const owner = building('ok').start(1, { store, id: 'r' });
    await idle();
    await expect(building('other').open('r', { store })).rejects.toThrow('"d/ok" is gone');
    const { result } = building('other').restore(owner.checkpoint());
    expect(await result).toMatchObject({ status: 'detached', error: { code: 'CHAIN_CHANGED' } });
    await owner.answer('d/ok', 2);
    expect(await owner.result).toMatchObject(completedWith(2));
  });
});
