// What the real `@statelyai/inspect` sends on, behind `withValues`.
import { chain, memoryStore, pending } from 'stepchart';
import { withValues } from 'stepchart/xstate';
import { describe, expect, it, vi } from 'vitest';
import { createActor, createMachine, fromPromise, toPromise } from 'xstate';
import { release } from '../diagram/release.js';
import { gate } from '../support/gate.js';
import { approving, inRow, leaky, pass, perItem, SECRET } from './chains.js';
import { until } from './receiver.js';
import { stately } from './stately.js';

vi.setConfig({ testTimeout: 30_000 });

async function watch(watched, input, options?) {
  const { inspect, sent } = stately(options);
  const result = await approving(watched.start(input, { inspect })).result;
  return { result, ...(await sent()) };
}

const refuse = () => Promise.reject(new Error('Declined'));

describe('withValues', () => {
  it("shows an attempt's input and output in its snapshots and in the events about it", async () => {
    const { snapshots, events } = await watch(
      chain('pay').step('double', (n) => n * 2),
      21,
    );

    expect(snapshots('double')).toEqual([
      { status: 'active', context: { path: 'double', input: 21 } },
      {
        status: 'done',
        context: { path: 'double', input: 21, attempt: 1 },
        outcome: 'completed',
        output: 42,
      },
    ]);
    expect(events('double')[0]).toEqual({ type: 'xstate.init', input: 21 });
    expect(events('pay')[0]).toEqual({ type: 'xstate.init', input: 21 });
    expect(events('pay').at(-1)).toMatchObject({ type: 'xstate.done.actor.double', output: 42 });
    expect(snapshots('pay').at(-1).output).toMatchObject({ status: 'completed', output: 42 });
  });

  it('shows the data as it was in each state', async () => {
    const count = (value, { set, data }) => (set({ n: data.n + 1 }), value);
    const counting = chain('c').withData({ n: 0 }).step('a', count).step('b', count);
    const { snapshots } = await watch(counting, 1);

    expect(snapshots('c').map(({ context }) => context.data.n)).toEqual([0, 0, 1, 2]);
  });

  it('shows a value as it was, although a later step changes it', async () => {
    const { ends } = await watch(
      chain('c')
        .step('a', () => [1])
        .step('b', (list) => list.push(2)),
      0,
    );

    expect(ends('a')[0].output).toEqual([1]);
  });

  it('shows each retry with its own number and error', async () => {
    const flaky = (_, { attempt }) => [refuse, () => pending(), () => 'paid'][attempt - 1]();
    const { ends } = await watch(
      chain('c').step('pay', flaky, { retry: { attempts: 3, delay: 0 } }),
      1,
    );

    expect(ends('pay')).toMatchObject([
      { context: { attempt: 1 }, outcome: 'failed', error: { name: 'Error', message: 'Declined' } },
      { context: { attempt: 2 }, outcome: 'pending' },
      { context: { attempt: 3 }, outcome: 'completed', output: 'paid' },
    ]);
  });

  it('shows a timeout as the error of its attempt', async () => {
    const { ends } = await watch(chain('c').step('slow', gate().waitOrAbort, { timeout: 1 }), 1);

    expect(ends('slow')).toMatchObject([{ outcome: 'failed', error: { name: 'TimeoutError' } }]);
  });

  it('shows an undo with the value that it takes back', async () => {
    const saga = chain('c')
      .step('book', () => 'seat 4', { undo: () => 'freed' })
      .step('pay', refuse);
    const { text } = await watch(saga, 1);

    expect(text).toContain('{"attempt":1,"hook":"undo","input":"seat 4","path":"book"}');
  });

  it('gives each arm and item its own values', async () => {
    const both = chain('c')
      .forEach('each', (c) => c.step('double', (n) => n * 2), { concurrency: 3 })
      .parallel(
        'p',
        { size: (c) => c.step('count', (list) => list.length), no: (c) => c.step('pay', refuse) },
        { onError: 'collect' },
      );
    const { ends, events } = await watch(both, [1, 2, 3]);

    expect(
      ends('double').map(({ context, output }) => [context.path, context.input, output]),
    ).toEqual([
      ['each[0]/double', 1, 2],
      ['each[1]/double', 2, 4],
      ['each[2]/double', 3, 6],
    ]);
    expect(events('each[1]')[0].input).toBe(2);
    expect(ends('each[1]')).toMatchObject([{ output: 4 }]);
    expect(ends('each/$open')[0]).not.toHaveProperty('output');
    expect(ends('each/$items').at(-1).output).toEqual([2, 4, 6]);
    expect(ends('p/size').at(-1)).toMatchObject({ output: 3 });
    expect(ends('p/no').at(-1)).toMatchObject({ error: { message: 'Declined' } });
  });

  it.each([
    ['no store', () => ({})],
    ['a store', () => ({ store: memoryStore() })],
  ])(
    'shows a prompt in the chart that waits, until it is answered, with %s',
    async (_, options) => {
      const { inspect, sent } = stately();
      const asking = chain('c').forEach('each', (c) =>
        c.waitFor('ok', { prompt: (n) => ({ sum: n }) }),
      );
      await approving(asking.start([40], { inspect, ...options() })).result;
      const { snapshots, events } = await sent();

      expect(snapshots('each[0]').map(({ context }) => context.waiting)).toEqual([
        undefined,
        { path: 'each[0]/ok', prompt: { sum: 40 } },
        undefined,
      ]);
      expect(events('c')).toContainEqual(expect.objectContaining({ type: 'answer', value: true }));
    },
  );

  it('shows what a restored run had done, and what it does next', async () => {
    const order = chain('c')
      .withData({ n: 0 })
      .step('a', (n, { set }) => (set({ n }), n + 1))
      .waitFor('ok', { prompt: (n) => `Take ${n}?` })
      .step('b', (answer) => [answer]);
    const first = order.start(1);
    await first.wait('ok');
    const { inspect, sent } = stately();
    const run = order.restore(first.checkpoint(), { inspect });
    first.cancel();
    await (await run.wait('ok')).answer('yes');
    await run.result;
    const { ends, snapshots } = await sent();

    expect(ends('a')).toMatchObject([{ context: { input: 1, attempt: 1 }, output: 2 }]);
    expect(snapshots('c').find(({ context }) => context.waiting).context).toMatchObject({
      data: { n: 1 },
      waiting: { path: 'ok', prompt: 'Take 2?' },
    });
    expect(ends('b')).toMatchObject([{ output: ['yes'] }]);
  });

  it('follows every kind of block without a fault', async () => {
    const logger = { debug() {}, info() {}, warn() {}, error: vi.fn() };
    const [plain, shown] = [[], []];
    await approving(release.start(1, { inspect: ({ type }) => plain.push(type) })).result;
    const inspect = withValues(({ type }) => shown.push(type));
    await approving(release.start(1, { inspect, logger })).result;

    expect(logger.error.mock.calls.filter(([, message]) => /listener/.test(message))).toEqual([]);
    expect(shown.filter((type) => type === '@xstate.snapshot')).toEqual(
      plain.filter((type) => type === '@xstate.snapshot'),
    );
  });

  it.each([
    ['steps', (size) => [inRow(size), 1]],
    ['items', (size) => [perItem, Array(size).fill(1)]],
  ])('sends no more for each of 200 %s than for each of 20', async (_, make) => {
    const each = async (size) => (await watch(...make(size))).text.length / size;

    expect(await each(200)).toBeLessThan(1.05 * (await each(20)));
  });
});

describe('what withValues holds back', () => {
  /** The value is an input, an output, data, a prompt, an answer and part of an error. */
  async function carry(value, options?) {
    const { inspect, sent } = stately(options);
    const run = leaky.start(value, { inspect });
    await (await run.wait('ask')).answer(value);
    return { result: await run.result, ...(await sent()) };
  }

  it('is every secret, while the run has the real one', async () => {
    const value = { user: 'ada', password: SECRET };
    const { text, result, ends } = await carry(value);

    expect(ends('keep')[0].output).toEqual({ user: 'ada', password: '‹redacted›' });
    expect(text).not.toContain(SECRET);
    expect(result.data.kept).toBe(value);
    expect(value.password).toBe(SECRET);
  });

  it.each([
    [['pin'], { password: '‹redacted›', pin: '‹redacted›' }],
    [(key) => key === 'pin', { password: 'open', pin: '‹redacted›' }],
    [false, { password: 'open', pin: 1 }],
  ])('follows redact: %s', async (redact, expected) => {
    const { ends } = await carry({ password: 'open', pin: 1 }, { redact });

    expect(ends('keep')[0].output).toEqual(expected);
  });

  it('is most of a 5 MB value', async () => {
    const { text, ends } = await carry({ body: 'x'.repeat(5e6) });

    expect(ends('keep')[0].output.body).toMatch(/^x{1000}‹4,999,000 more characters›$/);
    expect(text.length).toBeLessThan(150_000);
  });

  it('is the secret in a result that the first message reads late', async () => {
    const { inspect, sent } = stately();
    await inRow(1).run({ token: SECRET, big: 1n }, { inspect });
    const { text } = await sent();

    expect(JSON.parse(text)[0].snapshot.output.output).toEqual({
      token: '‹redacted›',
      big: '‹1n›',
    });
    expect(text).not.toContain(SECRET);
  });

  it('is the secret in an edit or a cancel', async () => {
    const { inspect, sent } = stately();
    const run = inRow(1).start(1, { inspect, breakpoints: ['s1000'] });
    await until(() => expect(run.getSnapshot().status).toBe('paused'));
    run.actor.send({ type: 'edit', input: { token: SECRET } });
    run.cancel({ token: SECRET });
    await run.result;
    const { text, events } = await sent();

    expect(events('row')).toContainEqual({ type: 'edit', input: { token: '‹redacted›' } });
    expect(events('row')).toContainEqual({ type: 'cancel', reason: { token: '‹redacted›' } });
    expect(text).not.toContain(SECRET);
  });

  it('is the secret in microsteps too, which other observers read', async () => {
    const seen = [];
    const inspect = withValues(({ event, snapshot }) =>
      seen.push(JSON.stringify([event, snapshot])),
    );
    await toPromise(
      createActor(inRow(1).toMachine(), { input: { token: SECRET }, inspect }).start(),
    );

    expect(seen.join()).toContain('‹redacted›');
    expect(seen.join()).not.toContain(SECRET);
  });
});

describe('withValues around an app', () => {
  const app = createMachine({
    id: 'app',
    initial: 'loading',
    states: {
      loading: { invoke: { src: fromPromise(async () => ({ token: 'own' })), onDone: 'paying' } },
      paying: {
        invoke: {
          id: 'pay',
          src: inRow(1).toMachine(),
          input: { token: SECRET },
          onSnapshot: {},
          onDone: 'paid',
        },
      },
      paid: { type: 'final' },
    },
  });

  it("shows the chain's values, and masks what the chain tells the app", async () => {
    const { inspect, sent } = stately();
    await toPromise(createActor(app, { inspect }).start());
    const { text, ends, events } = await sent();

    expect(ends('s1000')[0].output).toEqual({ token: '‹redacted›' });
    expect(events('app').at(-1).output.output).toEqual({ token: '‹redacted›' });
    // The app's own definition holds its input.
    expect(text.replace(`\\"${SECRET}\\"`, '')).not.toContain(SECRET);
  });

  it("hands on the very events of the app's own actors", async () => {
    const [given, shown] = [[], []];
    const wrapped = withValues({ next: (event) => shown.push(event) });
    const inspect = (event) => (given.push(event), wrapped(event));
    const actor = createActor(app, { inspect }).start();
    await toPromise(actor);
    const beforeChain = given.findIndex(({ actorRef }) => actorRef.id === 'pay');

    expect(JSON.stringify(shown.slice(0, beforeChain).map(({ event }) => event))).toContain('own');
    expect(shown).toHaveLength(given.length);
    for (const [at, event] of given.slice(0, beforeChain).entries()) expect(shown[at]).toBe(event);
    expect(
      Object.keys(given.findLast(({ actorRef }) => actorRef.id === 'pay').snapshot.context),
    ).toEqual(['runId', 'path']);
  });

  it("tells the run's logger of an observer that throws, and lets the run go on", async () => {
    const logger = { debug() {}, info() {}, warn() {}, error: vi.fn() };
    const inspect = withValues(() => {
      throw new Error('No viewer');
    });
    const actor = createActor(inRow(1).toMachine({ logger }), { input: 1, inspect }).start();

    expect(await toPromise(actor)).toMatchObject({ status: 'completed', output: 1 });
    expect(logger.error.mock.calls[0][1]).toBe('A listener of the run threw: No viewer');
  });

  it('refuses what is no observer, and an unknown option', () => {
    expect(() => withValues(undefined)).toThrow(
      'The call of withValues has undefined as its first argument. Give it a function or an observer.',
    );
    expect(() => withValues(pass, { mask: [] })).toThrow('unknown option "mask". Use "redact".');
  });
});
