// Each test cuts a process off at one point between two writes, or takes a server away.
import { chain } from 'stepchart';
import { expect, it, vi } from 'vitest';
import * as z from 'zod';
import { deferred, gate } from '../support/gate.js';
import { down, emptied, onEachBackend, openSite, openWait, until } from './site.js';

const double = chain<number>('double').step('double', (n) => n * 2);
const approval = chain('approval').waitFor('ok');
const QUICK_TO_STALL = { lockDuration: 1000, stalledInterval: 200 };

/** A fault that strikes the first call only. */
function atFirst(fault: (real: () => unknown) => unknown) {
  return vi.fn((real) => real()).mockImplementationOnce(fault);
}

/** The chunk with its receipt as format version 1 kept one: a count that is named after the command. */
function withReceiptAsCount(chunk: string): string {
  const parsed = JSON.parse(chunk);
  const table = parsed.entries;
  const rowOf = (value: unknown): number => table.push(value) - 1;
  for (const at of table[0]) {
    const { kind, command, accepted, ...place } = table[at];
    if (table[kind] !== 'receipt') continue;
    const [name, count] = [`command ${table[command]}`, Number(table[accepted])];
    table[at] = { ...place, kind: rowOf('count'), name: rowOf(name), count: rowOf(count) };
  }
  return JSON.stringify(parsed);
}

onEachBackend('faults', (servers) => {
  it.each(['the queue', 'the store'])(
    'runs what was stored, though %s failed the client right after',
    async (which) => {
      const { connect, client, worker, store, jobs, id } = await openSite(servers);
      const create = (write) => store.create(write).then(down);
      const addJob = (real, { name }) => (name === 'start' ? real() : down());
      const dying = await connect(
        which === 'the queue' ? { faults: { addJob } } : { store: { ...store, create } },
      );
      await Promise.allSettled([dying.start(double, 4, { id })]);
      await dying.close();
      expect(await jobs.getJobs()).toEqual([]);
      await worker([double]);
      expect(await client.get(double, id).result()).toMatchObject({ output: 8 });
    },
  );

  it('stores no run that the queue has not heard of', async () => {
    const { connect, store, id } = await openSite(servers);
    const client = await connect({ faults: { addJob: down } });
    await expect(client.start(double, 4, { id })).rejects.toThrow('the line is down');
    expect(await store.read(id)).toBeUndefined();
  });

  it.each(['addLog', 'promote'])('delivers a command whose sender died at %s', async (write) => {
    const { connect, client, worker, parked } = await openSite(servers);
    const first = await worker([approval]);
    const run = await client.start(approval);
    await parked();
    await first.close();
    const stuck = gate();
    const dying = await connect({ faults: { [write]: stuck.wait } });
    const sent = dying.get(approval, run.id).answer('ok', 'yes');
    await stuck.reached;
    await Promise.allSettled([sent, dying.close()]);
    await worker([approval]);
    expect(await run.result()).toMatchObject({ output: 'yes' });
  });

  it.each([
    ['while its wait is open', false],
    ['early', true],
  ])('takes an answer that came %s once, though its reply was lost', async (_, early) => {
    const { client, worker } = await openSite(servers);
    const [held, checked] = [gate(), []];
    const schema = z.string().refine(() => Promise.resolve(true));
    const twice = chain('twice')
      .step('work', held.wait)
      .group(
        'ask',
        (c) =>
          c
            .waitFor('ok', { schema, early })
            .step('check', (text) => (checked.push(text), z.literal('right').parse(text))),
        { retry: 2 },
      );
    const mute = await worker([twice], { faults: { updateData: down } });
    const run = await client.start(twice);
    if (!early) await (held.open(), openWait(run));
    const answered = run.answer('ask/ok', 'wrong');
    held.open();
    await until(() => checked.length > 0);
    await openWait(run);
    await mute.close();

    await worker([twice]);
    await answered;
    await run.answer('ask/ok', 'right');
    expect(await run.result()).toMatchObject({ output: 'right' });
    expect(checked).toEqual(['wrong', 'right']);
  });

  it('tells from the store that an answer ended the run, though its reply was lost', async () => {
    const { client, worker } = await openSite(servers);
    await worker([approval], { faults: { updateData: down } });
    const run = await client.start(approval);
    await openWait(run);
    await run.answer('ok', 'yes');
    expect(await run.result()).toMatchObject({ output: 'yes' });
  });

  it('knows an answer as taken, though nothing was saved after it', async () => {
    const { client, worker, store, errors } = await openSite(servers);
    const twice = chain('twice').waitFor('first').waitFor('second');
    let cutOff = false;
    const append = (write) => {
      if (cutOff) return down();
      cutOff = write.chunk.includes('the first answer');
      return store.append(write);
    };
    const dying = await worker([twice], {
      ...QUICK_TO_STALL,
      store: { ...store, append },
      faults: { updateData: down },
    });
    const run = await client.start(twice);
    await openWait(run);
    const answered = run.answer('first', 'the first answer');
    await until(() => cutOff && errors.length > 0);
    await dying.close();
    await worker([twice], QUICK_TO_STALL);
    await expect(answered).resolves.toBeUndefined();
  });

  it('knows an answer as taken by a receipt of format version 1', async () => {
    const { client, worker, store } = await openSite(servers);
    const twice = chain('twice').waitFor('first').waitFor('second');
    const append = (write) => store.append({ ...write, chunk: withReceiptAsCount(write.chunk) });
    const mute = await worker([twice], {
      store: { ...store, append },
      faults: { updateData: down },
    });
    const run = await client.start(twice);
    await openWait(run);
    const answered = run.answer('first', 1);
    await until(async () => (await run.peek()).waiting[0]?.path === 'second');
    await mute.close();
    expect((await store.read(run.id)).chunks.join()).toContain('"command ');

    await worker([twice]);
    await expect(answered).resolves.toBeUndefined();
    await run.answer('second', 2);
    expect(await run.result()).toMatchObject({ output: 2 });
  });

  it('renews the lock of a job that came back before its last turn was over', async () => {
    const { client, worker } = await openSite(servers);
    const [held, back] = [gate<string>(), deferred()];
    const napping = chain('napping').waitFor('ok').step('work', held.wait);
    const tokens = { taken: [], renewed: [] };
    const faults = {
      async moveToActive(real, token) {
        const taken = await real();
        if (taken[1]?.startsWith('run-') && tokens.taken.push(token) === 2) back.resolve();
        return taken;
      },
      // The job is delayed, but its turn hears of that only once it has been taken again.
      moveToDelayed: (real, id) => real().then(() => id.startsWith('run-') && back.promise),
      extendLock: (real, _, token) => (tokens.renewed.push(token), real()),
    };
    await worker([napping], { lockDuration: 2000, faults });
    const run = await client.start(napping);
    await openWait(run).then(run.answer);
    await held.reached;
    tokens.renewed.length = 0;
    await until(() => tokens.renewed.includes(tokens.taken.at(-1)));
    held.open('done');
    expect(await run.result()).toMatchObject({ output: 'done' });
  });

  it('gives an answer again if the store failed to save it', async () => {
    const { client, worker, store, parked } = await openSite(servers);
    const append = vi.fn(store.append);
    await worker([approval], { store: { ...store, append } });
    const run = await client.start(approval);
    await parked();
    append.mockImplementationOnce(down);
    await run.answer('ok', 'yes');
    expect(await run.result()).toMatchObject({ output: 'yes' });
  });

  it('wakes a run for a command that came while its job was being delayed', async () => {
    const { connect, worker, jobs } = await openSite(servers);
    const delaying = gate();
    const moveToDelayed = atFirst((real) => delaying.wait().then(real));
    const looked = deferred();
    const getState = (real) => real().finally(looked.resolve);
    const client = await connect({ pollInterval: '1h', faults: { getState } });
    await worker([approval], { pollInterval: '1h', faults: { moveToDelayed } });
    const run = await client.start(approval);
    await delaying.reached;
    const sent = run.answer('ok', 'yes');
    await looked.promise;
    await Promise.allSettled([sent, client.close()]);
    delaying.open();
    await emptied(jobs);
    expect((await run.peek()).status).toBe('completed');
  });

  it.each(['moveToDelayed', 'moveToCompleted'])(
    'repeats no step when the store was written and %s was lost',
    async (move) => {
      const { client, worker, jobs, turns } = await openSite(servers);
      const step = vi.fn();
      const single = chain('single').step('step', step);
      const subject = move === 'moveToDelayed' ? single.waitFor('ok') : single;
      const once = atFirst(down);
      const fault = (real, job) => (`${job.id ?? job}`.startsWith('run-') ? once(real) : real());
      const run = await client.start(subject);
      await worker([subject], { ...QUICK_TO_STALL, faults: { [move]: fault, moveToFailed: down } });
      await until(() => turns.length > 1);
      if (subject !== single) await openWait(run).then(run.answer);
      expect(await run.result()).toMatchObject({ status: 'completed' });
      await emptied(jobs);
      expect(step).toHaveBeenCalledOnce();
    },
  );

  it('fences out a worker that went silent, once another has its job', async () => {
    const { client, worker, errors } = await openSite(servers);
    const [stale, fresh, after] = [gate<string>(), gate<string>(), vi.fn()];
    const contested = chain('contested')
      .withServices<typeof stale>()
      .step('work', (_, { services }) => services.wait())
      .tap('after', after);
    const silent = { extendLock: async () => 1 };
    await worker([contested], {
      ...QUICK_TO_STALL,
      concurrency: 1,
      services: stale,
      faults: silent,
    });
    const run = await client.start(contested);
    await stale.reached;
    await worker([contested], { stalledInterval: 200, services: fresh });
    await fresh.reached;
    stale.open('stale');
    await until(() => errors.some(({ cause }) => cause?.code === 'CONFLICT'));
    fresh.open('fresh');
    expect(await run.result()).toMatchObject({ output: 'fresh' });
    expect(after.mock.calls.map(([input]) => input)).toEqual(['fresh']);
  });

  it('lets go of a run when it learns that its lock is lost, however often', async () => {
    const { client, worker, errors } = await openSite(servers);
    const held = gate<string>();
    const busy = chain('busy').step('work', held.waitOrAbort);
    const extendLock = async (real) => (held.calls.length <= 3 ? 0 : real());
    await worker([busy], {
      ...QUICK_TO_STALL,
      faults: { extendLock, moveJobFromActiveToWait: down },
    });
    const run = await client.start(busy);
    await until(() => held.calls.length > 3);
    expect(held.calls.slice(0, 3).map(({ signal }) => signal.aborted)).toEqual([true, true, true]);
    expect(errors.join()).toContain('has lost its lock');
    held.open('done');
    expect(await run.result()).toMatchObject({ output: 'done' });
  });

  it('is delayed, and not failed, by an outage of every server', async () => {
    const { client, worker, errors } = await openSite(servers);
    const [held, before, undo] = [gate<string>(), vi.fn(), vi.fn()];
    const busy = chain('busy').step('before', before, { undo }).step('work', held.wait);
    await worker([busy], QUICK_TO_STALL);
    const run = await client.start(busy);
    const result = run.result();
    await held.reached;
    const all = Object.values(servers);
    await Promise.all(all.map((server) => server.stop({ crash: true })));
    held.open('done');
    await until(() => errors.some(({ message }) => message.includes('is put off')));
    await Promise.all(all.map((server) => server.start()));
    expect(await result).toMatchObject({ status: 'completed', output: 'done' });
    expect([before.mock.calls.length, undo.mock.calls.length]).toEqual([1, 0]);
  });

  it('closes during an outage of the queue, and another worker ends the run', async () => {
    const { client, worker } = await openSite(servers);
    const held = gate<string>();
    const busy = chain('busy').step('work', held.waitOrAbort);
    const first = await worker([busy], QUICK_TO_STALL);
    const run = await client.start(busy);
    await held.reached;
    const server = servers.redis ?? servers.postgres;
    await server.stop();
    await first.close();
    await server.start();
    held.open('done');
    await worker([busy], QUICK_TO_STALL);
    expect(await run.result()).toMatchObject({ output: 'done' });
  });
});
