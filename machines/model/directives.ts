import { requireDuration, type Duration } from './duration.js';
import { FatalError } from './errors.js';
import { completed, type Outcome } from './outcome.js';

/** A registered symbol, so that a step written against another copy of this package still works. */
const OUTCOME = Symbol.for('stepchart.outcome');

export interface Skip {
  readonly '~stepchart': 'skip';
}

export interface Pending {
  readonly '~stepchart': 'pending';
}

export interface Finish<Value = unknown> {
  readonly '~stepchart': 'finish';
  readonly value: Value;
}

function directive<Kind extends string>(kind: Kind, outcome: Outcome): { '~stepchart': Kind } {
  const marked = { '~stepchart': kind, [OUTCOME]: outcome };
  return marked;
}

/** Return this to skip the step: its input passes on, and it has no entry in `results`. */
export function skip(message?: string): Skip {
  return directive('skip', { status: 'skipped', message });
}

/**
 * Return this to be tried again. It uses up an attempt, whatever `retry.on` says. A step without
 * `retry` polls every `after` (1 s by default) until a cancel or an enclosing timeout.
 */
export function pending(message?: string, options?: { after?: Duration }): Pending {
  const after =
    options?.after === undefined
      ? undefined
      : requireDuration(options.after, 'The "after" given to pending()');
  return directive('pending', { status: 'pending', message, after });
}

/** Return this to end the nearest enclosing chain, item, concurrent arm or graph node with `value`. */
export function finish(): Finish<undefined>;
export function finish<Value>(value: Value): Finish<Value>;
export function finish(value?: unknown): Finish {
  return { ...directive('finish', { status: 'completed', output: value, finishes: true }), value };
}

/** Fails the step with a `FatalError`, which is retried at no level. */
export function fail(message: string, options?: { cause?: unknown }): never {
  throw new FatalError(message, options);
}

/** A plain value with a status text, for front ends whose steps return both. */
export function withMessage(output: unknown, message: string | undefined): unknown {
  return directive('completed', { status: 'completed', output, message });
}

/** The outcome that a returned value asks for, if it came from one of the functions above. */
export function directiveOf(value: unknown): Outcome | undefined {
  if (typeof value !== 'object' || value === null || !(OUTCOME in value)) return undefined;
  return value[OUTCOME] as Outcome;
}

export const outcomeOf = (value: unknown): Outcome => directiveOf(value) ?? completed(value);
