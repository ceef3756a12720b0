/** `timeout` and `retry`. */
import { isInside } from '../debts.js';
import type { Retry } from '../spec.js';
import { optionalMs } from '../time.js';
import { anyPart, CANCELLED, failed, named, type Failed, type Outcome } from './outcome.js';
import { ask, report, wait, type Place } from './place.js';
import { Scope } from './scope.js';

const POLL_MS = 1000;

export interface Policy {
  readonly retry?: Retry;
  readonly timeout?: number;
  /** Whose retry delays and whose timeout these are, for `ms`. */
  readonly owner: string;
  readonly timer: string;
  readonly isHook?: boolean;
}

export type Blame = <Reached extends Outcome>(outcome: Reached) => Reached | Failed;

export interface Work {
  attempt(place: Place, attempt: number): Promise<Outcome>;
  /** Called after each attempt, with whether another will follow. */
  after?(outcome: Outcome, again: boolean): Promise<void> | void;
}

/** `work` is given the function that turns a cancel into the timeout's failure, if it was that. */
export async function withTimeout<Result extends Outcome>(
  place: Place,
  path: string | undefined,
  limit: number | undefined,
  work: (place: Place, blame: Blame) => Promise<Result>,
  at = path,
): Promise<Result> {
  if (limit === undefined) return work(place, (outcome) => outcome);
  const { clock, seen } = place.run;
  const scope = new Scope(place.scope);
  let wasFirst = false;
  const timer = clock.setTimeout(() => {
    wasFirst = !scope.stopped.aborted;
    scope.abandon('timeout');
  }, limit);
  const outcome = await work({ ...place, scope }, (reached) => {
    if (reached.status !== 'cancelled') return reached;
    if (place.scope.stopped.aborted) {
      if (wasFirst) report(place, failed(named('TimeoutError'), at));
      return reached;
    }
    seen.add('timed out');
    return failed(named('TimeoutError'), path);
  });
  clock.clearTimeout(timer);
  return outcome;
}

const isFatal = (part: Error): boolean => ['FatalError', 'ValidationError'].includes(part.name);

/** The delay before the next attempt, or `undefined` if there is to be none. */
function delayAfter(
  { retry, owner }: Policy,
  { error, pending }: Failed,
  attempt: number,
): number | undefined {
  if (!retry) return pending && (pending.after ?? POLL_MS);
  if (attempt >= retry.attempts || anyPart(error, isFatal)) return undefined;
  if (retry.on && !pending && !anyPart(error, ({ name }) => name === 'Flaky')) return undefined;
  const first = optionalMs(retry.delay, `delay ${owner}`) ?? 0;
  const grown = {
    fixed: first,
    factor: first * 2 ** (attempt - 1),
    capped: Math.min(first * 2 ** (attempt - 1), first + 7),
    function: first * (4 - attempt),
  }[retry.growth ?? 'fixed'];
  return pending?.after ?? grown;
}

export async function withRetry(
  place: Place,
  path: string,
  input: unknown,
  policy: Policy,
  work: Work,
): Promise<Outcome> {
  const { clock, seen } = place.run;
  const latest =
    clock.now() + (optionalMs(policy.retry?.within, `within ${policy.owner}`) ?? Infinity);
  const limit = optionalMs(policy.timeout, policy.timer);
  const leftWork = (): boolean =>
    !policy.isHook &&
    place.run.errors.some((each) => each.hook === 'undo' && isInside(each.path ?? '', path));
  for (let attempt = 1; ; attempt++) {
    if (attempt > 1 && place.scope.stopped.aborted) return CANCELLED;
    const isLast = attempt >= (policy.retry?.attempts ?? 1);
    // `on` and `within` are asked only when the attempt has ended, so they make nothing certain.
    const isCertain = ({ error }: Failed) => isLast || anyPart(error, isFatal) || leftWork();
    const doom = (failure: Failed): void => {
      if (isCertain(failure)) place.doom(failure);
    };
    const outcome = await withTimeout({ ...place, doom }, path, limit, async (inner, blame) =>
      blame(await work.attempt(inner, attempt)),
    );
    if (outcome.status === 'failed' && !isCertain(outcome) && place.scope.stopped.aborted) {
      report(place, outcome);
      return CANCELLED;
    }
    const retries = outcome.status === 'failed' && !leftWork();
    const delay = retries ? delayAfter(policy, outcome, attempt) : undefined;
    const nextAt = clock.now() + (delay ?? 0);
    const again = delay !== undefined && nextAt <= latest;
    await work.after?.(outcome, again);
    if (outcome.status !== 'failed') return outcome;
    // Unwinding has taken its part of the delay, and may have taken more.
    if (!again || clock.now() > latest || leftWork()) return { ...outcome, pending: undefined };
    if (!(await wait(place, nextAt - clock.now()))) return CANCELLED;
    seen.add(
      outcome.pending ? 'retried after pending' : `retried from ${policy.retry?.from ?? 'start'}`,
    );
    if (!policy.retry?.before) continue;
    const told = { error: outcome.error, input };
    const reply = await ask(place, 'before', policy.retry.before, told, path);
    if (reply.status === 'failed' && !outcome.pending) report(place, outcome);
    if (reply.status !== 'replied') return reply;
  }
}
