import { callsSoFar, type Contender, type RunOnce, type Shape } from './shapes.js';

export interface Workload {
  /** How many steps, items or arms one run has. */
  readonly size: number;
  readonly output: number;
  /** How many of them a run calls, if not all. */
  readonly calls?: number;
  build(): RunOnce | Promise<RunOnce>;
}

/** Runs for at least so many milliseconds, and gives microseconds per step, item or arm. */
export type Round = (ms: number) => Promise<number>;

export interface Schedule {
  readonly warmUpMs: number;
  readonly rounds: number;
  /** Long enough that a round pays its share of collection. */
  readonly roundMs: number;
}

export const workloadOf = (contender: Contender, shape: Shape): Workload => ({
  ...shape,
  build: () => shape.build(contender),
});

/** Checks the output of every run, and that no step was left out or called twice. */
export async function roundOf({ size, output, calls = size, build }: Workload): Promise<Round> {
  const run = await build();
  // Reading the clock after every short run would show in the figures of the fastest.
  const batch = Math.ceil(100 / size);
  return async (ms) => {
    const [callsBefore, startedAt] = [callsSoFar(), performance.now()];
    let runs = 0;
    let elapsed: number;
    do {
      for (let left = batch; left > 0; left--, runs++) {
        const found = await run();
        if (found !== output) throw new Error(`A run gave ${found} instead of ${output}.`);
      }
      elapsed = performance.now() - startedAt;
    } while (elapsed < ms);
    const called = (callsSoFar() - callsBefore) / runs;
    if (called !== calls) throw new Error(`A run called ${called} steps instead of ${calls}.`);
    return (elapsed * 1000) / (runs * size);
  };
}

export const percentile = (samples: number[], share: number): number =>
  samples.toSorted((a, b) => a - b)[Math.floor((samples.length - 1) * share)] ?? NaN;

/** The best round of each. They take turns, so that a busy spell on the machine hits them all. */
export async function bestInTurns<Key>(
  entries: [Key, Round][],
  { warmUpMs, rounds, roundMs }: Schedule,
): Promise<Map<Key, number>> {
  const best = new Map<Key, number>();
  for (const [, round] of entries) await round(warmUpMs);
  for (let turn = 0; turn < rounds; turn++) {
    for (const [key, round] of turn % 2 ? entries.toReversed() : entries) {
      best.set(key, Math.min(await round(roundMs), best.get(key) ?? Infinity));
    }
  }
  return best;
}
