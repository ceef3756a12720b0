import { requireDuration } from '../model/duration.js';
import { PendingError } from '../model/errors.js';
import { failed, type Failed, type Outcome, type Pending } from '../model/outcome.js';
import { andThen, isThenable } from '../model/thenable.js';
import type { RetryPolicy } from '../model/tree.js';
import { capital, count } from '../model/wording.js';
import type { BlockFrame } from './block-frame.js';
import type { PlannedRetry } from './views.js';

/** How often a step without `retry` is polled while it is pending. */
const POLL_INTERVAL = 1000;

export function stillPending(frame: BlockFrame, { message }: Pending): PendingError {
  const advice = frame.block.policy.retry?.isDefault
    ? 'The chain\'s "defaults.retry" limits its polling too. Give the step a "retry" of its own, such as { attempts: Infinity, delay: "1s" }'
    : 'Allow it more attempts or a longer delay';
  return new PendingError(
    `${capital(frame.subject)} was still pending after ${count(frame.attempts.number, 'attempt')}${message ? ` (${message})` : ''}. ${advice}.`,
  );
}

const errorOf = (frame: BlockFrame, outcome: Failed | Pending): unknown =>
  outcome.status === 'failed' ? outcome.error : stillPending(frame, outcome);

/** Decides once whether the attempt that ended so is followed by another, and when. */
export function planRetry(frame: BlockFrame, outcome: Failed | Pending): PlannedRetry | undefined {
  const plan = frame.run.recorder.replay ? frame.log.plan : decide(frame, outcome);
  if (!plan) return undefined;
  const { delay, until } = plan;
  frame.log.notePlan(delay, until);
  return { delay, until, error: () => errorOf(frame, outcome) };
}

function decide(
  frame: BlockFrame,
  outcome: Failed | Pending,
): Omit<PlannedRetry, 'error'> | undefined {
  const { retry } = frame.block.policy;
  const now = frame.run.clock.now();
  if (!retry) {
    if (outcome.status === 'failed') return undefined;
    const delay = outcome.after ?? POLL_INTERVAL;
    return { delay, until: now + delay };
  }
  if (!frame.attempts.mayRetry(outcome)) return undefined;
  const delay = callsUserCode(retry)
    ? frame.attempts.asked?.delay
    : (delayFor(frame, retry, outcome) as number);
  if (delay === undefined || now + delay - frame.attempts.firstAt > retry.within) return undefined;
  return { delay, until: now + delay };
}

export const callsUserCode = (retry: RetryPolicy | undefined): boolean =>
  retry !== undefined && (retry.on !== undefined || typeof retry.delay === 'function');

/** Whether `retry.on` or `retry.delay` has a say in what follows the attempt that has ended so. */
export function mustAskRetry(frame: BlockFrame, ended: Outcome): boolean {
  if (frame.attempts.asked || frame.attempts.phase !== 'attempting' || frame.outer.stop)
    return false;
  const outcome = frame.attempts.unlessTimedOut(ended);
  if (outcome.status !== 'failed' && outcome.status !== 'pending') return false;
  return callsUserCode(frame.block.policy.retry) && frame.attempts.mayRetry(outcome);
}

/** Leaves their answer in the frame and calls back: at once unless they are async, and at a stop. */
export function askRetry(frame: BlockFrame, ended: Outcome, callback: () => void): void {
  const { run, outer } = frame;
  const outcome = frame.attempts.unlessTimedOut(ended) as Failed | Pending;
  const retry = frame.block.policy.retry as RetryPolicy;
  let isOver = false;
  const end = (delay?: unknown): void => {
    if (isOver) return;
    isOver = true;
    outer.unwatch(watcher);
    run.activity.end('working');
    frame.attempts.takeAnswer(delay as number | undefined);
    callback();
  };
  const threw = (thrown: unknown): void => {
    // A broken `on` or `delay` must not hide the error that it was asked about.
    if (!isOver) frame.listError(failed(thrown));
    end();
  };
  const watcher = { halt: () => run.scheduler.soon(end) };
  run.activity.begin('working');
  outer.watch(watcher);
  let delay: unknown;
  try {
    const matches = outcome.status === 'pending' || !retry.on || retry.on(outcome.error);
    delay = andThen(matches, (yes) => (yes ? delayFor(frame, retry, outcome) : undefined));
  } catch (thrown) {
    return threw(thrown);
  }
  if (isThenable(delay)) Promise.resolve(delay).then(end, threw);
  else end(delay);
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

/** A number, or a promise of one if `retry.delay` is async. */
function delayFor(frame: BlockFrame, retry: RetryPolicy, outcome: Failed | Pending): unknown {
  if (outcome.status === 'pending' && outcome.after !== undefined) return outcome.after;
  const { delay, factor, maxDelay, jitter } = retry;
  const shape = (full: number): number => {
    const capped = Math.min(full, maxDelay, Number.MAX_SAFE_INTEGER);
    const jittered = jitter > 0 ? Math.round(capped * (1 - jitter * Math.random())) : capped;
    return Math.max(jittered, leastDelay(outcome));
  };
  if (typeof delay !== 'function')
    return shape(delay && delay * factor ** (frame.attempts.number - 1));
  return andThen(delay(frame.attempts.number, errorOf(frame, outcome)), (given) =>
    shape(requireDuration(given, `The retry delay of ${frame.subject}`)),
  );
}
