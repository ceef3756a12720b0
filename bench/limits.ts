import { rowOf, contender as stepchart } from './contenders/stepchart.js';
import { contender as handWritten } from './contenders/xstate.js';
import { loopRounds, streamedItems } from './long-runs.js';
import type { LongRun } from './memory.js';
import { TIMES_XSTATE } from './ratios.js';
import { arms, items, names, series, type Shape } from './shapes.js';
import { bareInserts, restoredSteps, storedSteps } from './stores.js';
import { workloadOf, type Workload } from './timing.js';

/** The cost of one step, item or arm of `workload` is at most `limit` times that of `against`. */
interface SpeedLimit {
  name: string;
  workload: Workload;
  against: Workload;
  /** Without one, the figure is only shown. */
  limit?: number;
  /** Puts the two costs, in microseconds, in other terms. */
  note?: (ours: number, theirs: number) => string;
}

/** After its first sample, the heap grows by at most `limit` megabytes. */
interface MemoryLimit {
  name: string;
  run: LongRun;
  limit: number;
}

const our = (shape: Shape): Workload => workloadOf(stepchart, shape);

const xstate = workloadOf(handWritten, series(32));
const steps32 = our(series(32));
/** `run()` leaves out the handle, and the states that show a pause. */
const started32: Workload = {
  ...steps32,
  build() {
    const built = rowOf(names(32));
    return async () => {
      const result = await built.start(0).result;
      return result.status === 'completed' ? result.output : NaN;
    };
  },
};
const items1000 = our(items(1000));
const arms32 = our(arms(32));

const perSecond = (cost: number): string => Math.round(1e6 / cost).toLocaleString('en');
const rates = (ours: number, theirs: number): string =>
  `${perSecond(ours)} stored steps and ${perSecond(theirs)} bare inserts per second`;

export const SPEED: SpeedLimit[] = [
  {
    name: 'speed: 32 steps vs XState',
    workload: steps32,
    against: xstate,
    limit: TIMES_XSTATE.step,
  },
  {
    name: 'speed: 32 steps by start() vs XState',
    workload: started32,
    against: xstate,
    limit: TIMES_XSTATE.step,
  },
  { name: 'speed: 3,200 steps vs 32', workload: our(series(3200)), against: steps32, limit: 2 },
  {
    name: 'speed: forEach of 1,000 vs XState',
    workload: items1000,
    against: xstate,
    limit: TIMES_XSTATE.item,
  },
  {
    name: 'speed: forEach of 10,000 vs 1,000',
    workload: our(items(1e4)),
    against: items1000,
    limit: 1.5,
  },
  {
    name: 'speed: parallel of 32 vs XState',
    workload: arms32,
    against: xstate,
    limit: TIMES_XSTATE.arm,
  },
  { name: 'speed: parallel of 320 vs 32', workload: our(arms(320)), against: arms32, limit: 1.5 },
  {
    name: 'store: SQLite FULL vs inserts',
    workload: storedSteps('FULL'),
    against: bareInserts('FULL'),
    limit: 2,
    note: rates,
  },
  // With no wait for the disk, this compares the whole engine with one call of SQLite.
  {
    name: 'store: SQLite NORMAL vs inserts',
    workload: storedSteps('NORMAL'),
    against: bareInserts('NORMAL'),
    note: rates,
  },
  {
    name: 'store: restore 10,000 vs 1,000',
    workload: restoredSteps(1e4),
    against: restoredSteps(1000),
    limit: 1.5,
    note: (ours, theirs) =>
      `${(ours * 10).toFixed(0)} ms for 10,000 recorded steps, and ${theirs.toFixed(0)} ms for 1,000`,
  },
];

// Keeping even one pointer for each item or round would add 7 MB between the first and last samples.
export const MEMORY: MemoryLimit[] = [
  { name: 'memory: a million streamed items', run: streamedItems, limit: 2 },
  { name: 'memory: a million loop rounds', run: loopRounds, limit: 2 },
];
