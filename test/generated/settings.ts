/**
 * STEPCHART_RUNS sets how many cases each property tries. STEPCHART_SEED picks other cases: a whole
 * number, or `random`. A failure prints the seed that fast-check used, and its smallest case.
 */
import { randomInt } from 'node:crypto';

export function wholeNumber(name: string, least: number): number | undefined {
  const text = process.env[name];
  if (!text) return undefined;
  if (Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
  throw new Error(`${name} is "${text}". Set it to a whole number of ${least} or more.`);
}

const seed =
  process.env.STEPCHART_SEED === 'random'
    ? randomInt(2 ** 31)
    : (wholeNumber('STEPCHART_SEED', 0) ?? 1);

/** For `fc.assert`. `quick` is the number of cases when no switch is set. Properties differ in `offset`, so that they try different chains. */
export function parameters(quick: number, offset = 0): { seed: number; numRuns: number } {
  return { seed: seed + offset * 2 ** 24, numRuns: wholeNumber('STEPCHART_RUNS', 1) ?? quick };
}

/** The fake clock reports a run that hangs, and shrinking takes as long as it takes. */
export const NO_TIME_LIMIT = { timeout: 0 };
