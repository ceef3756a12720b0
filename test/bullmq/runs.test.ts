import { chain, ConflictError, memoryStore, RestoreError, StepError } from 'stepchart';
import { expect, it, vi } from 'vitest';
import * as z from 'zod';
import { gate } from '../support/gate.js';
import { emptied, onEachBackend, openSite, openWait, until } from './site.js';

const HOUR = 3_600_000;
const double = chain<number>('double').step('double', (n) => n * 2);

onEachBackend('runs on workers', (servers) => {
  it('gives the result to any client, and leaves no job behind', async () => {
    const { client, connect, worker, jobs, couriers, errors, id } = await openSite(servers);
    const stamp = chain<Map<string, bigint>>('stamp')
      .withData({ seen: 0, from: 'chain' })
      .withServices<{ now: Date }>()
      .step('stamp', (map, { services, set }) => (set({ seen: 1 }), [map, services.now]));
    const input = new Map([['\0\ud800', 1n]]);
    await worker([double, stamp], { services: { now: new Date(5) } });
    await client.start(stamp, input, { id, data: { from: 'client' } });

    expect(await (await connect()).get(stamp, id).result()).toMatchObject({
      status: 'completed',
      output: [input, new Date(5)],
      data: { seen: 1, from: 'client' },
      steps: [{ path: 'stamp', status: 'completed' }],
    });
    const left = async () => (await jobs.getJobs()).length + (await couriers.getJobs()).length;
    await until(async () => (await left()) === 0);
    expect(errors).toEqual([]);
  });

  it('stores a run before there is a worker, and runs no step in the client', async () => {
    const { client, worker } = await openSite(servers);
    const first = vi.fn();
    const two = chain<number>('two').step('first', first).step('second', String);
    const run = await client.start(two, 7, { startAt: 'second' });
    expect(await run.peek()).toMatchObject({ status: 'running', steps: [] });
    await worker([two]);
    expect(await run.result()).toMatchObject({ output: '7' });
    expect(first).not.toHaveBeenCalled();
  });

  it('gives a failure as a result, after unwinding', async () => {
    const { client, worker } = await openSite(servers);
    const undo = vi.fn();
    const doomed = chain('doomed', { input: z.number() })
      .step('book', String, { undo })
      .step('pay', () => Promise.reject(new RangeError('no funds')));
    await worker([doomed]);
    const { error } = await (await client.start(doomed, 1)).result();
    expect(error).toBeInstanceOf(StepError);
    expect(error).toMatchObject({ path: 'pay', cause: new RangeError('no funds') });
    expect(undo).toHaveBeenCalledOnce();
    expect(await (await client.start(doomed, 'one')).result()).toMatchObject({
      status: 'failed',
      error: { name: 'ValidationError' },
    });
  });

  it('lets one of two starts have an id, and another once the run is deleted', async () => {
    const { client, worker, store, id } = await openSite(servers);
    await worker([double]);
    const starts = await Promise.allSettled([1, 2].map((n) => client.start(double, n, { id })));
    const won = starts.findIndex(({ status }) => status === 'fulfilled');
    expect(starts[1 - won].reason).toBeInstanceOf(ConflictError);
    expect(await client.get(double, id).result()).toMatchObject({ output: 2 * (won + 1) });
    await store.delete(id);
    expect(await (await client.start(double, 5, { id })).result()).toMatchObject({ output: 10 });
  });

  it('refuses an input that cannot be stored, an unknown id and the wrong chain', async () => {
    const { client, couriers, id } = await openSite(servers);
    await expect(client.start(double, { n: () => 1 })).rejects.toThrow(
      'The input of chain "double" cannot be stored: its field "n" is a function.',
    );
    expect(await couriers.getJobs()).toEqual([]);
    const { peek, result, pause, resume, cancel, answer } = client.get(double, id);
    for (const call of [peek, result, pause, resume, cancel, () => answer('ok')])
      await expect(call()).rejects.toMatchObject({ code: 'RUN_NOT_FOUND' });
    await client.start(double, 1, { id });
    await expect(client.get(chain('other'), id).result()).rejects.toThrow('is of chain "double"');
  });

  it.each([
    ['sleep', chain('slow').sleep('nap', HOUR)],
    ['retry delay', chain('slow').step('try', JSON.parse, { retry: { attempts: 2, delay: HOUR } })],
    ['wait timeout', chain('slow').waitFor('ask', { timeout: HOUR })],
    ['chain timeout', chain('slow', { timeout: HOUR }).waitFor('ask')],
  ])('turns a long %s into a delayed job, which a cancel wakes', async (_, slow) => {
    const { client, worker, parked } = await openSite(servers);
    await worker([slow, double], { concurrency: 1 });
    const run = await client.start(slow);
    expect((await parked()).delay / HOUR).toBeCloseTo(1, 1);
    expect(await (await client.start(double, 2)).result()).toMatchObject({ output: 4 });
    await run.cancel(new Date(1));
    expect(await run.result()).toMatchObject({ status: 'cancelled', reason: new Date(1) });
  });

  it('takes the longest id, and stores no run whose id no job can have', async () => {
    const { client, worker, store, queue } = await openSite(servers);
    const echo = chain<number>('echo').step('echo', (n) => n);
    await worker([echo]);
    // Three bytes each, in an order that PostgreSQL cannot compress.
    const wide = (length: number) =>
      String.fromCharCode(...Array.from({ length }, (_, n) => 0x4e00 + ((n * n * 7919) % 20_011)));
    for (const id of [wide(2000), 'a\0', 'a\ud800']) {
      await expect(client.start(echo, 1, { id })).rejects.toThrow('text of 1 to 512 characters');
      expect(() => client.get(echo, id)).toThrow('text of 1 to 512 characters');
      expect(await store.read(id)).toBeUndefined();
    }
    const run = await client.start(echo, 1, { id: `😀${queue}${wide(512)}`.slice(0, 512) });
    expect(await run.result()).toMatchObject({ output: 1 });
  });

  it('wakes for each timer in turn, and never early', async () => {
    const { client, worker } = await openSite(servers);
    const timed = chain('timed')
      .step('before', () => Date.now())
      .parallel('naps', { a: (c) => c.sleep('nap', 200), b: (c) => c.sleep('nap', 600) })
      .waitFor('ask', { timeout: 300, fallback: (_, { a }) => Date.now() - a });
    await worker([timed]);
    const { output } = await (await client.start(timed)).result();
    expect(output).toBeGreaterThanOrEqual(890);
  });

  it('keeps a run through a sleep that is shorter than "linger"', async () => {
    const { client, worker, turns } = await openSite(servers);
    const brief = chain('brief').sleep('nap', 300);
    await worker([brief], { linger: '1m' });
    await (await client.start(brief)).result();
    expect(turns).toHaveLength(1);
  });

  it('drives no more runs at once than "concurrency"', async () => {
    const { client, worker, jobs } = await openSite(servers);
    const held = gate();
    const slow = chain('slow').step('work', held.wait);
    await worker([slow], { concurrency: 2 });
    const runs = await Promise.all([1, 2, 3].map((n) => client.start(slow, n)));
    await until(() => held.calls.length >= 2);
    expect(await jobs.getJobCounts('active', 'waiting')).toMatchObject({ active: 2, waiting: 1 });
    held.open();
    await Promise.all(runs.map((run) => run.result()));
    expect(held.calls).toHaveLength(3);
  });

  it('hands its runs to another worker when it closes, with the same key', async () => {
    const { client, worker, errors } = await openSite(servers);
    const [held, before, undo, keys] = [gate<string>(), vi.fn(), vi.fn(), []];
    const moved = chain('moved')
      .step('before', before, { undo })
      .step('work', (input, ctx) => (keys.push(ctx.key), held.waitOrAbort(input, ctx)));
    const first = await worker([moved], { lockDuration: '1h' });
    const run = await client.start(moved);
    await held.reached;
    await worker([moved]);
    await first.close();
    expect(held.calls[0].signal.aborted).toBe(true);
    held.open('done');
    expect(await run.result()).toMatchObject({ output: 'done' });
    expect(keys).toEqual([keys[0], keys[0]]);
    expect([before.mock.calls.length, undo.mock.calls.length, errors]).toEqual([1, 0, []]);
  });

  const current = chain('order').step('a', String).waitFor('ok');
  it.each([
    ['does not know', double, 'is of chain "order", but the worker has only "double"'],
    ['has changed', chain('order').step('b', String).waitFor('ok'), '"a"'],
    ['has under another version', chain('order', { version: 2 }), 'version was none and is now 2'],
  ])('leaves a run whose chain it %s to a worker that fits', async (_, wrong, words) => {
    const { client, worker, store, errors, parked } = await openSite(servers);
    const first = await worker([current]);
    const run = await client.start(current);
    await parked();
    await first.close();
    const stored = await store.read(run.id);

    const unfit = await worker([wrong]);
    const refusal = await run.answer('ok', 'yes').catch((error) => error);
    expect(refusal).toBeInstanceOf(RestoreError);
    expect(refusal.message).toContain(words);
    await expect(run.result()).rejects.toThrow(words);
    expect(errors[0].message).toContain(`"${run.id}" of chain "order" is put off`);
    expect(errors[0].message).toContain(words);
    expect(await store.read(run.id)).toEqual(stored);

    await unfit.close();
    await worker([current]);
    expect(await run.result()).toMatchObject({ output: 'yes' });
  });

  it('drops the job of a run that was deleted', async () => {
    const { client, worker, store, jobs, errors } = await openSite(servers);
    await store.delete((await client.start(double, 1)).id);
    await worker([double]);
    await emptied(jobs);
    expect(errors).toEqual([]);
  });

  it('lets another chain have the id of a deleted run whose job is still there', async () => {
    const { client, worker, store, id } = await openSite(servers);
    await client.start(current, undefined, { id });
    await store.delete(id);
    const run = await client.start(double, 3, { id });
    await worker([current, double]);
    expect(await run.result()).toMatchObject({ output: 6 });
  });

  it('takes a cancelled run back once it has been reopened with "retry"', async () => {
    const { client, worker, store, jobs, parked } = await openSite(servers);
    await worker([current]);
    const run = await client.start(current);
    await parked();
    await run.cancel();
    await emptied(jobs);
    await (await current.open(run.id, { store, retry: true })).detach();
    expect(await client.recover(current)).toBe(1);
    await run.answer(await openWait(run), 'yes');
    expect(await run.result()).toMatchObject({ output: 'yes' });
  });

  it('recovers the runs that have no job, over several pages', async () => {
    const store = memoryStore();
    const site = await openSite(servers);
    const client = await site.connect({ store });
    await double.run(0, { store });
    const runs = await Promise.all(Array.from({ length: 101 }, (_, n) => client.start(double, n)));
    await site.jobs.obliterate();
    await client.start(double, 0);
    expect(await client.recover(double)).toBe(101);
    await site.worker([double], { store });
    const results = await Promise.all(runs.map((run) => run.result()));
    expect(results.map(({ output }) => output)).toEqual(runs.map((_, n) => n * 2));
  });

  it('stops waiting for a signal, and when the client closes', async () => {
    const { client } = await openSite(servers);
    const run = await client.start(double, 1);
    await expect(run.result({ signal: AbortSignal.timeout(1) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    const waiting = expect(run.result()).rejects.toThrow('The client has been closed.');
    await client.close();
    await waiting;
    await expect(client.start(double, 1)).rejects.toThrow('The client has been closed.');
  });
});
