import { ValidationError } from './errors.js';
import { show } from './wording.js';

/** Milliseconds, or text such as `'250ms'`, `'2s'`, `'1h30m'`, `'3 days'`, `'2w'` and ISO 8601's `'PT5M'`. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd' | 'w'}` | (string & {});

export const A_DURATION =
  'milliseconds, or text such as "250ms", "2s", "1h30m", "3 days" or "PT5M" (months and years have no fixed length)';

const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

const AMOUNT = String.raw`(\d+(?:\.\d+)?|\.\d+)`;
const WORDS = [
  'w|weeks?',
  'd|days?',
  'h|hrs?|hours?',
  'm|mins?|minutes?',
  's|secs?|seconds?',
  'ms|milliseconds?',
];
const SIZES = [7 * UNITS.d, ...Object.values(UNITS)];

const inWords = WORDS.map((unit) => String.raw`(?:${AMOUNT} ?(?:${unit})(?: (?=[\d.]))?)?`).join(
  '',
);
const inIso = (units: string): string => [...units].map((unit) => `(?:${AMOUNT}${unit})?`).join('');

/**
 * Each unit comes at most once, the largest first, so nothing repeats and a match takes linear time.
 * The groups are the amounts of `SIZES` in words, and then again in ISO 8601.
 */
export const DURATION_TEXT = new RegExp(
  `^(?=.)(?:${inWords}|P(?=.)${inIso('WD')}(?:T(?=.)${inIso('HMS')})?)$`,
);

/** The length of a duration, or `undefined` for anything that is not one. */
export function toMilliseconds(value: unknown): number | undefined {
  if (typeof value === 'number') return value >= 0 && value < Infinity ? value : undefined;
  const match = typeof value === 'string' && DURATION_TEXT.exec(value);
  if (!match) return undefined;
  const amounts: (string | undefined)[] = match.slice(1);
  return toMilliseconds(
    amounts.reduce(
      (sum, amount = '0', at) => sum + Number(amount) * (SIZES[at % SIZES.length] ?? 0),
      0,
    ),
  );
}

/** For durations that user code gives during a run. `what` opens the error's sentence. */
export function requireDuration(value: unknown, what: string): number {
  const ms = toMilliseconds(value);
  if (ms === undefined) throw new ValidationError(`${what} is ${show(value)}. Use ${A_DURATION}.`);
  return ms;
}

export function formatDuration(ms: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, n]) => ms >= n && ms % n === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}
