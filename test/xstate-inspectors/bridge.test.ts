import { chain } from 'stepchart';
import { createQueue } from 'stepchart/queue';
import { describe, expect, it, vi } from 'vitest';
import { State } from 'xstate4-fixture';
import { release } from '../diagram/release.js';
import { gate } from '../support/gate.js';
import { approving, inRow, pass, perItem } from './chains.js';
import { connected, openBridge, receive, shown, until } from './receiver.js';

vi.setConfig({ testTimeout: 30_000 });

/** All that the receiver hears of one run. */
async function watch(watched, input = 1) {
  const { bridge, viewer } = await connected();
  const run = approving(watched.start(input));
  bridge.attach(run);
  await run.result;
  await viewer.caughtUp();
  return viewer;
}

describe('what a receiver of @xstate/inspect hears', () => {
  it('is a registration, each event and state, and a stop', async () => {
    const { heard } = await watch(chain('pay').step('a', pass));

    expect(heard.map(({ type, event, state }) => [type, event?.name ?? state?.value])).toEqual([
      ['service.register', { $start: '$running' }],
      ['service.event', 'done.invoke.$start'],
      ['service.state', { a: '$running' }],
      ['service.event', 'done.invoke.a'],
      ['service.state', '$completed'],
      ['service.stop', undefined],
    ]);
    const { state, sessionId } = heard[4];
    expect(state).toBeInstanceOf(State);
    expect(state).toMatchObject({
      done: true,
      _sessionid: sessionId,
      _event: heard[3].event,
      event: { type: 'done.invoke.a', data: 'completed' },
    });
  });

  it('is a chart in which XState 4 takes the transitions of the run', async () => {
    const arms = { ship: (c) => c.step('pack', pass), review: (c) => c.step('ask', pass) };
    const { heard, all } = await watch(chain('order').branch('route', () => 'review', arms));
    const [yes, no] = [() => true, () => false];
    const machine = heard[0].machine.withConfig({
      guards: {
        ...{
          isCompleted: yes,
          isNotRunning: no,
          isPassedOver: no,
          willRetry: no,
          goesOn: yes,
          breaksAtEnd: no,
          mustSave: no,
        },
        ...{ 'chose "ship"': no, 'chose "review"': yes, wasCancelled: no, hasFailed: no },
      },
    });

    let state = machine.initialState;
    const predicted = all('service.event').map(({ event }) => {
      return (state = machine.transition(state, event)).value;
    });
    expect(predicted).toEqual(all('service.state').map(({ state }) => state.value));
    expect(predicted).toContainEqual({ route: { review: { ask: '$running' } } });
    expect(machine.initialState.nextEvents).toEqual(expect.arrayContaining(['pause', 'cancel']));
  });

  it('holds a chart for every kind of block, and only states of those charts', async () => {
    const { all, named } = await watch(release);

    expect(all('service.register')).toHaveLength(11);
    for (const { machine, state, sessionId } of all('service.register')) {
      const states = [state, ...all('service.state', sessionId).map((each) => each.state)];
      for (const each of states) expect(machine.resolveState(each).value).toEqual(each.value);
      expect(states.at(-1).done).toBe(true);
      expect(all('service.stop', sessionId)).toHaveLength(1);
    }
    expect(named('release').machine.states.fetch).toMatchObject({ tags: ['network'] });
  });

  it('names a child chart by its path, under the chart above it', async () => {
    const nested = chain('my chain').forEach('rows', (row) =>
      row.parallel('both', { left: (c) => c.dynamic('made', () => inRow(1)) }),
    );
    const services = (await watch(nested, [1])).all('service.register');

    expect(services.map(({ id }) => id)).toEqual([
      'my chain',
      'rows[0]',
      'rows[0]/both/left',
      'rows[0]/both/left/made',
    ]);
    const above = [undefined, ...services.slice(0, -1).map(({ sessionId }) => sessionId)];
    expect(services.map(({ parent }) => parent)).toEqual(above);
  });

  it.each(['a.b', '#a', '*', '__proto__', 'constructor', 'toString', '0', '<b>', '日本'])(
    'loads with %j as a name',
    async (name) => {
      const odd = chain(name).branch(name, () => name, { [name]: (c) => c.step(name, pass) });
      const { heard, all } = await watch(odd);

      const states = all('service.state').map(({ state }) => heard[0].machine.resolveState(state));
      expect(states.map(({ configuration }) => configuration.length)).toEqual([4, 5, 2]);
    },
  );

  it.each([
    ['steps', (size) => [inRow(size), 1]],
    ['items', (size) => [perItem, Array(size).fill(1)]],
  ])('is no more for each of 200 %s than for each of 20', async (_, make) => {
    const each = async (size) => (await watch(...make(size))).text().length / size;

    expect(await each(200)).toBeLessThan(1.05 * (await each(20)));
  });

  it('holds no input, output or data of the run', async () => {
    const holding = chain('c').withData({ kept: 'precious' }).forEach('each', inRow(1));
    const { text } = await watch(holding, ['precious']);

    expect(text()).toContain('each[0]');
    expect(text()).not.toContain('precious');
  });

  it.each([
    [undefined, { password: '‹redacted›', pin: 1 }],
    [['pin'], { password: '‹redacted›', pin: '‹redacted›' }],
    [false, { password: 'open', pin: 1 }],
  ])('holds an answer as a bounded preview, with redact: %j', async (redact, expected) => {
    const run = chain('c').waitFor('w').start(1);
    const { viewer } = await shown(run, { redact });
    const value = { password: 'open', pin: 1, long: 'x'.repeat(5e6), big: 1n };
    await run.answer('w', Object.assign(value, { value }));
    await viewer.caughtUp();

    expect(viewer.all('service.event')[0].event.data).toMatchObject({ path: 'w', value: expected });
    expect(viewer.text().length).toBeLessThan(20_000);
    expect((await run.result).output).toBe(value);
  });

  it('is the present state of each running chart, if it comes late', async () => {
    const bridge = await openBridge();
    const held = gate();
    const arms = { quick: pass, slow: (c) => c.step('a', pass).step('b', held.wait) };
    const run = chain('c').parallel('p', arms).start(1);
    bridge.attach(run);
    await held.reached;
    const { heard } = await receive(bridge);

    expect(heard.map(({ type, id, state }) => [type, id, state.toStrings()[0]])).toEqual([
      ['service.register', 'c', 'p'],
      ['service.register', 'p/slow', 'b'],
    ]);
    expect(heard[1].state.event.type).toBe('done.invoke.a');
  });
});

describe('attach', () => {
  it('finds a child chart that began earlier when that next moves', async () => {
    const held = gate();
    const run = chain('c')
      .forEach('each', (c) => c.step('a', held.wait))
      .start([1]);
    await held.reached;
    const { viewer, root } = await shown(run);
    held.open();
    await run.result;
    await viewer.caughtUp();

    expect(viewer.named('each[0]').parent).toBe(root.sessionId);
    expect(viewer.all('service.stop')).toHaveLength(2);
  });

  it('shows a run once however often it is given, until it is taken away', async () => {
    const run = chain('c').waitFor('w').start(1);
    const { bridge, viewer, root } = await shown(run);
    bridge.attach(run)();
    await viewer.command(root, { type: 'cancel' });
    await run.answer('w', 2);

    expect(await run.result).toMatchObject({ output: 2 });
    await viewer.caughtUp();
    expect(viewer.heard.map(({ type }) => type)).toEqual(['service.register', 'service.stop']);
  });

  it('shows how a run ended, if it has', async () => {
    const run = inRow(1).start(1);
    await run.result;
    const { viewer, root } = await shown(run);

    expect(root.state.value).toBe('$completed');
    expect(viewer.heard.at(-1).type).toBe('service.stop');
  });

  it('stops every service of a run whose actor is stopped', async () => {
    const { bridge, viewer } = await connected();
    const run = chain('c')
      .forEach('each', (c) => c.waitFor('w'))
      .start([1]);
    bridge.attach(run);
    await until(() => expect(run.getSnapshot().status).toBe('waiting'));
    run.actor.stop();

    await until(() => expect(viewer.all('service.stop')).toHaveLength(2));
    expect((await receive(bridge)).heard).toEqual([]);
  });

  it('takes a run that waits in a queue, which a receiver can cancel', async () => {
    const queue = createQueue();
    queue.submit(chain('first').waitFor('w'), 1);
    const queued = queue.submit(inRow(1), 1);
    const { viewer, root } = await shown(queued);
    await viewer.command(root, { type: 'cancel' });

    expect(await queued.result).toMatchObject({ status: 'cancelled' });
    queue.cancelAll();
  });
});
