// What the real inspector packages receive of an app machine that invokes `fromChain`.
import { chain } from 'stepchart';
import { actorStep, fromChain, runOf } from 'stepchart/xstate';
import { describe, expect, it, vi } from 'vitest';
import { createActor, createMachine, setup, toPromise } from 'xstate';
import { inRow, leaky, SECRET } from './chains.js';
import { connected } from './receiver.js';
import { stately } from './stately.js';

vi.setConfig({ testTimeout: 30_000 });

/** The input comes from a function, since an inspector is sent the app's definition. */
const appOf = (inner, input) =>
  setup({ actors: { inner: fromChain(inner) } }).createMachine({
    id: 'app',
    initial: 'working',
    states: {
      working: {
        invoke: {
          id: 'job',
          src: 'inner',
          input: () => input,
          onSnapshot: {},
          onDone: 'over',
          onError: 'over',
        },
      },
      over: { type: 'final' },
    },
  });

const jobOf = (app) => app.getSnapshot().children.job;

async function answer(app, value) {
  await runOf(jobOf(app)).wait('ask');
  jobOf(app).send({ type: 'answer', path: 'ask', value });
  await toPromise(app);
}

describe('withValues around fromChain', () => {
  const value = { user: 'ada', password: SECRET };
  const masked = { user: 'ada', password: '‹redacted›' };

  it("shows the run's data, prompts, answers and error, with no secret", async () => {
    const { inspect, sent } = stately();
    await answer(createActor(appOf(leaky, value), { inspect }).start(), value);
    const { text, snapshots, events, ends } = await sent();

    expect(events('job')[0]).toEqual({ type: 'xstate.init', input: masked });
    expect(
      snapshots('job').find(({ context }) => context.status === 'waiting').context,
    ).toMatchObject({
      data: { kept: masked },
      waiting: [{ path: 'ask', prompt: masked }],
    });
    expect(events('job')).toContainEqual({ type: 'answer', path: 'ask', value: masked });
    expect(ends('keep')).toMatchObject([{ context: { input: masked }, output: masked }]);
    expect(events('app').at(-1).error).toMatchObject({ path: 'fail', cause: { answer: masked } });
    expect(text).not.toContain(SECRET);
  });

  it('masks the output, also where it is read late', async () => {
    const { inspect, sent } = stately();
    await toPromise(createActor(appOf(inRow(1), value), { inspect }).start());
    const { text, ends, events } = await sent();

    expect(ends('job')).toMatchObject([{ output: masked }]);
    expect(events('app').at(-1).output).toEqual(masked);
    expect(text).not.toContain(SECRET);
  });

  it('bounds a 5 MB value', async () => {
    const { inspect, sent } = stately();
    const large = { body: 'x'.repeat(5e6) };
    await answer(createActor(appOf(leaky, large), { inspect }).start(), large);

    expect((await sent()).text.length).toBeLessThan(250_000);
  });

  it('shows a run that was restored with the app', async () => {
    const machine = appOf(leaky, value);
    const first = createActor(machine).start();
    await runOf(jobOf(first)).wait('ask');
    const snapshot = JSON.parse(JSON.stringify(first.getPersistedSnapshot()));
    first.stop();
    const { inspect, sent } = stately();
    await answer(createActor(machine, { snapshot, inspect }).start(), true);
    const { text, snapshots, ends } = await sent();

    expect(snapshots('job')[0].context.data).toEqual({ kept: masked });
    expect(ends('keep')).toMatchObject([{ output: masked }]);
    expect(text).not.toContain(SECRET);
  });

  it('sends no more for each of 200 steps than for each of 20', async () => {
    async function each(size) {
      const { inspect, sent } = stately();
      await toPromise(createActor(appOf(inRow(size), 1), { inspect }).start());
      return (await sent()).text.length / size;
    }

    expect(await each(200)).toBeLessThan(1.05 * (await each(20)));
  });
});

it.each([false, true])(
  "shows @xstate/inspect only the run's own charts, with values: %s",
  async (values) => {
    const form = createMachine({ id: 'form', context: { token: SECRET }, type: 'final' });
    const inner = chain('inner').waitFor('ask').step('form', actorStep(form));
    const { bridge, viewer } = await connected({ values });
    const app = createActor(appOf(inner, 1)).start();
    bridge.attach(runOf(jobOf(app)));
    await answer(app, true);
    await viewer.caughtUp();

    expect(viewer.all('service.register').map(({ id }) => id)).toEqual(['inner']);
    expect(viewer.text()).not.toContain(SECRET);
  },
);
