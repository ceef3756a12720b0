import { chain, type Chain } from 'stepchart';
import { explore } from 'stepchart/testing';
import { increment, names } from './shapes.js';

export const EXPLORE = [{ name: 'explore: 20 steps with undos', steps: 20, limit: 10 }];

/** All faults at depth 1, in a process that is not warmed up, as in a test. */
export async function timeExplore(steps: number): Promise<{ scenarios: number; seconds: number }> {
  const saga = names(steps).reduce<Chain<number, number>>(
    (built, name) => built.step(name, increment, { undo: increment }),
    chain<number>('saga'),
  );
  const started = performance.now();
  const { scenarios } = await explore(() => ({
    chain: saga,
    input: 0,
    check: (result) => result.status !== 'completed' || result.output === steps,
  }));
  return { scenarios, seconds: (performance.now() - started) / 1000 };
}
