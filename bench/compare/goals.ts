/** What Stepchart must hold against the others, and what it aims for. */

import { TIMES_XSTATE } from '../ratios.js';
import { SHAPES } from '../shapes.js';

export const WAITING = 'kB per waiting run';
export const BUNDLE = 'kB gzipped';

/** Stepchart's figure in `column` is at most `limit`, or `limit` times the figure of `against`. */
export interface Goal {
  readonly column: string;
  readonly limit: number;
  readonly against?: readonly [library: string, column: string];
}

const times = (limit: number, library: string, column: string, theirs = column): Goal => ({
  column,
  limit,
  against: [library, theirs],
});

export const MUST_HOLD: Goal[] = [
  times(TIMES_XSTATE.step, 'XState', '32 in series'),
  times(TIMES_XSTATE.item, 'XState', '1,000 items', '32 in series'),
  times(TIMES_XSTATE.arm, 'XState', '32 arms', '32 in series'),
  ...['32 in series', '320 in series', '320 arms'].map((column) => times(1, 'Mastra', column)),
  ...SHAPES.map(({ name }) => times(1 / 4, 'LangGraph.js', name)),
  { column: BUNDLE, limit: 40 },
  { column: WAITING, limit: 15 },
];

export const AIM_FOR: Goal[] = [
  times(1, 'XState', '32 in series'),
  times(1, 'XState', '320 in series'),
  times(1, 'Mastra', '1,000 items'),
  times(1, 'Flowcraft', '320 in series'),
  { column: BUNDLE, limit: 30 },
];

export type FigureOf = (library: string, column: string) => number | undefined;

/** Gives nothing for a goal whose figures were not measured. */
export function judge(goal: Goal, figureOf: FigureOf): { met: boolean; line: string } | undefined {
  const { column, limit, against } = goal;
  const [ours, theirs] = [figureOf('Stepchart', column), against ? figureOf(...against) : 1];
  if (ours === undefined || theirs === undefined) return undefined;
  const met = ours / theirs <= limit;
  const other = against?.[1] === column ? against[0] : against?.join(' at ');
  const figure = other ? `${(ours / theirs).toFixed(2)} × ${other}` : ours.toFixed(1);
  return { met, line: `- ${met ? 'met' : '**not met**'}: ${column}, ${figure} (limit ${limit})` };
}
