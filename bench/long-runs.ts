/** Runs of a million steps, whose memory must stay flat. */

import { chain } from 'stepchart';
import { LENGTH, type LongRun } from './memory.js';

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
