import { StepError, type StepchartError } from './errors.js';
import { isError } from './realms.js';
import { noteThrown } from './thrown.js';
import { capital, count, messageOf } from './wording.js';

/** Where a failure began. It stays with the failure as that travels outward. */
export interface Origin {
  readonly subject: string;
  readonly path: string;
  readonly attempts: number;
  readonly hook?: 'undo' | 'cleanup';
}

export interface Completed {
  readonly status: 'completed';
  readonly output: unknown;
  /** The output came from `finish()`, and ends every inline body up to a chain, item, arm or node. */
  readonly finishes?: boolean;
  readonly message?: string;
}

export interface Skipped {
  readonly status: 'skipped';
  readonly message?: string;
}

export interface Pending {
  readonly status: 'pending';
  readonly message?: string;
  readonly after?: number;
}

export interface Failed {
  readonly status: 'failed';
  readonly error: unknown;
  readonly fatal: boolean;
  /** Absent while the failure is a chain's own: a refused input, or its timeout. */
  readonly origin?: Origin;
}

export interface Cancelled {
  readonly status: 'cancelled';
}

/** How an attempt, a decision, a wait or a body ended. */
export type Outcome = Completed | Skipped | Pending | Failed | Cancelled;

export const CANCELLED: Cancelled = { status: 'cancelled' };
export const SKIPPED: Skipped = { status: 'skipped' };

export const completed = (output: unknown): Completed => ({ status: 'completed', output });

export function failed(error: unknown): Failed {
  noteThrown(error);
  return { status: 'failed', error, fatal: isFatal(error) };
}

export const succeeded = (outcome: Outcome): outcome is Completed | Skipped =>
  outcome.status === 'completed' || outcome.status === 'skipped';

/** Goes by name and code, so that it also holds for a second copy of this package. */
function isFatal(thrown: unknown): boolean {
  try {
    if (!isError(thrown)) return false;
    const { name, code } = thrown as StepchartError;
    if (name === 'StepError' && code === 'STEP_FAILED') return isFatal(thrown.cause);
    return (
      (name === 'FatalError' && code === 'FATAL') ||
      (name === 'ValidationError' && code === 'INVALID_VALUE')
    );
  } catch {
    // A getter of the error threw, or it is its own cause.
    return false;
  }
}

/** A failure as a result shows it. */
export function toStepError(error: unknown, origin: Origin): StepError {
  const tries = origin.attempts > 1 ? ` after ${count(origin.attempts, 'attempt')}` : '';
  const [who, said] = [capital(origin.subject), messageOf(error)];
  // Stepchart's own errors name the block too.
  const why = said.startsWith(`${who} `) ? `it${said.slice(who.length)}` : said;
  return new StepError(`${who} failed${tries}: ${why}`, { ...origin, cause: error });
}
