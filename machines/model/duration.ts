import { ValidationError } from './errors.js';
import { show } from './wording.js';

/** Milliseconds, or text such as `'250ms'`, `'2s'`, `'5m'`, `'1h'` and `'30d'`. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}` | (string & {});

export const A_DURATION = 'milliseconds, or text such as "250ms", "2s", "5m", "1h" or "30d"';

const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/** The length of a duration, or `undefined` for anything that is not one. */
export function toMilliseconds(value: unknown): number | undefined {
  if (typeof value === 'number') return value >= 0 && value < Infinity ? value : undefined;
  const match = typeof value === 'string' && /^(\d+(?:\.\d+)?|\.\d+)(ms|s|m|h|d)$/.exec(value);
  return match ? Number(match[1]) * UNITS[match[2] as keyof typeof UNITS] : undefined;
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
