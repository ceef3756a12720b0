/** The work that every library does. Each step is the same async function, so any difference is the engine's. */

/** Does one run, and resolves to its output. */
export type RunOnce = () => Promise<number>;

/** Resolves, once a new run waits, to the function that answers it and gives its output. */
export type StartWaiting = () => Promise<(answer: number) => Promise<number>>;

/** One library's way to define each shape. Defining is never timed. */
export interface Contender {
  /** `increment` of 0, then of each output. */
  series(names: string[]): RunOnce;
  /** The sum of an `increment` of 0 for each name, all at once. */
  arms(names: string[]): RunOnce;
  /** Each node is `increment` of the sum of the layer before. Gives the sum of the last layer. */
  layers(layers: string[][]): RunOnce;
  /** The sum of `increment` of each item, `lanes` at a time. */
  items(items: number[], lanes: number): RunOnce;
  /** `flaky` of 0, with `ATTEMPTS` attempts and no delay. */
  retry(): RunOnce;
  /** `increment` of 0, a wait for an answer from outside, and `increment` of the answer. */
  waiting(): StartWaiting;
}

export interface Shape {
  readonly name: string;
  /** How often a run calls a step. */
  readonly size: number;
  readonly output: number;
  build(contender: Contender): RunOnce;
}

export const ATTEMPTS = 3;
const LANES = 16;

let calls = 0;
let attempts = 0;

/** How often this process has called a step. */
export const callsSoFar = (): number => calls;

export async function increment(value: number): Promise<number> {
  calls++;
  return value + 1;
}

/** Fails all but the last attempt of each run, provided that runs do not overlap. */
export async function flaky(value: number): Promise<number> {
  calls++;
  if (++attempts % ATTEMPTS !== 0) throw new Error('Try again');
  return value + 1;
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export const names = (size: number, prefix = 's'): string[] =>
  Array.from({ length: size }, (_, index) => `${prefix}${index}`);

export const series = (size: number): Shape => ({
  name: `${size} in series`,
  size,
  output: size,
  build: (contender) => contender.series(names(size)),
});

export const arms = (size: number): Shape => ({
  name: `${size} arms`,
  size,
  output: size,
  build: (contender) => contender.arms(names(size)),
});

export const items = (size: number): Shape => ({
  name: `${size.toLocaleString('en')} items`,
  size,
  output: size,
  build: (contender) => contender.items(new Array<number>(size).fill(0), LANES),
});

const layers = (name: string, widths: number[]): Shape => ({
  name,
  size: sum(widths),
  output: widths.reduce((before, width) => width * (before + 1), 0),
  build: (contender) => contender.layers(widths.map((width, at) => names(width, `l${at}n`))),
});

export const SHAPES: Shape[] = [
  series(32),
  series(320),
  arms(32),
  arms(320),
  layers('diamond', [1, 4, 1]),
  layers('8 by 8 layers', new Array<number>(8).fill(8)),
  items(1000),
  { name: '2 retries', size: ATTEMPTS, output: 1, build: (contender) => contender.retry() },
];
