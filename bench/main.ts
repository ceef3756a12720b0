/** Measures each figure whose name contains the filter, and exits 1 on a miss: npm run bench -- [filter] */

import { createRequire } from 'node:module';
import { EXPLORE, timeExplore } from './explore.js';
import { MEMORY, SPEED } from './limits.js';
import { describeMachine } from './machine.js';
import { sampleHeap } from './memory.js';
import { bestInTurns, roundOf, type Round, type Workload } from './timing.js';
import { measureWorkers, WORKERS } from './workers.js';

const SCHEDULE = { warmUpMs: 500, rounds: 15, roundMs: 200 };

const filter = process.argv.slice(2).join(' ');
const wanted = ({ name }: { name: string }): boolean =>
  name.toLowerCase().includes(filter.toLowerCase());
const speed = SPEED.filter(wanted);
const memory = MEMORY.filter(wanted);
const explored = EXPLORE.filter(wanted);
const workers = WORKERS.filter(wanted);

if (speed.length + memory.length + explored.length + workers.length === 0) {
  const names = [...SPEED, ...MEMORY, ...EXPLORE, ...WORKERS]
    .map(({ name }) => `\n  ${name}`)
    .join('');
  console.error(`No benchmark has "${filter}" in its name. They are:${names}`);
  process.exit(1);
}

function printRow(name: string, from: string, figure: string, limit: string, holds: string): void {
  console.log(
    `${name.padEnd(38)}${from.padEnd(23)}${figure.padStart(8)}${limit.padStart(9)}  ${holds}`,
  );
}

function judge(
  name: string,
  from: string,
  figure: number,
  limit: number | undefined,
  unit: string,
): void {
  if (limit === undefined) return printRow(name, from, figure.toFixed(2) + unit, 'none', '');
  const holds = figure <= limit;
  if (!holds) process.exitCode = 1;
  printRow(name, from, figure.toFixed(2) + unit, limit.toFixed(2) + unit, holds ? 'yes' : 'NO');
}

const xstate = createRequire(import.meta.url)('xstate/package.json') as { version: string };
console.log(`${describeMachine()}, XState ${xstate.version}
Speed: time per step, item or arm, best of ${SCHEDULE.rounds} interleaved rounds.
Memory: heap after collection, from the first of ten samples to the highest.
Workers: runs of five steps, stored in PostgreSQL, from start to result.
`);
printRow('Benchmark', 'Measured', 'Figure', 'Limit', 'Holds');

for (const { name, steps, limit } of explored) {
  const { scenarios, seconds } = await timeExplore(steps);
  judge(name, `${scenarios} scenarios`, seconds, limit, ' s');
}

const rounds: [Workload, Round][] = [];
for (const workload of new Set(speed.flatMap((each) => [each.against, each.workload]))) {
  rounds.push([workload, await roundOf(workload)]);
}
const costs = await bestInTurns(rounds, SCHEDULE);
for (const { name, workload, against, limit, note } of speed) {
  const [ours = NaN, theirs = NaN] = [costs.get(workload), costs.get(against)];
  judge(name, `${ours.toFixed(1)} µs / ${theirs.toFixed(1)} µs`, ours / theirs, limit, '×');
  if (note) console.log(`  ${note(ours, theirs)}`);
}

for (const { name, run, limit } of memory) {
  const samples = await sampleHeap(run);
  const [first = NaN, highest] = [samples[0], Math.max(...samples)];
  judge(name, `${first.toFixed(1)} MB to ${highest.toFixed(1)} MB`, highest - first, limit, ' MB');
}

for await (const [name, figure] of measureWorkers(workers)) printRow(name, figure, '', 'none', '');
