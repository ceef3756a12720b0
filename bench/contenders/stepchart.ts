/** Stepchart, as built in dist/, with default options: no store, and the full history of each run. */

import { chain, type Chain } from 'stepchart';
import { ATTEMPTS, flaky, increment, sum, type Contender } from '../shapes.js';

export const rowOf = (names: string[]): Chain<number, number> =>
  names.reduce<Chain<number, number>>(
    (built, name) => built.step(name, increment),
    chain<number>('steps'),
  );

const sumOf = (outputs: unknown, names: string[]): number =>
  sum(names.map((name) => (outputs as Record<string, number>)[name] ?? NaN));

export const contender: Contender = {
  series(names) {
    const built = rowOf(names);
    return () => built.run(0);
  },

  arms(names) {
    const arm = (c: Chain<number, number>) => c.step('add', increment);
    const arms = Object.fromEntries(names.map((name) => [name, arm]));
    const built = chain<number>('arms').parallel('all', arms);
    return async () => sum(Object.values(await built.run(0)));
  },

  layers(layers) {
    const built = chain<number>('layers').graph('all', (graph) => {
      // The builder's types follow names that are written out, which these are not.
      let nodes = graph;
      for (const [at, layer] of layers.entries()) {
        const after = layers[at - 1] ?? [];
        for (const name of layer) {
          nodes = nodes.step(name, (_, { results }) => increment(sumOf(results, after)), {
            after: after as never[],
          }) as typeof graph;
        }
      }
      return nodes;
    });
    return async () => sumOf(await built.run(0), layers.at(-1) ?? []);
  },

  items(items, concurrency) {
    const built = chain<number[]>('items').forEach('each', (c) => c.step('add', increment), {
      concurrency,
    });
    return async () => sum(await built.run(items));
  },

  retry() {
    const built = chain<number>('retry').step('flaky', flaky, { retry: ATTEMPTS });
    return () => built.run(0);
  },

  waiting() {
    const built = rowOf(['before'])
      .waitFor('answer')
      .step('after', (answer) => increment(answer as number));
    return async () => {
      const run = built.start(0);
      await new Promise<void>((resolve) => {
        const stop = run.on('step.waiting', () => {
          stop();
          resolve();
        });
      });
      return async (answer) => {
        await run.answer('answer', answer);
        const result = await run.result;
        return result.status === 'completed' ? result.output : NaN;
      };
    };
  },
};
