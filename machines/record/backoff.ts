import type { Plan } from '../journal/entries.js';
import { requireDuration } from '../model/duration.js';
import { PendingError } from '../model/errors.js';
import { failed, type Failed, type Pending } from '../model/outcome.js';
import type { RetryPolicy } from '../model/tree.js';
import { capital, count } from '../model/wording.js';
import type { BlockFrame, PlannedRetry } from './block-frame.js';

/** How often a step without `retry` is polled while it is pending. */
const POLL_INTERVAL = 1000;

export function stillPending(frame: BlockFrame, { message }: Pending): PendingError {
  return new PendingError(
    `${capital(frame.subject)} was still pending after ${count(frame.attempt, 'attempt')}${message ? ` (${message})` : ''}. Allow it more attempts or a longer delay.`,
  );
}

/** Decides once whether the attempt that ended so is followed by another, and when. */
export function planRetry(frame: BlockFrame, outcome: Failed | Pending): PlannedRetry | undefined {
  const { run, page, begun } = frame;
  const error = (): unknown =>
    outcome.status === 'failed' ? outcome.error : stillPending(frame, outcome);
  const plan = run.journal.replay
    ? (page.entries.findLast((e) => e.kind === 'plan' && e.begun === begun) as Plan | undefined)
    : decide(frame, outcome, error);
  if (!plan) return undefined;
  const { delay, until } = plan;
  run.journal.file(page, { kind: 'plan', begun, delay, until });
  return { delay, until, error };
}

function decide(
  frame: BlockFrame,
  outcome: Failed | Pending,
  error: () => unknown,
): Omit<PlannedRetry, 'error'> | undefined {
  const { retry } = frame.block.policy;
  const now = frame.run.clock.now();
  if (!retry) {
    if (outcome.status === 'failed') return undefined;
    const delay = outcome.after ?? POLL_INTERVAL;
    return { delay, until: now + delay };
  }
  if (frame.attempt >= retry.attempts) return undefined;
  try {
    if (outcome.status === 'failed' && (outcome.fatal || retry.on?.(outcome.error) === false)) {
      return undefined;
    }
    const asked = outcome.status === 'pending' ? outcome.after : undefined;
    const delay = asked ?? Math.max(delayAfter(frame, retry, error), leastDelay(outcome));
    if (now + delay - frame.firstAttemptAt > retry.within) return undefined;
    return { delay, until: now + delay };
  } catch (thrown) {
    // A broken `on` or `delay` must not hide the error that it was asked about.
    frame.run.record.addError({ ...failed(thrown), origin: frame.origin });
    return undefined;
  }
}

/** An error may say how long to keep away, as an HTTP response does with `Retry-After`. */
function leastDelay(outcome: Failed | Pending): number {
  const error = outcome.status === 'failed' ? outcome.error : undefined;
  try {
    const asked = (error as { retryAfterMs?: unknown } | null | undefined)?.retryAfterMs;
    return Number.isFinite(asked) ? (asked as number) : 0;
  } catch {
    // Anything can be thrown, even a value that cannot be read.
    return 0;
  }
}

function delayAfter(frame: BlockFrame, retry: RetryPolicy, error: () => unknown): number {
  const { delay, factor, maxDelay, jitter } = retry;
  const full =
    typeof delay === 'function'
      ? requireDuration(delay(frame.attempt, error()), `The retry delay of ${frame.subject}`)
      : delay && delay * factor ** (frame.attempt - 1);
  const capped = Math.min(full, maxDelay, Number.MAX_SAFE_INTEGER);
  return jitter > 0 ? Math.round(capped * (1 - jitter * Math.random())) : capped;
}
