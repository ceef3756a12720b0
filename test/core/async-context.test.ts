import { AsyncLocalStorage } from 'node:async_hooks';
import { chain, memoryStore, pending, type Store } from 'stepchart';
import { createQueue } from 'stepchart/queue';
import { throttled } from 'stepchart/wrappers';
import { describe, expect, it } from 'vitest';
import { containers } from '../blocks/containers.js';
import { FakeClock, idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { boom, busyFor } from './probes.js';

const tenants = new AsyncLocalStorage<unknown>();
const tenant = () => tenants.getStore();
const upTo = (count: number) => [...Array(count).keys()];

/** Steps that each add the tenant that they see to a list. */
const seeing = (steps: number, busyMs = 0) =>
  upTo(steps).reduce(
    (c, n) => c.step(`s${n}`, (seen) => (busyFor(busyMs), [...seen, tenant()])),
    chain<unknown[]>('c'),
  );

describe('steps see the async context of their own run', { timeout: 60_000 }, () => {
  it.each([
    ['three busy runs', 3, 10],
    ['1,000 light runs', 1000, 0],
  ])('among %s', async (_, runs, busyMs) => {
    const c = seeing(8, busyMs);
    const seen = await Promise.all(upTo(runs).map((n) => tenants.run(n, () => c.run([]))));
    expect(seen).toEqual(upTo(runs).map((n) => Array(8).fill(n)));
  });

  it('in a queue, where another run makes room for it', async () => {
    const queue = createQueue();
    const runs = upTo(3).map((n) => tenants.run(n, () => queue.submit(seeing(2), [])));
    const results = await Promise.all(runs.map(({ result }) => result));
    expect(results.map(({ output }) => output)).toEqual(upTo(3).map((n) => [n, n]));
  });

  it.each(containers)(
    'in a $kind, after an answer, a resume and a timer of others',
    async (box) => {
      const [clock, seen] = [new FakeClock(), []];
      const see = () => void seen.push(tenant());
      const body = (c) => c.waitFor('ok').tap('a', see).sleep('nap', 5).tap('b', see).tap('c', see);
      const c = box.add(chain('c'), body).tap('d', see);
      const run = tenants.run('own', () => c.start(0, { clock }));
      await tenants.run('other', async () => {
        await (await run.wait('ok')).answer(1);
        await idle();
        run.pause();
        await clock.advance(5);
        run.resume();
        await run.result;
      });
      expect(seen).toEqual(Array(4).fill('own'));
    },
  );

  it('as do its hooks and policies, when another cancels it or its timer fires', async () => {
    const [clock, seen, stuck] = [new FakeClock(), {}, gate()];
    const see = (name: string, value?: unknown) => () => ((seen[name] = tenant()), value);
    const retry = {
      attempts: 2,
      on: see('on', true),
      delay: see('delay', 1),
      before: see('before'),
    };
    const c = chain('c')
      .step('a', () => 1, { undo: see('undo'), cleanup: see('cleanup') })
      .group('g', (g) => g.step('slow', stuck.wait), {
        timeout: 5,
        retry,
        fallback: see('fallback'),
      })
      .step('poll', () => (see('poll')(), pending()));
    const run = tenants.run('own', () => c.start(0, { clock }));
    await tenants.run('other', () => clock.advance(5000));
    tenants.run('other', run.cancel);
    await run.result;
    const names = ['on', 'delay', 'before', 'fallback', 'poll', 'undo', 'cleanup'];
    expect(seen).toEqual(Object.fromEntries(names.map((name) => [name, 'own'])));
  });

  it('under a store, which sees it too, and that of its opener after that', async () => {
    const [inner, writers] = [memoryStore(), new Set()];
    const store: Store = {
      ...inner,
      append: (write) => (writers.add(tenant()), inner.append(write)),
    };
    const c = seeing(1).waitFor('ok').step('last', tenant);
    const first = tenants.run('starter', () => c.start([], { store, id: 'r' }));
    await first.wait('ok');
    await tenants.run('other', first.detach);
    const second = await tenants.run('opener', () => c.open('r', { store }));
    await tenants.run('other', () => second.answer('ok'));
    expect(await second.result).toMatchObject({ output: 'opener' });
    expect([...writers]).toEqual(['starter', 'opener']);
  });

  it('behind a throttle that it shares with other runs', async () => {
    const clock = new FakeClock();
    const c = chain('c').step('a', tenant, { wrap: throttled({ every: 5, mode: 'wait' }) });
    const outputs = upTo(3).map((n) => tenants.run(n, () => c.run(0, { clock })));
    expect(await clock.runUntil(Promise.all(outputs))).toEqual([0, 1, 2]);
  });

  it('and none if it was started in none', async () => {
    const run = chain('c').waitFor('ok').step('a', tenant).start();
    await tenants.run(boom, async () => (await run.wait('ok')).answer());
    expect(await run.result).toMatchObject({ status: 'completed', output: undefined });
  });
});
