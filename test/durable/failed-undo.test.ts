import { chain, memoryStore, StepError } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { containers } from '../blocks/containers.js';
import { boom, eventsOf, outline } from '../core/probes.js';
import { depths, MEDIA, scene, through } from './restarts.js';
import { countingStore } from './wrapped-stores.js';

const refused = new Error('refund refused');

/** A bank that honours keys, and whose first `failures` refunds fail. */
function bankWith(failures = Infinity) {
  const [seen, held, refunds] = [new Set(), new Set(), []];
  const charge = (_, { key }) => (seen.has(key) || held.add(key), seen.add(key), key);
  const undo = async (charged, { key }) => {
    refunds.push(key);
    await scene.clock.sleep(10);
    if (failures-- > 0) throw refused;
    held.delete(charged);
  };
  const order = (ship) => (c) => c.step('charge', charge, { undo }).step('ship', ship);
  return { held, refunds, charge, undo, order };
}

describe('an attempt that leaves a failed undo', () => {
  it.each(depths)('is the last, also with $kind around it', async ({ add }) => {
    const bank = bankWith();
    const inner = (c) => c.group('g', bank.order(scene.failsOnce()), { retry: 3 });
    const c = chain('c').group('outer', (c) => add(c, inner, { retry: 3 }), { retry: 3 });
    const result = await scene.result(c, 0);
    expect([result.status, bank.held.size, scene.paths('run').length]).toEqual(['failed', 1, 1]);
    expect(result.errors).toMatchObject([{ hook: 'undo', cause: refused }]);
  });

  it('is the last if the undo fails only after the retry was planned', async () => {
    const bank = bankWith();
    const arms = {
      pay: (c) => c.step('charge', bank.charge, { undo: bank.undo }),
      ship: (c) => c.step('ship', scene.failsOnce(5)),
    };
    const result = await scene.result(chain('c').parallel('both', arms, { retry: 3 }));
    expect([result.status, bank.held.size]).toEqual(['failed', 1]);
  });

  it.each(MEDIA)('is the last if a fallback absorbed it before %s was restored', async (medium) => {
    const [bank, { after, restart }] = [bankWith(), through(medium)];
    const body = (c) =>
      c.group('g', bank.order(scene.fails()), { fallback: () => 0 }).step('late', scene.fails(50));
    const c = chain('c').loop('l', body, { times: 1, retry: 3 });
    const result = await scene.end(await restart(await after(20, c), c));
    expect([result.status, bank.refunds.length]).toEqual(['failed', 1]);
  });

  it.each(containers)('shows it to the fallback of a $kind', async ({ add, inside }) => {
    const told = [{ path: `${inside}charge`, hook: 'undo', cause: refused }];
    const read = (_, { undoErrors }) => undoErrors;
    for (const fallback of [(_, input, ctx) => read(input, ctx), chain('f').step('read', read)]) {
      const c = add(chain('c'), bankWith().order(scene.fails()), { retry: 2, fallback });
      const errors = await scene.output(c, 0);
      expect([errors, errors[0]]).toMatchObject([told, expect.any(StepError)]);
      expect(await scene.output(c.step('after', read), 0)).toEqual([]);
    }
  });

  it.each(MEDIA)("shows it to a flow's catch alone, also through %s", async (medium) => {
    const [seen, { after, restart }] = [[], through(medium)];
    const read = async (_, { path, undoErrors }) => {
      await scene.clock.sleep(20);
      seen.push([path, undoErrors.map((error) => error.path)]);
    };
    const c = chain('c').flow('f', (f) =>
      f
        .group('order', bankWith().order(scene.fails()), { catch: 'repair' })
        .step('repair', read, { next: 'after' })
        .step('after', read),
    );
    await scene.end(await restart(await after(15, c), c));
    expect(seen.slice(-2)).toEqual([
      ['f[1]/repair', ['f[0]/order/charge']],
      ['f[2]/after', []],
    ]);
  });
});

it('tells of a hook that has failed for good, in an event and in the stored run', async () => {
  const store = memoryStore();
  const hooks = { undo: { run: scene.fails(0, refused), retry: 2 }, cleanup: scene.fails() };
  const c = chain('c').step('a', scene.pass, hooks).step('b', scene.fails());
  const run = scene.start(c, 0, { store });
  const events = eventsOf(run);
  await scene.end(run);
  expect(events.filter(({ type }) => type === 'step.hookFailed')).toMatchObject([
    { path: 'a', hook: 'undo', error: refused },
    { path: 'a', hook: 'cleanup', error: boom },
  ]);
  expect((await c.peek(run.id, { store })).steps[0]).toMatchObject({
    status: 'completed',
    hookErrors: { undo: { message: refused.message }, cleanup: { message: boom.message } },
  });
});

describe.each(MEDIA)('"retry: true" through %s', (medium) => {
  const { ended, stop, restart } = through(medium);
  const retry = async (run, c) => (await stop(run))(c, { retry: true });

  it.each(depths)('first runs a failed undo again in $kind', async ({ add, inside }) => {
    const bank = bankWith(2);
    const c = add(chain('c'), bank.order(scene.failsOnce()));
    const second = await retry(await ended(c, 0), c);
    const events = eventsOf(second);
    const path = `${inside}charge`;
    expect(await scene.end(second)).toMatchObject({
      error: { path, hook: 'undo', cause: refused },
    });
    expect(outline(events.filter((event) => event.path))).toEqual([`step.hookFailed ${path}`]);
    const [first] = bank.held;

    // The process dies in the middle of the third refund.
    const last = await restart(await restart(await retry(second, c).then(settled), c), c);
    expect(await scene.end(last)).toMatchObject({ status: 'completed', errors: [] });
    expect([bank.held.size, bank.held.has(first), new Set(bank.refunds).size]).toEqual([
      1,
      false,
      1,
    ]);
  });

  const settled = (run) => scene.clock.advance(1).then(() => run);

  it('gives the undo the output and the ctx that it had, and its own policy', async () => {
    const calls = [];
    const run = (output, { key, index, results, data, chainInput, attempt }) => {
      calls.push({ output, key, index, results, data, chainInput, attempt });
      if (calls.length <= 3) throw refused;
    };
    const inner = (input, { data }) =>
      chain('built')
        .withData({ id: 0 })
        .step('quote', () => data.rate * input)
        .step('charge', (n, { set }) => (set({ id: 7 }), n + 1), { undo: { run, retry: 2 } });
    const c = chain('c')
      .withData({ rate: 2 })
      .forEach('e', (b) => b.dynamic('d', async (n, ctx) => inner(n, ctx)))
      .tap('change', (_, { set }) => set({ rate: 5 }))
      .step('ship', scene.failsOnce());
    const result = await scene.end(await retry(await ended(c, [3]), c));
    expect(result).toMatchObject({ output: [7] });
    expect(calls.slice(2)).toEqual(calls.slice(0, 2));
    expect(calls[3]).toMatchObject({
      output: 7,
      results: { quote: 6 },
      data: { id: 7 },
      chainInput: 3,
    });
  });

  it('runs one again inside a block that its fallback completed, and keeps that block', async () => {
    const [bank, fallback] = [bankWith(1), vi.fn()];
    const c = chain('c')
      .group('g', bank.order(scene.fails()), { fallback })
      .step('late', scene.failsOnce());
    const result = await scene.end(await retry(await ended(c), c));
    expect([result.status, bank.held.size, fallback.mock.calls.length]).toEqual([
      'completed',
      0,
      1,
    ]);
  });

  it('runs them all, and only those that still fail the next time', async () => {
    const bank = bankWith(4);
    const c = chain('c')
      .forEach('e', (b) => b.step('charge', bank.charge, { undo: bank.undo }))
      .step('ship', scene.failsOnce());
    const second = await retry(await ended(c, [1, 2, 3]), c);
    expect(await scene.end(second)).toMatchObject({ error: { path: 'e[2]/charge' } });
    expect([bank.held.size, bank.refunds.length]).toEqual([1, 6]);
    expect((await scene.end(await retry(second, c))).status).toBe('completed');
    expect([bank.held.size, bank.refunds.length]).toEqual([3, 7]);
  });

  it('is refused if the chain has lost the undo, where "from" goes on', async () => {
    const bank = bankWith();
    const changed = chain('c').step('charge', bank.charge).step('ship', scene.pass);
    const again = await stop(await ended(bank.order(scene.fails())(chain('c'))));
    await expect(again(changed, { retry: true })).rejects.toThrow(
      'the undo of "charge", which failed',
    );
    expect((await scene.end(await again(changed, { from: 'charge' }))).status).toBe('completed');
  });

  it('fails, and runs nothing, if a dynamic chain has lost the undo', async () => {
    const bank = bankWith();
    let built = bank.order(scene.fails())(chain('built'));
    const c = chain('c').dynamic('d', () => built);
    const first = await ended(c);
    built = chain('built').step('charge', scene.pass).step('ship', scene.pass);
    const result = await scene.end(await retry(first, c));
    expect(result).toMatchObject({ error: { path: 'd/charge', cause: { code: 'CHAIN_CHANGED' } } });
    expect(scene.paths('run')).toEqual(['d/ship']);
  });
});

it('stores once what many failed undos have in common', { timeout: 60_000 }, async () => {
  const written = async (count: number) => {
    const { store, written } = countingStore();
    await chain('c')
      .step('load', () => Array.from({ length: count }, (_, n) => `order number ${n}`))
      .forEach('e', (b) => b.step('s', () => 0, { undo: () => Promise.reject('down') }))
      .step('ship', () => Promise.reject('closed'))
      .start(0, { store }).result;
    return written() / count;
  };
  expect(await written(800)).toBeLessThan(1.5 * (await written(200)));
});

it('gives each of 25,000 undone items a new key', { timeout: 120_000 }, async () => {
  const [keys, ship] = [new Set(), scene.failsOnce()];
  const c = chain<number[]>('c')
    .forEach('e', (b) => b.step('s', (_, { key }) => void keys.add(key), { undo() {} }))
    .step('ship', ship);
  const first = c.start(Array(25_000).fill(0), { history: 0 });
  await first.result;
  expect((await c.restore(first.checkpoint(), { retry: true }).result).status).toBe('completed');
  expect(keys.size).toBe(50_000);
});

it('keeps one count for rounds in a row that were each undone once', async () => {
  const round = (b) => b.step('s', scene.pass, { undo() {} }).step('fail', scene.fails());
  const c = chain('c').loop('l', (b) => b.group('g', round, { fallback: () => 0 }), { times: 50 });
  const run = c.start(0);
  await run.result;
  expect(run.checkpoint().match(/"undo l\[/g)).toHaveLength(1);
});
