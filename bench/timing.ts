import type { Workload } from './workloads.js';

export const ROUNDS = 15;

/** Each workload does about this many steps in a round, so all pay their share of collection. */
const STEPS_PER_ROUND = 10_000;

/**
 * Microseconds per step, item or arm, in each workload's best round. The workloads take turns, so
 * that a busy spell on the machine hits them all. Building and the first round are not timed.
 */
export async function timeInTurns(workloads: Iterable<Workload>): Promise<Map<Workload, number>> {
  const runners = [...workloads].map((workload) => ({ workload, run: workload.build() }));
  const best = new Map<Workload, number>();
  for (const { workload, run } of runners) await timeRound(run, workload);
  for (let round = 0; round < ROUNDS; round++) {
    for (const { workload, run } of round % 2 ? runners.toReversed() : runners) {
      const cost = await timeRound(run, workload);
      best.set(workload, Math.min(cost, best.get(workload) ?? Infinity));
    }
  }
  return best;
}

async function timeRound(
  run: () => Promise<number>,
  { size, stepsPerRound = STEPS_PER_ROUND }: Workload,
): Promise<number> {
  const runs = Math.max(1, Math.round(stepsPerRound / size));
  const startedAt = performance.now();
  for (let done = 0; done < runs; done++) {
    const called = await run();
    if (called !== size) throw new Error(`A run of ${size} steps called ${called}.`);
  }
  return ((performance.now() - startedAt) * 1000) / (runs * size);
}
