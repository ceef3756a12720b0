import { AsyncLocalStorage } from 'node:async_hooks';
import { AnswerError, chain, ValidationError } from 'stepchart';
import { expect, it, vi } from 'vitest';
import * as z from 'zod';
import { gate } from '../support/gate.js';
import { onEachBackend, openSite, openWait, until } from './site.js';

const approval = chain('approval').waitFor('ok', { schema: z.number(), prompt: 'How much?' });

onEachBackend('commands', (servers) => {
  it('wakes a waiting run with an answer', async () => {
    const { client, worker, parked, errors } = await openSite(servers);
    await worker([approval]);
    const run = await client.start(approval);
    await parked();
    expect((await run.peek()).waiting).toMatchObject([{ path: 'ok', prompt: 'How much?' }]);
    await run.answer('ok', 12);
    expect((await run.peek()).waiting).toEqual([]);
    expect(await run.result()).toMatchObject({ output: 12 });
    expect(errors).toEqual([]);
  });

  it('takes each of 60 early answers that follow their start at once', async () => {
    const { client, worker } = await openSite(servers);
    const early = chain('early').waitFor('ok', { early: true });
    await worker([early]);
    const outputs = [];
    for (let batch = 0; batch < 60; batch += 10) {
      const each = Array.from({ length: 10 }, async (_, n) => {
        const run = await client.start(early);
        await run.answer('ok', batch + n);
        return (await run.result()).output;
      });
      outputs.push(...(await Promise.all(each)));
    }
    expect(outputs).toEqual([...Array(60).keys()]);
  });

  it('runs steps in the async context of startWorker, whoever starts and answers', async () => {
    const { client, worker } = await openSite(servers);
    const context = new AsyncLocalStorage();
    const see = () => context.getStore();
    const seeing = chain('seeing')
      .step('before', see)
      .waitFor('ok')
      .step('after', (_, { results }) => [results.before, see()]);
    await context.run('worker', () => worker([seeing]));
    const run = await context.run('starter', () => client.start(seeing));
    await context.run('answerer', async () => run.answer(await openWait(run), 1));
    expect(await run.result()).toMatchObject({ output: ['worker', 'worker'] });
  });

  it('tells the sender why an answer was refused, and keeps the wait open', async () => {
    const { client, worker } = await openSite(servers);
    await worker([approval]);
    const run = await client.start(approval);
    const id = await openWait(run);
    const refusal = await run.answer('ok', 'lots').catch((error) => error);
    expect(refusal).toBeInstanceOf(ValidationError);
    expect(refusal.issues).toMatchObject([{ message: expect.stringContaining('number') }]);
    await expect(run.answer('okay', 1)).rejects.toThrow('Answer one that is open: "ok".');
    await expect(run.answer('ok', () => 1)).rejects.toThrow('cannot be stored');
    await run.answer(id, 3);
    await run.result();
    await expect(run.answer('ok', 4)).rejects.toThrow('The run has ended as completed.');
    await Promise.all([run.pause(), run.resume(), run.cancel()]);
    expect(await run.result()).toMatchObject({ output: 3 });
  });

  it('takes one of several answers, and refuses the others', async () => {
    const { client, worker } = await openSite(servers);
    await Promise.all([worker([approval]), worker([approval])]);
    const run = await client.start(approval);
    await openWait(run);
    const sent = await Promise.allSettled([0, 1, 2, 3].map((n) => run.answer('ok', n)));
    const { output } = await run.result();
    expect(sent[output].status).toBe('fulfilled');
    expect(sent.filter(({ reason }) => reason instanceof AnswerError)).toHaveLength(3);
  });

  it('does not take a late answer for the next opening of its wait', async () => {
    const { client, worker, jobs } = await openSite(servers);
    const twice = chain('twice').group(
      'ask',
      (c) => c.waitFor('ok').step('check', (text) => z.literal('right').parse(text)),
      { retry: 2 },
    );
    const first = await worker([twice]);
    const run = await client.start(twice);
    await openWait(run);
    await first.close();
    const answers = [];
    for (const count of [1, 2]) {
      answers.push(run.answer('ask/ok', count === 1 ? 'wrong' : 'right').catch((error) => error));
      await until(async () => (await jobs.getJobLogs(`run-${run.id}`)).count === count);
    }
    await worker([twice]);
    expect(await Promise.all(answers)).toEqual([undefined, expect.any(AnswerError)]);
    await openWait(run);
    await run.answer('ask/ok', 'right');
    expect(await run.result()).toMatchObject({ output: 'right' });
  });

  it('keeps an early answer', async () => {
    const { client, worker } = await openSite(servers);
    const held = gate();
    const eager = chain('eager').step('work', held.wait).waitFor('ok', { early: true });
    await worker([eager]);
    const run = await client.start(eager);
    await run.answer('ok', new Set([1]));
    await expect(run.answer('ok', 2)).rejects.toThrow('It already has an early answer.');
    held.open();
    expect(await run.result()).toMatchObject({ output: new Set([1]) });
  });

  it('reaches a run that a full worker is driving, without taking it over', async () => {
    const { client, worker, turns } = await openSite(servers);
    const held = gate<string>();
    const busy = chain('busy').parallel('both', {
      work: (c) => c.step('work', held.wait),
      ask: (c) => c.waitFor('ok'),
    });
    await worker([busy], { concurrency: 1 });
    const run = await client.start(busy);
    await Promise.all([held.reached, openWait(run)]);
    await worker([busy]);
    await run.answer('both/ask/ok', 'yes');
    await run.pause();
    expect((await run.peek()).status).toBe('pausing');
    await run.resume();
    held.open('done');
    expect(await run.result()).toMatchObject({ output: { work: 'done', ask: 'yes' } });
    expect([turns.length, held.calls.length]).toEqual([1, 1]);
  });

  it('needs no polling while notices arrive', async () => {
    const site = await openSite(servers);
    const held = gate();
    const busy = chain('busy').step('work', held.waitOrAbort);
    const client = await site.connect({ pollInterval: '1h' });
    await site.worker([busy], { pollInterval: '1h' });
    const run = await client.start(busy);
    await held.reached;
    await run.cancel('enough');
    expect(await run.result()).toMatchObject({ status: 'cancelled', reason: 'enough' });
    expect(site.turns).toHaveLength(1);
  });

  it('needs no notices while it polls', async () => {
    const site = await openSite(servers);
    const held = gate();
    const busy = chain('busy').step('work', held.waitOrAbort);
    const faults = { publishEvent: async () => '0' };
    await site.worker([busy], { faults });
    const run = await (await site.connect({ faults })).start(busy);
    await held.reached;
    await run.cancel();
    expect(await run.result()).toMatchObject({ status: 'cancelled' });
  });

  it('holds no worker while paused, and repeats an interrupted attempt on resume', async () => {
    const { client, worker, parked } = await openSite(servers);
    const held = gate<string>();
    const busy = chain('busy').step('work', held.waitOrAbort);
    await worker([busy]);
    const run = await client.start(busy);
    await held.reached;
    await run.pause({ interrupt: true });
    await parked();
    expect((await run.peek()).status).toBe('paused');
    held.open('done');
    await run.resume();
    expect(await run.result()).toMatchObject({ output: 'done' });
    expect(held.calls).toHaveLength(2);
  });

  it('cancels a run whose attempt was cut off, without calling that again', async () => {
    const { client, worker, jobs } = await openSite(servers);
    const held = gate();
    const busy = chain('busy').step('work', held.waitOrAbort);
    const first = await worker([busy]);
    const run = await client.start(busy);
    await held.reached;
    await first.close();
    const sent = run.cancel();
    await until(async () => (await jobs.getJobLogs(`run-${run.id}`)).count === 1);
    await Promise.all([sent, worker([busy])]);
    expect(await run.result()).toMatchObject({ status: 'cancelled' });
    expect(held.calls).toHaveLength(1);
  });

  it('obeys a command that waited for a worker before it starts a step', async () => {
    const { client, worker, jobs } = await openSite(servers);
    const step = vi.fn();
    const single = chain('single').step('step', step);
    const [paused, cancelled] = [await client.start(single), await client.start(single)];
    const sent = [];
    for (const [run, command, lines] of [
      [cancelled, 'cancel', 1],
      [paused, 'pause', 1],
      [paused, 'pause', 2],
    ]) {
      sent.push(run[command]());
      await until(async () => (await jobs.getJobLogs(`run-${run.id}`)).count === lines);
    }
    await worker([single]);
    await Promise.all(sent);
    expect(await cancelled.result()).toMatchObject({ status: 'cancelled' });
    expect((await paused.peek()).status).toBe('paused');
    expect(step).not.toHaveBeenCalled();
  });
});
