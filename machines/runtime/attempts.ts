import {
  CANCELLED,
  failed,
  SKIPPED,
  succeeded,
  type Completed,
  type Failed,
  type Outcome,
  type Pending,
  type Skipped,
} from '../model/outcome.js';
import { isLeaf } from '../model/tree.js';
import { planRetry, stillPending } from './backoff.js';
import type { BlockFrame } from './block-frame.js';
import { fitsInto } from './into.js';
import type { BeginMove, ClosedMove } from './move-types.js';
import type { Scope } from './scope.js';
import { TimeoutScope } from './timeout.js';
import type { Phase, PlannedRetry } from './views.js';

/** The attempts of one block, whatever its kind: each begins and settles, and decides what follows it. */
export class Attempts {
  number = 0;
  phase: Phase = 'entering';
  firstAt = 0;
  /** The input of the present attempt, after the `input` schema. */
  input: unknown;
  timeout: Readonly<TimeoutScope> | undefined;
  outcome: Outcome = CANCELLED;
  /** What follows the attempt that has settled. */
  retry: PlannedRetry | undefined;
  fallsBack = false;
  /** The outcome is no success, and what was started inside has to be taken back now. */
  rollsBack = false;
  /** What `retry.on` and `retry.delay` made of the attempt that has just ended. */
  asked: { readonly delay: number | undefined } | undefined;
  /** The outcome was restored as a whole, with no attempt made. */
  isRestored = false;
  readonly #frame: BlockFrame;
  /** The attempt was broken off, and starts again under the same number. */
  #brokenOff: false | 'interrupt' | 'lost' = false;

  constructor(frame: BlockFrame) {
    this.#frame = frame;
    this.input = frame.given;
  }

  /** The cancel scope of the present attempt. */
  get scope(): Readonly<Scope> {
    return this.timeout ?? this.#frame.outer;
  }

  get goesOn(): boolean {
    const { outcome } = this;
    return outcome.status === 'skipped' || (outcome.status === 'completed' && !outcome.finishes);
  }

  /** A failure inside is not unwound yet, since a retry will go on from it. */
  get keepsWork(): boolean {
    const { block, defers } = this.#frame;
    return this.phase !== 'fallback' && (block.policy.retry?.from === 'failed' || defers);
  }

  /** Whether this outcome may use another attempt. Work whose undo has failed must not be done again. */
  mayRetry(outcome: Outcome): boolean {
    const { block, hook, run, path } = this.#frame;
    if (outcome.status === 'failed' && outcome.fatal) return false;
    if (this.number >= (block.policy.retry?.attempts ?? 0)) return false;
    return hook !== undefined || !run.failedUndos.anyInside(path);
  }

  mayRecover(failure: Outcome): boolean {
    if (this.phase === 'fallback') return false;
    return this.#frame.block.policy.fallback !== undefined || this.mayRetry(failure);
  }

  /** An attempt that its own timeout has stopped has failed. */
  unlessTimedOut(outcome: Outcome): Outcome {
    const error = this.timeout?.timedOut;
    return outcome.status === 'cancelled' && error ? failed(error) : outcome;
  }

  /** The move that begins the next attempt. It takes the place of the earlier ones that left no work. */
  nextMove(role: string): BeginMove {
    const { block, hook, log, uncertain } = this.#frame;
    const attempt = this.number + (this.#brokenOff ? 0 : 1);
    const move: BeginMove = { kind: 'begin', role, attempt };
    if (attempt > 1 || this.#brokenOff === 'lost') move.firstAttemptAt = this.firstAt;
    if (this.number > 0 && (this.rollsBack || block.kind.isCall)) {
      log.forgetAttempts();
      move.startsOver = true;
    }
    if (uncertain) move.uncertain = true;
    if (hook?.target.body.outcome?.status === 'completed') move.bodySucceeded = true;
    return move;
  }

  /** The same code makes the move and makes it again. */
  begin(move: BeginMove): void {
    const frame = this.#frame;
    const { kind, policy } = frame.block;
    if (move.startsOver) this.#clear();
    if (move.uncertain) frame.markUncertain();
    frame.log.attemptBegan();
    this.number = move.attempt;
    this.firstAt = move.firstAttemptAt ?? frame.run.moves.time;
    this.phase = 'attempting';
    this.input = frame.given;
    this.#brokenOff = false;
    if (policy.cleanup && !move.cleanedUp) frame.work.pending().armCleanup();
    if (policy.timeout !== undefined) {
      const role = isLeaf(kind) ? 'leafTimeout' : 'blockTimeout';
      this.timeout = new TimeoutScope(frame, frame.log.place, frame.outer, policy.timeout, role);
    }
    frame.report.started();
  }

  takeInput(input: unknown): void {
    this.input = input;
  }

  /** Takes back an attempt that was interrupted or lost, so that it starts again under the same number. */
  breakOff(why: 'interrupt' | 'lost'): void {
    this.#closeTimeout();
    this.phase = 'between';
    this.#brokenOff = why;
  }

  takeAnswer(delay: number | undefined): void {
    this.asked = { delay };
  }

  enterFallback(): void {
    this.phase = 'fallback';
  }

  /** Takes the outcome of an attempt, a `when`, a delay or a fallback, and decides what follows it. */
  settle(ended: Outcome): void {
    if (this.isRestored) return;
    const frame = this.#frame;
    const { record } = frame.run;
    const { phase, outcome: before } = this;
    let outcome = this.unlessTimedOut(ended);
    const expired = this.timeout?.expired;
    // A stop from outside came while the timeout was unwinding.
    if (outcome.status === 'cancelled' && expired) frame.listError(failed(expired));
    record.interceptor?.settled(frame, outcome);
    this.#closeTimeout();
    if (phase === 'attempting') this.phase = 'between';
    this.retry = undefined;
    this.fallsBack = this.rollsBack = false;
    if (phase === 'fallback' && before.status === 'failed') {
      const rethrown = outcome.status === 'failed' && Object.is(outcome.error, before.error);
      if (rethrown) outcome = before;
      else record.addError(before);
    }
    if (succeeded(outcome)) return this.#succeed(outcome, phase);

    const mayGoOn = phase === 'attempting' || phase === 'between';
    if (outcome.status !== 'cancelled' && mayGoOn) outcome = this.#planRecovery(outcome, phase);
    // A step logs its own attempts, and a failure with an origin was logged where it began.
    const isLogged = frame.block.kind.isCall && phase === 'attempting';
    if (outcome.status === 'failed' && !outcome.origin && !isLogged)
      frame.report.logAttempt(outcome);
    this.outcome = frame.blame(outcome);
    this.asked = undefined;
    this.#planRollback(phase);
  }

  /** Nothing settles a hook whose `retry.before` has thrown. */
  failHook(failure: Outcome): void {
    this.outcome = this.#frame.blame(failure);
  }

  /** A rollback may leave work standing, or take so long that the retry after it would start too late. */
  reviewRetry(): void {
    const { block, run, outer, path } = this.#frame;
    const { retry, fallback } = block.policy;
    const isLate = run.moves.time - this.firstAt > (retry?.within ?? Infinity);
    if (!this.retry || !(isLate || run.failedUndos.anyInside(path))) return;
    this.retry = undefined;
    this.fallsBack = fallback !== undefined && !outer.stop;
    if (!fallback || this.fallsBack) return;
    // The stop took away its fallback, so the stop is what ended it.
    this.#frame.listError(this.outcome);
    this.outcome = CANCELLED;
  }

  /** Gives the block its end at once. Returns the outcome that leads the chart to the block's way out. */
  restore(closed: Omit<ClosedMove, 'kind' | 'role'>): Outcome {
    const frame = this.#frame;
    this.#clear();
    if (closed.edited) frame.replaceInput(closed.edited.input);
    if (closed.uncertain) frame.markUncertain();
    const owesCleanup = closed.attempt > 0 && frame.block.policy.cleanup && !closed.cleanedUp;
    if (owesCleanup) frame.work.pending().armCleanup();
    this.number = closed.attempt;
    this.outcome = closed.outcome;
    this.isRestored = true;
    return this.goesOn ? SKIPPED : CANCELLED;
  }

  reopen(): void {
    this.phase = 'entering';
    this.#brokenOff = false;
    this.number = 0;
  }

  #succeed(outcome: Completed | Skipped, phase: Phase): void {
    const { block, given } = this.#frame;
    const { into } = block.policy;
    this.outcome = outcome;
    // A debugger may skip a block that has kept work from an earlier attempt.
    this.rollsBack = outcome.status === 'skipped' && phase === 'between';
    if (outcome.status === 'skipped' || outcome.finishes) return;
    const own = phase === 'fallback' && block.passesInput ? given : outcome.output;
    const output = into === undefined ? own : { ...(given as object), [into]: own };
    if (!Object.is(output, outcome.output)) this.outcome = { ...outcome, output };
  }

  /** Decides on a retry or the fallback, and gives what the outcome is after that. */
  #planRecovery(outcome: Failed | Pending, phase: Phase): Outcome {
    const frame = this.#frame;
    if (frame.outer.stop && (this.mayRecover(outcome) || outcome.status === 'pending')) {
      // The stop took away its chance to recover, so the stop is what ended it.
      frame.listError(outcome);
      return CANCELLED;
    }
    if (phase === 'attempting') this.retry = planRetry(frame, outcome);
    // `into` stands outside the fallback, and has nowhere to put what that would give.
    this.fallsBack = !this.retry && frame.block.policy.fallback !== undefined && fitsInto(frame);
    return !this.retry && outcome.status === 'pending'
      ? failed(stillPending(frame, outcome))
      : outcome;
  }

  #planRollback(phase: Phase): void {
    const frame = this.#frame;
    const keepsWork = this.retry
      ? frame.block.policy.retry?.from === 'failed'
      : frame.defers && !this.fallsBack && phase !== 'fallback';
    if (keepsWork) return;
    this.rollsBack = true;
    frame.work.giveUp();
    // Others hear of the failure before the rollback, which may be slow.
    const isFinal = !this.retry && !this.fallsBack && this.outcome.status === 'failed';
    if (isFinal && frame.work.hooks) frame.propagateFailure(this.outcome);
  }

  /** For a replay that jumps over the moves in which kept work was used up or unwound. */
  #clear(): void {
    this.retry = undefined;
    this.fallsBack = this.rollsBack = false;
    this.#frame.work.clear();
  }

  #closeTimeout(): void {
    this.timeout?.close();
    this.timeout = undefined;
  }
}
