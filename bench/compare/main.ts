/**
 * Runs the same work on Stepchart and its peers, and exits 1 if a figure that must hold does not:
 *
 *   npm run bench:peers -- [--quick] [filter…]
 *
 * A filter is part of the name of a library or a column: `stepchart mastra series gzipped`.
 */

import { describeMachine } from '../machine.js';
import { SHAPES } from '../shapes.js';
import { bestInTurns, percentile, type Round } from '../timing.js';
import { AIM_FOR, BUNDLE, judge, MUST_HOLD, WAITING, type FigureOf } from './goals.js';
import { LIBRARIES, titleOf, type Library } from './libraries.js';
import { startChild } from './processes.js';
import { bundleSize } from './size.js';

// V8 takes two or three seconds to optimise an engine, and until then a step costs several times as much.
// What it settles on differs from one process to the next, so each figure is the median of several.
const FULL = { processes: 3, warmUpMs: 4000, rounds: 16, roundMs: 150, waitingRuns: 10_000 };
const QUICK = { processes: 1, warmUpMs: 1000, rounds: 3, roundMs: 100, waitingRuns: 1000 };
const COLUMNS = [...SHAPES.map(({ name }) => name), WAITING, BUNDLE];

const args = process.argv.slice(2);
const plan = args.includes('--quick') ? QUICK : FULL;
const filters = args.filter((arg) => arg !== '--quick');
const matches = (name: string, filter: string): boolean =>
  name.toLowerCase().includes(filter.toLowerCase());

const known = [...LIBRARIES.map(({ name }) => name), ...COLUMNS];
const unknown = filters.find((filter) => !known.some((name) => matches(name, filter)));
if (unknown !== undefined) {
  console.error(`Nothing has "${unknown}" in its name. There are:\n  ${known.join('\n  ')}`);
  process.exit(1);
}

/** Those that a filter names, or all if none does. */
function chosen<Item>(all: Item[], nameOf: (item: Item) => string): Item[] {
  const named = all.filter((item) => filters.some((filter) => matches(nameOf(item), filter)));
  return named.length > 0 ? named : all;
}

const libraries = chosen(LIBRARIES, ({ name }) => name);
const columns = chosen(COLUMNS, String);

async function timeOnce(column: string): Promise<Map<string, number>> {
  const children = await Promise.all(
    libraries.map(async (library) => [library.name, await startChild(library, column)] as const),
  );
  const rounds = children.map(([name, child]): [string, Round] => [name, child.measure]);
  const best = await bestInTurns(rounds, plan);
  await Promise.all(children.map(([, child]) => child.end()));
  return best;
}

async function timeShape(column: string): Promise<Map<string, number>> {
  const passes: Map<string, number>[] = [];
  while (passes.length < plan.processes) passes.push(await timeOnce(column));
  const figuresOf = (name: string): number[] => passes.map((pass) => pass.get(name) ?? NaN);
  return new Map(libraries.map(({ name }) => [name, percentile(figuresOf(name), 0.5)]));
}

async function weighWaiting(library: Library): Promise<number> {
  const child = await startChild(library, WAITING);
  const size = await child.measure(plan.waitingRuns);
  await child.end();
  return size;
}

async function measure(column: string): Promise<Map<string, number>> {
  if (column !== WAITING && column !== BUNDLE) return timeShape(column);
  const weigh = column === WAITING ? weighWaiting : bundleSize;
  return new Map(
    await Promise.all(libraries.map(async (each) => [each.name, await weigh(each)] as const)),
  );
}

function printTable(rows: string[][]): void {
  const widths = rows[0]?.map((_, at) => Math.max(...rows.map((row) => row[at]?.length ?? 0)));
  const rule = widths?.map((width, at) => (at ? ':' : '').padStart(width, '-')) ?? [];
  for (const row of rows.toSpliced(1, 0, rule)) {
    const cells = row.map((cell, at) => cell[at ? 'padStart' : 'padEnd'](widths?.[at] ?? 0));
    console.log(`| ${cells.join(' | ')} |`);
  }
}

console.log(`${describeMachine()}

Microseconds per call of a step, in the best of ${plan.rounds} rounds of ${plan.roundMs} ms. Median of ${plan.processes}, each in a new process.
Memory is measured over ${plan.waitingRuns.toLocaleString('en')} waiting runs.
`);

const figures = new Map<string, Map<string, number>>();
for (const column of columns) {
  if (process.stderr.isTTY) console.error(`Measuring ${column}…`);
  figures.set(column, await measure(column));
}
const figureOf: FigureOf = (library, column) => figures.get(column)?.get(library);

const show = (figure = NaN): string =>
  figure.toLocaleString('en', { maximumSignificantDigits: figure < 1 ? 2 : 3 });
printTable([
  ['', ...columns],
  ...libraries.map((each) => [
    titleOf(each),
    ...columns.map((column) => show(figureOf(each.name, column))),
  ]),
]);

for (const [title, goals] of Object.entries({ 'Must hold': MUST_HOLD, 'Aim for': AIM_FOR })) {
  const verdicts = goals.flatMap((goal) => judge(goal, figureOf) ?? []);
  console.log(`\n${title} (${verdicts.length} of ${goals.length} measured):\n`);
  for (const { line } of verdicts) console.log(line);
  if (goals === MUST_HOLD && verdicts.some(({ met }) => !met)) process.exitCode = 1;
}
