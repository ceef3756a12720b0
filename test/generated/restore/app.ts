/** An app that invokes a chain two machines deep, and knows the run only through XState's snapshots. */
import type { Run, RunResult } from 'stepchart';
import { fromChain, runOf } from 'stepchart/xstate';
import { expect } from 'vitest';
import { assign, createActor, setup, toPromise } from 'xstate';
import { INPUT } from '../spec.js';

export interface App {
  readonly run: Run;
  persist(): string;
  stop(): Promise<unknown>;
  expectEnd(result: RunResult): Promise<void>;
}

/** A machine that invokes `logic`, and has as its output how that has ended. */
function around(logic) {
  const end = (ending) => ({ target: 'over', actions: assign({ ending }) });
  return setup({ actors: { logic } }).createMachine({
    context: { ending: undefined },
    initial: 'working',
    states: {
      working: {
        invoke: {
          id: 'inner',
          src: 'logic',
          input: INPUT,
          onDone: end(({ event }) => ({ output: event.output })),
          onError: end(({ event }) => ({ error: event.error })),
        },
      },
      over: { type: 'final' },
    },
    output: ({ context }) => context.ending,
  });
}

export function startApp(chain, options, text: string): App {
  const app = around(around(fromChain(chain, options)));
  const root = createActor(app, { snapshot: text ? JSON.parse(text) : undefined });
  const run = runOf(root.getSnapshot().children.inner.getSnapshot().children.inner) as Run;
  const ended = toPromise(root);
  root.start();
  return {
    run,
    persist: () => JSON.stringify(root.getPersistedSnapshot()),
    stop: () => (root.stop(), run.result),
    async expectEnd(result) {
      const { output: heard } = await ended;
      if (result.status === 'completed') expect(heard).toEqual({ output: result.output });
      else if (result.status === 'failed') expect(heard.error).toBe(result.error);
      else expect(heard.error).toMatchObject({ name: 'CancelledError' });
    },
  };
}
