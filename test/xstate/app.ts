import { assign, createActor, setup } from 'xstate';

/** An app that invokes `logic` as `job` while it is `working`, and keeps how that has ended. */
export const appOf = (logic, input: unknown = 1) =>
  setup({ actors: { job: logic } }).createMachine({
    context: {},
    initial: 'working',
    on: {
      CRASH: {
        actions: () => {
          throw new Error('the app broke');
        },
      },
      FINISH: '.finished',
    },
    states: {
      working: {
        invoke: {
          id: 'job',
          src: 'job',
          input,
          onDone: { target: 'thanks', actions: assign(({ event }) => ({ output: event.output })) },
          onError: { target: 'sorry', actions: assign(({ event }) => ({ error: event.error })) },
        },
        on: { BACK: 'away' },
      },
      away: { on: { AGAIN: 'working' } },
      thanks: {},
      sorry: {},
      finished: { type: 'final' },
    },
  });

export function startApp(logic, options = {}) {
  const root = createActor(appOf(logic), options);
  const { job } = root.getSnapshot().children;
  return { root: root.start(), job };
}

export const throughJson = (actor) => JSON.parse(JSON.stringify(actor.getPersistedSnapshot()));
