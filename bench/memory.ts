/** Long runs, which sample the heap from inside a step while they go. */

import { chain } from 'stepchart';

export type LongRun = (step: (value: number) => Promise<number>) => Promise<unknown>;

const LENGTH = 1_000_000;

/** By the first sample the run's history of 10,000 steps has long been full. */
const SAMPLE_EVERY = 100_000;

async function* stream(): AsyncGenerator<number> {
  for (let item = 0; item < LENGTH; item++) yield item;
}

export const streamedItems: LongRun = (step) =>
  chain<null>('stream')
    .forEach('each', (c) => c.step('add', step), { items: stream, discard: true, concurrency: 16 })
    .run(null);

export const loopRounds: LongRun = (step) =>
  chain<number>('rounds')
    .loop('again', (c) => c.step('add', step), { times: LENGTH, max: 2 * LENGTH })
    .run(0);

/** The megabytes of heap in use after a collection, at ten points along the run. */
export async function sampleHeap(run: LongRun): Promise<number[]> {
  const { gc } = globalThis;
  if (!gc) throw new Error('Measuring memory needs --expose-gc. Use "npm run bench".');
  const samples: number[] = [];
  let called = 0;
  await run(async (value) => {
    if (++called % SAMPLE_EVERY === 0) {
      gc();
      samples.push(process.memoryUsage().heapUsed / 1e6);
    }
    return value + 1;
  });
  if (called !== LENGTH) throw new Error(`A run of ${LENGTH} steps called ${called}.`);
  return samples;
}
