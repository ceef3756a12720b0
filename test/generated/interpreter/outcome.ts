export interface Completed {
  readonly status: 'completed';
  readonly output: unknown;
  /** It comes from a `finish()` that has not yet met the body that it ends. */
  readonly finishes?: boolean;
}

export interface Failed {
  readonly status: 'failed';
  readonly error: unknown;
  /** The innermost block. Absent for an error of the outermost chain itself. */
  readonly path?: string;
  readonly hook?: string;
  /** It is in the run's `errors` already. */
  readonly reported?: boolean;
  /** The step returned `pending()`, and asked for this delay. */
  readonly pending?: { readonly after?: number };
}

export type Stopped = Failed | { readonly status: 'cancelled' };
export type Ending = Completed | Stopped;
export type Outcome = Ending | { readonly status: 'skipped' };

export const CANCELLED = { status: 'cancelled' } as const;
export const SKIPPED = { status: 'skipped' } as const;

export const completed = (output: unknown): Completed => ({ status: 'completed', output });

export function failed(error: unknown, path: string | undefined): Failed {
  return { status: 'failed', error, path };
}

/** Stands for one of the library's own errors, which are compared by name. */
export function named(name: string): Error {
  return Object.assign(new Error(name), { name });
}

export function isStopped(outcome: Outcome): outcome is Stopped {
  return outcome.status === 'failed' || outcome.status === 'cancelled';
}

/** Whether the test holds for the error, or for one of those that it gathers. */
export function anyPart(error: unknown, test: (part: Error) => boolean): boolean {
  if (error instanceof AggregateError) return error.errors.some((part) => anyPart(part, test));
  return test(error as Error);
}
