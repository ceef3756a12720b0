// `@statelyai/inspect` is given an adapter or a server of the test's own: its defaults are a hosted
// page and a fixed port.
import { once } from 'node:events';
import { createInspector, createWebSocketInspector } from '@statelyai/inspect';
import { chain } from 'stepchart';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { createActor, createMachine, toPromise } from 'xstate';
import { release } from '../diagram/release.js';
import { approving, inRow, pass, perItem } from './chains.js';

vi.setConfig({ testTimeout: 30_000 });

const DEEP = { serializationDepthLimit: 100 };
const CUT = /"\[(Object|Array)\]"/;

function throughAdapter(options) {
  const messages = [];
  const send = (event) => messages.push(JSON.parse(JSON.stringify(event)));
  return { inspector: createInspector({ send }, options), messages };
}

async function overSocket(options) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const messages = [];
  server.on('connection', (socket) => {
    socket.on('message', (data) => messages.push(JSON.parse(String(data))));
  });
  const url = `ws://127.0.0.1:${server.address().port}`;
  const inspector = createWebSocketInspector({ url, maxDeferredEvents: Infinity, ...options });
  onTestFinished(async () => {
    inspector.stop();
    await new Promise((resolve) => server.close(resolve));
  });
  return { inspector, messages };
}

describe.each([
  ['createInspector', throughAdapter],
  ['createWebSocketInspector', overSocket],
])('a run under %s', (_, connect) => {
  /** All that arrives of one run. */
  async function watch(watched, input, options: object = DEEP) {
    const { inspector, messages } = await connect(options);
    await approving(watched.start(input, { inspect: inspector.inspect })).result;
    // The inspector hands each event on from a timer of its own, and timers keep their order.
    setTimeout(() => inspector.event('test', 'over'));
    await vi.waitFor(() => expect(messages.at(-1)?.event?.type).toBe('over'), 20_000);
    messages.pop();
    const actors = messages.filter(({ type }) => type === '@xstate.actor');
    const charts = actors.filter(({ definition }) => JSON.parse(definition).states);
    const snapshotsOf = ({ sessionId }) =>
      messages
        .filter((message) => message.type === '@xstate.snapshot' && message.sessionId === sessionId)
        .map(({ snapshot }) => snapshot);
    return { actors, charts, snapshotsOf, text: JSON.stringify(messages) };
  }

  it('sends the chart, and a snapshot for each step', async () => {
    const { charts, snapshotsOf } = await watch(chain('pay').step('a', pass).step('b', pass), 7);
    const [root] = charts;
    const snapshots = snapshotsOf(root);

    expect(root.name).toBe('pay');
    expect(JSON.parse(root.definition).states.a.invoke).toMatchObject({
      src: 'attempt',
      onDone: [{ guard: 'willRetry' }, { guard: 'goesOn', target: '#pay.b' }, {}],
    });
    expect(snapshots.map(({ value }) => value)).toEqual([
      { $start: '$running' },
      { a: '$running' },
      { b: '$running' },
      '$completed',
    ]);
    expect(snapshots.at(-1)).toMatchObject({ status: 'done', output: { output: 7 } });
  });

  it('sends each child chart under its path, below the pool that runs it', async () => {
    const { actors, charts } = await watch(release, 1);
    const nameOf = (id) => actors.find(({ sessionId }) => sessionId === id)?.name;

    expect(charts.map(({ name, parentId }) => [name, nameOf(parentId)])).toEqual([
      ['release', undefined],
      ...['compile', 'lint', 'test'].map((node) => [`build/${node}`, 'build/$nodes']),
      ...['npm', 'docs'].map((arm) => [`pack/${arm}`, 'pack/$arms']),
      ...['eu', 'us'].map((arm) => [`mirror/${arm}`, 'mirror/$arms']),
      ...[0, 1, 2].map((index) => [`files[${index}]`, 'files/$items']),
    ]);
    expect(actors.filter(({ name }) => /^x:|^$/.test(name))).toEqual([]);
  });

  it('sends charts that load again, and in which every snapshot is a state', async () => {
    const { charts, snapshotsOf } = await watch(release, 1);

    for (const chart of charts) {
      expect(chart.definition).not.toMatch(CUT);
      const machine = createMachine(JSON.parse(chart.definition));
      const snapshots = snapshotsOf(chart);
      for (const { value } of snapshots) {
        expect(machine.resolveState({ value }).value).toEqual(value);
      }
      expect(snapshots.at(-1).status).toBe('done');
    }
  });

  it('needs a higher serializationDepthLimit as soon as a block holds a body', async () => {
    const grouped = chain('c').group('g', (c) => c.step('a', pass));
    const chartOf = async (...args) => (await watch(...args)).charts[0].definition;

    expect(await chartOf(inRow(2), 1, {})).not.toMatch(CUT);
    expect(await chartOf(grouped, 1, {})).toMatch(CUT);
    expect(await chartOf(grouped, 1, DEEP)).not.toMatch(CUT);
  });

  it.each([
    ['steps', (size) => [inRow(size), 1]],
    ['items', (size) => [perItem, Array(size).fill(1)]],
  ])('sends no more for each of 200 %s than for each of 20', async (_, make) => {
    const each = async (size) => (await watch(...make(size))).text.length / size;

    expect(await each(200)).toBeLessThan(1.05 * (await each(20)));
  });

  it('sends the values of the run only in its result', async () => {
    const holding = chain('c').withData({ kept: 'precious' }).forEach('each', inRow(2));
    const { text } = await watch(holding, ['precious']);
    const isResult = (value) => value?.durationMs !== undefined;
    const rest = JSON.parse(text, (_, value) => (isResult(value) ? undefined : value));

    expect(text).toContain('precious');
    expect(JSON.stringify(rest)).not.toContain('precious');
  });

  it('also sees an actor made from toMachine', async () => {
    const { inspector, messages } = await connect(DEEP);
    const actor = createActor(inRow(1).toMachine(), { input: 1, inspect: inspector.inspect });
    await toPromise(actor.start());

    const values = () => messages.map(({ snapshot }) => snapshot?.value);
    await vi.waitFor(() => expect(values()).toContainEqual({ s1000: '$running' }), 20_000);
  });
});

it('sends a result that holds a cycle and a BigInt over a WebSocket', async () => {
  const { inspector, messages } = await overSocket(DEEP);
  const value = { big: 1n };
  await inRow(1).run(Object.assign(value, { value }), { inspect: inspector.inspect });

  const outputs = () => messages.map(({ snapshot }) => snapshot?.output?.output);
  await vi.waitFor(() => expect(outputs()).toContainEqual({ big: 1, value: '[Circular]' }), 20_000);
});
