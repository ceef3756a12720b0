import { chain, ConflictError, memoryStore } from 'stepchart';
import { describe, expect, it, vi } from 'vitest';
import { waitsOf } from '../blocks/scene.js';
import { contextsOf, eventsOf, outline, stepsOf } from '../core/probes.js';
import { idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { completedWith, depths, scene } from './restarts.js';
import { copyOf, diskFull, refusingStore, slowStore } from './wrapped-stores.js';

const id = 'r';

describe.each(depths)('a stored run in $kind', ({ add, inside, shape }) => {
  const build = (body) => add(chain('c'), body);
  const abc = (step = scene.pass) =>
    build((b) => b.step('a', step).step('b', step).step('c', step));

  it('saves each outcome before the next block starts, and the result before it tells', async () => {
    const { store, inner, letOne } = slowStore();
    const repeated = vi.fn((input) => input);
    const twin = abc(repeated);
    let result;
    void scene.start(abc(), 1, { store, id }).result.then((ended) => (result = ended));
    await idle();
    expect(scene.log).toEqual([]);
    for (let writes = 0; !result && writes < 30; writes++) {
      await letOne();
      // Were the process to die now, only its latest step would run again.
      const ran = scene.paths('run');
      const again = await twin.open(id, { store: await copyOf(inner, id) });
      repeated.mockClear();
      expect(await again.result).toMatchObject(completedWith(shape(1)));
      const repeats = contextsOf(repeated)
        .map(({ path }) => path)
        .filter((path) => ran.includes(path));
      expect(repeats).toEqual(result ? [] : expect.toBeOneOf([[], ran.slice(-1)]));
    }
    expect(result).toMatchObject(completedWith(shape(1)));
  });

  it('saves a wait before it shows, and an answer before it is confirmed', async () => {
    const { store, inner, letOne, letAll } = slowStore();
    const c = build((b) => b.waitFor('ok', { prompt: 'Sure?' }));
    const run = scene.start(c, 1, { store, id });
    const heard = vi.fn();
    run.on('step.waiting', heard);
    for (let writes = 0; waitsOf(run).length === 0 && writes < 30; writes++) {
      expect(heard).not.toHaveBeenCalled();
      await letOne();
    }
    expect((await c.peek(id, { store: inner })).waiting).toEqual(run.getSnapshot().waiting);
    const confirmed = vi.fn();
    let crashed;
    void run
      .answer(`${inside}ok`, 2)
      .then(confirmed)
      .then(() => (crashed = copyOf(inner, id)));
    await idle();
    expect(confirmed).not.toHaveBeenCalled();
    await letAll();
    const again = await c.open(id, { store: await crashed });
    expect(await again.result).toMatchObject(completedWith(shape(2)));
  });

  it('starts no step after a write is refused, tells the caller, and can go on', async () => {
    const c = abc();
    for (let nth = 2; ; nth++) {
      scene.log = [];
      let ranBy = 0;
      const { store, inner } = refusingStore((n) => ((ranBy = scene.log.length), n === nth));
      const result = await scene.end(scene.start(c, 1, { store, id }));
      if (result.status === 'completed') return expect(nth).toBeGreaterThan(4);
      await idle();
      expect(result).toMatchObject({ status: 'detached', error: diskFull });
      expect(scene.log).toHaveLength(ranBy);
      const run = await c.open(id, { store: inner });
      expect(await run.result).toMatchObject(completedWith(shape(1)));
      // Only the step whose outcome was refused runs twice.
      expect(scene.log.length).toBeLessThanOrEqual(4);
    }
  });

  it('belongs to its newest opener', async () => {
    const store = memoryStore();
    const { wait, open, reached } = gate();
    const c = build((b) => b.step('a', wait, scene.hooks).step('b', scene.takes(0, 'B')));
    const first = c.start(1, { store, id });
    await reached;
    const second = await c.open(id, { store });
    await idle();
    open();
    expect(await first.result).toMatchObject({
      status: 'detached',
      error: expect.any(ConflictError),
    });
    expect(await second.result).toMatchObject(completedWith(shape('B')));
    expect(scene.log).toEqual([`run ${inside}b`, `cleanup ${inside}a`]);
  });

  it('can be peeked at without being owned, changed or run', async () => {
    const store = memoryStore();
    const c = build((b) => b.step('a', scene.pass).waitFor('ok', { prompt: 1n }));
    const run = scene.start(c, 1, { store, id });
    await idle();
    const stored = await store.read(id);
    const { progress, ...peeked } = await c.peek(id, { store });
    const { progress: finer, ...live } = run.getSnapshot();
    expect([peeked, progress <= finer]).toEqual([live, true]);
    expect([await store.read(id), scene.log.length]).toEqual([stored, 1]);
    await run.answer(`${inside}ok`, 2);
    expect(await run.result).toMatchObject(completedWith(shape(2)));
    expect(await c.peek(id, { store })).toMatchObject({
      status: 'completed',
      progress: 1,
      active: [],
    });
  });
});

describe('a stored run', () => {
  const asks = chain('c').step('a', scene.pass, scene.hooks).waitFor('ok').step('b', scene.pass);
  async function waiting(store = memoryStore()) {
    const run = scene.start(asks, 1, { store, id });
    await idle();
    return { store, run };
  }

  it('refuses a used id, runs nothing, and leaves the first run alone', async () => {
    const { store, run } = await waiting();
    const stored = await store.read(id);
    await expect(asks.run(2, { store, id })).rejects.toThrow(ConflictError);
    expect([await store.read(id), scene.log]).toEqual([stored, ['run a']]);
    await run.answer('ok', 3);
    expect(await run.result).toMatchObject(completedWith(3));
  });

  it("does not count the time of a write against a step's timeout", async () => {
    const { store, letOne, letAll } = slowStore();
    const run = scene.start(chain('c').step('a', scene.pass, { timeout: 30 }), 1, { store });
    await letOne();
    await scene.clock.advance(60);
    await letAll();
    expect(await run.result).toMatchObject(completedWith(1));
  });

  it('wraps a refusal that is no error', async () => {
    const { store } = refusingStore(() => true, 'no');
    await expect(asks.run(1, { store })).rejects.toMatchObject({ cause: 'no' });
  });

  it('is detached by a store that throws without a promise', async () => {
    const store = {
      ...memoryStore(),
      append: () => {
        throw diskFull;
      },
    };
    await expect(asks.run(1, { store })).rejects.toBe(diskFull);
  });

  it.each(['answer', 'cancel', 'pause'])('takes no %s from an earlier owner', async (command) => {
    const { store, run } = await waiting();
    const newer = await asks.open(id, { store });
    const refusal = await Promise.resolve(run[command]('ok', 'stale')).catch((error) => error);
    expect(refusal instanceof ConflictError).toBe(command === 'answer');
    expect(await run.result).toMatchObject({ status: 'detached', error: { code: 'CONFLICT' } });
    expect(scene.log).toEqual(['run a']);
    await newer.answer('ok', 'fresh');
    expect(await newer.result).toMatchObject(completedWith('fresh'));
  });

  it('has one owner when several open it at once', async () => {
    const { store } = await waiting();
    const runs = await Promise.all([1, 2, 3].map(() => asks.open(id, { store })));
    const answers = await Promise.allSettled(runs.map((run) => run.answer('ok')));
    await Promise.all(runs.map(({ result }) => result));
    expect(answers.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
    expect(scene.paths('run')).toEqual(['a', 'b']);
  });

  it('is opened as it stands at the claim, not as it was read before', async () => {
    const { store, run } = await waiting();
    const claim = async (...args) => (
      await run.answer('ok', 7),
      await run.result,
      store.claim(...args)
    );
    const late = await asks.open(id, { store: { ...store, claim } });
    expect(await late.result).toMatchObject(completedWith(7));
    expect(scene.paths('run')).toEqual(['a', 'b']);
  });

  it('stops at its next write once it has been deleted', async () => {
    const { store, run } = await waiting();
    await store.delete(id);
    await expect(run.answer('ok')).rejects.toThrow('deleted');
    expect([(await run.result).status, await store.read(id)]).toEqual(['detached', undefined]);
  });

  it('shows its status in the store, and to peek', async () => {
    const { store, run } = await waiting();
    const seen: string[][] = [];
    for (const act of [idle, run.pause, run.resume, run.cancel, run.detach]) {
      await act();
      await idle();
      seen.push([(await store.read(id))!.status, (await asks.peek(id, { store })).status]);
    }
    const statuses = ['waiting', 'paused', 'waiting', 'cancelled', 'cancelled'];
    expect(seen).toEqual(statuses.map((status) => [status, status]));
  });

  it('can begin as a checkpoint, and end as one', async () => {
    const store = memoryStore();
    const text = (await scene.after(0, asks, 1)).checkpoint();
    await asks.restore(text, { store, id }).detach();
    const run = asks.restore((await asks.open(id, { store })).checkpoint());
    await run.answer('ok', 2);
    expect([await run.result, scene.paths('run')]).toMatchObject([completedWith(2), ['a', 'b']]);
  });

  it('is put in the store when a checkpoint of a finished run is restored there', async () => {
    const store = memoryStore();
    const run = chain('c').start(1);
    await run.result;
    await chain('c').restore(run.checkpoint(), { store, id }).result;
    expect((await store.read(id))?.status).toBe('completed');
  });

  it.each(['open', 'peek'])('is asked for wrongly by %s', async (method) => {
    const { store } = await waiting();
    await expect(asks[method]('other', { store })).rejects.toMatchObject({ code: 'RUN_NOT_FOUND' });
    await expect(asks[method](id)).rejects.toThrow('"store"');
    await expect(asks[method](id, { store: {} })).rejects.toThrow('"store"');
    await expect(asks[method](7, { store })).rejects.toThrow('its id');
    const down = { ...store, read: () => Promise.reject(diskFull) };
    await expect(asks[method](id, { store: down })).rejects.toBe(diskFull);
  });
});

describe('detach', () => {
  it('aborts what runs, unwinds nothing, and leaves no timer', async () => {
    const c = chain('c', { timeout: '1h' })
      .step('a', scene.pass, scene.hooks)
      .parallel('p', { x: (b) => b.step('s', scene.takes(99)), y: (b) => b.sleep('nap', '1m') });
    const run = await scene.after(1, c);
    const events = eventsOf(run);
    await run.detach();
    await idle();
    expect(await run.result).not.toHaveProperty('error');
    expect([run.getSnapshot().status, outline(events)]).toEqual(['detached', ['run.finished']]);
    expect([scene.log, scene.clock.timers]).toEqual([['run a', 'run p/x/s', 'abort p/x/s'], 0]);
  });

  it('resolves once the store has all, and stores nothing that comes later', async () => {
    const { store, inner, letAll } = slowStore();
    const c = chain('c').step('a', scene.insists(10)).step('b', scene.insists(10));
    const run = scene.start(c, 1, { store, id });
    await letAll();
    await scene.clock.advance(10);
    const done = vi.fn();
    void run.detach().then(done);
    await idle();
    expect(done).not.toHaveBeenCalled();
    await letAll();
    await scene.clock.advance(100);
    expect([done.mock.calls.length, scene.log]).toEqual([1, ['run a']]);
    expect(stepsOf(await c.peek(id, { store: inner }))).toEqual(['a completed', 'b running']);
  });

  it('rejects if the store refuses what is left', async () => {
    const run = chain('c').start(1, { store: refusingStore(() => true).store });
    await expect(run.detach()).rejects.toBe(diskFull);
  });

  it('leaves a run that can still be checkpointed, and takes no command', async () => {
    const c = chain('c').step('a', scene.pass, scene.hooks).waitFor('ok');
    const run = await scene.after(0, c);
    await run.detach();
    await run.detach();
    run.cancel();
    await expect(run.answer('ok')).rejects.toThrow('detached');
    expect(waitsOf(c.restore(run.checkpoint()))).toEqual(['ok']);
    expect(scene.log).toEqual(['run a']);
  });
});
