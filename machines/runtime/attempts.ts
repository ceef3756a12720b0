/** The life of a block, whatever its kind: attempts begin and settle, and then the block closes. */

import { collapse } from '../journal/pruning.js';
import { ValidationError } from '../model/errors.js';
import { CANCELLED, failed, succeeded, type Outcome } from '../model/outcome.js';
import { isLeaf } from '../model/tree.js';
import { capital, quote, show } from '../model/wording.js';
import { planRetry, stillPending } from './backoff.js';
import type { BlockFrame } from './block-frame.js';
import { logAttempt, reportEnded, reportStarted } from './reporting.js';
import { timeoutScope } from './timeout.js';

/** `paid` says that its cleanup has run already. */
export function beginAttempt(frame: BlockFrame, paid = false): void {
  const { kind, policy } = frame.block;
  frame.phase = 'attempting';
  frame.input = frame.given;
  frame.interrupted = false;
  if (policy.cleanup && !paid) frame.owing().cleanup = true;
  if (policy.timeout !== undefined) {
    frame.scope = timeoutScope(frame, frame.outer, policy.timeout, isLeaf(kind) ? 'leaf' : 'block');
  }
  reportStarted(frame);
}

export function checkInto(frame: BlockFrame): void {
  const { into } = frame.block.policy;
  if (into === undefined || takesKey(frame.given)) return;
  throw new ValidationError(
    `${capital(frame.subject)} is to put its output into the key ${quote(into)} of its input, but its input is ${show(frame.given)}. Give it an object, or drop "into".`,
  );
}

/** Spreading anything else would lose it. */
function takesKey(input: unknown): boolean {
  if (input === undefined || input === null) return true;
  return Object.prototype.toString.call(input) === '[object Object]';
}

function closeScope(frame: BlockFrame): void {
  if (frame.scope !== frame.outer) frame.scope.close();
  frame.scope = frame.outer;
}

/** Takes back an attempt that was interrupted or lost, so that it starts again under the same number. */
export function forgetAttempt(frame: BlockFrame, why: 'interrupt' | 'lost'): void {
  closeScope(frame);
  frame.phase = 'between';
  frame.interrupted = why;
}

/** Takes the outcome of an attempt, a `when`, a delay or a fallback, and decides what follows it. */
export function settle(frame: BlockFrame, outcome: Outcome): void {
  if (frame.restored) return;
  const { phase, block } = frame;
  const { into, retry, fallback } = block.policy;
  outcome = frame.unlessTimedOut(outcome);
  const expired = frame.scope !== frame.outer && frame.scope.expired;
  // A stop from outside came while the timeout was unwinding.
  if (outcome.status === 'cancelled' && expired) {
    frame.run.record.addError({ ...failed(expired), origin: frame.origin });
  }
  frame.run.record.probe?.settled(frame, outcome);
  closeScope(frame);
  if (phase === 'attempting') frame.phase = 'between';
  frame.retry = undefined;
  frame.fallsBack = frame.rollsBack = false;
  const before = frame.outcome;
  if (phase === 'fallback' && before.status === 'failed') {
    const rethrown = outcome.status === 'failed' && Object.is(outcome.error, before.error);
    if (rethrown) outcome = before;
    else frame.run.record.addError(before);
  }

  if (succeeded(outcome)) {
    frame.outcome = outcome;
    // A debugger may skip a block that has kept work from an earlier attempt.
    frame.rollsBack = outcome.status === 'skipped' && phase === 'between';
    if (outcome.status === 'skipped' || outcome.finishes) return;
    const own = phase === 'fallback' && block.passesInput ? frame.given : outcome.output;
    const output = into === undefined ? own : { ...(frame.given as object), [into]: own };
    if (!Object.is(output, outcome.output)) frame.outcome = { ...outcome, output };
    return;
  }

  if (outcome.status !== 'cancelled' && (phase === 'attempting' || phase === 'between')) {
    if (frame.outer.stop && (frame.mayRecover(outcome) || outcome.status === 'pending')) {
      // The stop took away its chance to recover, so the stop is what ended it.
      const lost = frame.blame(outcome);
      if (lost.status === 'failed') frame.run.record.addError(lost);
      outcome = CANCELLED;
    } else {
      if (phase === 'attempting') frame.retry = planRetry(frame, outcome);
      if (!frame.retry && outcome.status === 'pending') {
        outcome = failed(stillPending(frame, outcome));
      }
      // `into` stands outside the fallback, and has nowhere to put what that would give.
      const refused = into !== undefined && !takesKey(frame.given);
      frame.fallsBack = !frame.retry && fallback !== undefined && !refused;
    }
  }
  // A step logs its own attempts, and a failure with an origin was logged where it began.
  const isStepAttempt = block.kind.isCall === true && phase === 'attempting';
  if (outcome.status === 'failed' && !outcome.origin && !isStepAttempt) logAttempt(frame, outcome);
  frame.outcome = frame.blame(outcome);
  frame.asked = undefined;

  const keepsWork = frame.retry
    ? retry?.from === 'failed'
    : frame.defers && !frame.fallsBack && phase !== 'fallback';
  if (keepsWork) return;
  frame.rollsBack = true;
  if (!block.unwinds) frame.debts?.suspended.clear();
  frame.progress = undefined;
  const admitted = frame.decisions?.get('when');
  frame.decisions = admitted && new Map([['when', admitted]]);
  // Others hear of the failure before the rollback, which may be slow.
  if (!frame.retry && !frame.fallsBack && frame.outcome.status === 'failed' && frame.debts) {
    frame.propagateFailure(frame.outcome);
  }
}

/** A rollback may leave work standing, or take so long that the retry after it would start too late. */
export function reviewRetry(frame: BlockFrame, now: number): void {
  const { retry, fallback } = frame.block.policy;
  const isLate = now - frame.firstAttemptAt > (retry?.within ?? Infinity);
  if (!frame.retry || !(isLate || frame.hasFailedUndo)) return;
  frame.retry = undefined;
  frame.fallsBack = fallback !== undefined && !frame.outer.stop;
  if (!fallback || frame.fallsBack || frame.outcome.status !== 'failed') return;
  // The stop took away its fallback, so the stop is what ended it.
  frame.run.record.addError(frame.outcome);
  frame.outcome = CANCELLED;
}

/** Ends the block, and enters what it leaves to be unwound in its body's ledger. */
export function closeBlock(frame: BlockFrame): void {
  if (frame.passedOver) return;
  const { body, outcome } = frame;
  collapse(frame);
  if (outcome.status === 'completed' && frame.block.policy.undo) {
    frame.owesUndo = true;
    frame.order = ++frame.run.undosArmed;
    frame.owing().armed = [frame];
  }
  if (frame.debts) body.ledger.add(frame);
  const runsAgain = outcome.status === 'cancelled' ? body.defers : frame.defers;
  if (!succeeded(outcome) && runsAgain) (body.stalled ??= new Map()).set(frame.position, frame);
  reportEnded(frame);
  frame.run.debugger.pass(frame, 'after');
}
