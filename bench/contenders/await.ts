/** No library: loops, `Promise.all` and `try`. This is the cost of the steps themselves. */

import { ATTEMPTS, flaky, increment, sum, type Contender } from '../shapes.js';

export const contender: Contender = {
  series: (names) => async () => {
    let value = 0;
    for (let done = 0; done < names.length; done++) value = await increment(value);
    return value;
  },

  arms: (names) => contender.layers([names]),

  layers: (layers) => async () => {
    let value = 0;
    for (const layer of layers) value = sum(await Promise.all(layer.map(() => increment(value))));
    return value;
  },

  items: (items, lanes) => async () => {
    const outputs: number[] = [];
    const queue = items.entries();
    await Promise.all(
      Array.from({ length: lanes }, async () => {
        for (const [at, item] of queue) outputs[at] = await increment(item);
      }),
    );
    return sum(outputs);
  },

  retry: () => async () => {
    for (let attempt = 1; ; attempt++) {
      try {
        return await flaky(0);
      } catch (error) {
        if (attempt === ATTEMPTS) throw error;
      }
    }
  },

  waiting: () => () =>
    new Promise((waits) => {
      const output: Promise<number> = (async () => {
        await increment(0);
        const answer = await new Promise<number>((give) => {
          waits((value) => {
            give(value);
            return output;
          });
        });
        return increment(answer);
      })();
    }),
};
