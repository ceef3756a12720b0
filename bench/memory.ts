/** Measures the heap: along a long run, and under many runs that wait. */

import { setImmediate } from 'node:timers/promises';
import { callsSoFar, type StartWaiting } from './shapes.js';

export type LongRun = (step: (value: number) => Promise<number>) => Promise<unknown>;

export const LENGTH = 1_000_000;

/** By the first sample the run's history of 10,000 steps has long been full. */
const SAMPLE_EVERY = 100_000;

/** Bytes in use after a collection. Buffers lie outside the heap, but count too. */
export function heapInUse(): number {
  const { gc } = globalThis;
  if (!gc) throw new Error('Measuring memory needs --expose-gc. Use the scripts of package.json.');
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** The megabytes of heap in use after a collection, at ten points along the run. */
export async function sampleHeap(run: LongRun): Promise<number[]> {
  const samples: number[] = [];
  let called = 0;
  await run(async (value) => {
    if (++called % SAMPLE_EVERY === 0) samples.push(heapInUse() / 1e6);
    return value + 1;
  });
  if (called !== LENGTH) throw new Error(`A run of ${LENGTH} steps called ${called}.`);
  return samples;
}

/** Kilobytes that each of so many waiting runs holds. Every hundredth is then answered, as a check. */
export async function waitingRunSize(start: StartWaiting, runs: number): Promise<number> {
  // What a library sets up once is not counted.
  for (let run = 0; run < 20; run++) await (await start())(1);
  const [callsBefore, before] = [callsSoFar(), await settledHeap()];
  const answers = [];
  for (let run = 0; run < runs; run++) answers.push(await start());
  const size = ((await settledHeap()) - before) / runs / 1000;
  const called = callsSoFar() - callsBefore;
  if (called !== runs) throw new Error(`${runs} runs called ${called} steps before their wait.`);
  for (const [at, answer] of answers.entries()) {
    if (at % 100 !== 0) continue;
    const output = await answer(at + 1);
    if (output !== at + 2) throw new Error(`An answered run gave ${output} instead of ${at + 2}.`);
  }
  return size;
}

/** Weak references hold on to their targets until the event loop has turned. */
async function settledHeap(): Promise<number> {
  await setImmediate();
  heapInUse();
  await setImmediate();
  return heapInUse();
}
