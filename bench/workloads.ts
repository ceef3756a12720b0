/** What is timed. Every step is the same async function, so any difference is the engine's. */

import { chain, type Chain } from 'stepchart';
import { assign, createActor, fromPromise, setup, toPromise } from 'xstate';

export interface Workload {
  /** How many steps, items or arms one run has. */
  readonly size: number;
  /** For steps so slow that the usual round would take too long. */
  readonly stepsPerRound?: number;
  /** Returns a function that does one run, and resolves to the number of steps that it called. */
  build(): () => Promise<number>;
}

export const increment = async (value: number): Promise<number> => value + 1;

const names = (size: number): string[] => Array.from({ length: size }, (_, index) => `s${index}`);
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The baseline: what one would write in XState alone, with a `fromPromise` state for each step. */
export const handWritten = (size: number): Workload => ({
  size,
  build() {
    const states = names(size).map((name, index, all) => {
      const invoke = {
        src: 'increment',
        input: ({ context }: { context: { value: number } }) => context.value,
        onDone: {
          target: all[index + 1] ?? 'done',
          actions: assign({ value: ({ event }) => event.output }),
        },
        onError: 'failed',
      };
      return [name, { invoke }];
    });
    const machine = setup({
      types: { context: {} as { value: number }, output: {} as number },
      actors: { increment: fromPromise<number, number>(({ input }) => increment(input)) },
    }).createMachine({
      context: { value: 0 },
      initial: 's0',
      states: { ...Object.fromEntries(states), done: { type: 'final' }, failed: { type: 'final' } },
      output: ({ context }) => context.value,
    });
    return () => toPromise(createActor(machine).start());
  },
});

export function rowOf(size: number): Chain<number, number> {
  let built: Chain<number, number> = chain<number>('steps');
  for (const name of names(size)) built = built.step(name, increment);
  return built;
}

export const steps = (size: number): Workload => ({
  size,
  build() {
    const built = rowOf(size);
    return () => built.run(0);
  },
});

export const items = (size: number): Workload => ({
  size,
  build() {
    const built = chain<number[]>('items').forEach('each', (c) => c.step('add', increment), {
      concurrency: 16,
    });
    const input = new Array<number>(size).fill(0);
    return async () => sum(await built.run(input));
  },
});

export const arms = (size: number): Workload => ({
  size,
  build() {
    const arm = (c: Chain<number, number>) => c.step('add', increment);
    const built = chain<number>('arms').parallel(
      'all',
      Object.fromEntries(names(size).map((name) => [name, arm])),
    );
    return async () => sum(Object.values(await built.run(0)));
  },
});
