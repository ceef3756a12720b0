import type { AnyActorScope } from 'xstate';
import { completed, failed, SKIPPED, type Outcome } from '../model/outcome.js';
import { andThen } from '../model/thenable.js';
import { repeats } from '../model/tree.js';
import { askRetry, mustAskRetry } from '../runtime/backoff.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Values, Writes } from '../runtime/data.js';
import type { BeginMove, EndMove, Move } from '../runtime/move-types.js';
import type { RecordPlace } from '../runtime/recorder.js';
import { Invocation } from './context.js';
import type { Caller, Job } from './job.js';
import { Task } from './task.js';

/** How a call ended, as far as that is more than its outcome. */
export interface Ended {
  /** Present if user code was given a `ctx`. */
  readonly invocation?: Readonly<Invocation> | undefined;
  /** It got past the gate, and was not stopped while it waited there. */
  readonly launched?: boolean;
  readonly abandoned?: boolean;
  readonly dropsWrites?: boolean | undefined;
  /** What it threw after its signal had aborted. */
  readonly lost?: Outcome | undefined;
}

/** The half of a call that records its moves, and makes them again on restore. */
export abstract class RecordedCall extends Task {
  readonly frame: BlockFrame | undefined;
  protected readonly job: Job;
  /** Its attempt was under way when the run was stored, and may have had its effect. */
  protected inFlight = false;
  /** It was given grace by a stop when the run was stored, and gets that chance to complete again. */
  protected inGrace = false;

  constructor(cursor: Cursor, host: AnyActorScope, job: Job) {
    super(cursor, host);
    this.job = job;
    this.frame = cursor.innermost;
  }

  override get place(): RecordPlace {
    const { cursor, frame, job } = this;
    if (job.apart) return job.apart.place(cursor);
    return this.role === 'startBody' || !frame ? cursor.body.next.place : frame.log.place;
  }

  get opensBlock(): boolean {
    return this.cursor.inBlock && this.frame?.attempts.phase === 'entering';
  }

  get comesTooLate(): boolean {
    return this.opensBlock && this.frame?.isPassedOver === true && this.cursor.body.hasGrown;
  }

  /** Ends the call if its block is passed over, or is one that a retry keeps. */
  protected passesBy(): boolean {
    const { frame, run, role } = this;
    if (frame?.isPassedOver) {
      this.end({ kind: 'pass', role, outcome: SKIPPED }, () => this.#take(SKIPPED));
      return true;
    }
    if (!frame || !run.recorder.isRestored) return false;
    frame.work.inherit();
    const { kept } = frame.log;
    if (!kept || !this.opensBlock) return false;
    const { outcome, attempt, uncertain, edited } = kept;
    const closed = { outcome, attempt, uncertain, edited, cleanedUp: true };
    this.end({ kind: 'closed', role, ...closed }, () => {
      frame.report.kept();
      return frame.attempts.restore(closed);
    });
    return true;
  }

  /** Under a store, it returns what to tell listeners once the beginning has been saved. */
  protected begin({ attempts, log }: BlockFrame): (() => void)[] | undefined {
    const { moves, recorder } = this.run;
    const move = attempts.nextMove(this.role);
    let untold: (() => void)[] | undefined;
    moves.make(log.place, move, () => {
      if (recorder.saver) untold = moves.capture(() => attempts.begin(move));
      else attempts.begin(move);
    });
    return untold;
  }

  /** A fallback or a `retry.before` begins no attempt, but a restore has to know that it was under way. */
  protected beginAside({ attempts, log }: BlockFrame): void {
    this.run.moves.record(log.place, { kind: 'begin', role: this.role, attempt: attempts.number });
  }

  protected breakOff(kind: 'interrupt' | 'lost', uncertain: boolean): void {
    const move = { kind, role: this.role, value: uncertain };
    this.run.moves.make(this.place, move, () => this.#breakOff(kind, uncertain));
  }

  /** Writes the outcome and the call's data to the record, and lets the chart go on. */
  protected conclude(outcome: Outcome, ended: Ended = {}): void {
    const { frame, job, run, role } = this;
    const { invocation, lost } = ended;
    const writes = ended.dropsWrites ? undefined : invocation?.writes;
    let values: Values | undefined;
    let saved = outcome;
    try {
      if (job.stored && outcome.status === 'completed')
        saved = completed(job.stored.save(outcome.output));
      // Nothing reads what an undo or a cleanup returns, so it need not be storable.
      if (frame?.hook && outcome.status === 'completed') saved = completed(undefined);
      if (run.recorder.saver) this.#checkStorable(saved, writes);
      values = writes?.view;
    } catch (error) {
      // Others may have written since, so that a reducer refuses the combination.
      if (outcome.status !== 'cancelled') saved = outcome = failed(error);
    }
    if (job.settles && frame && mustAskRetry(frame, outcome)) {
      return askRetry(frame, outcome, () => this.conclude(outcome, ended));
    }
    const move: EndMove = { kind: 'end', role, outcome: saved };
    // Only a repeat that completes tells what became of the call that was cut off.
    const stillLost = this.inFlight && (!invocation || outcome.status !== 'completed');
    const unknown = stillLost || (ended.abandoned && invocation !== undefined);
    if (unknown && job.hasEffect) move.uncertain = true;
    if (job.stored && invocation?.dataSeen) move.dataSeen = invocation.dataSeen;
    this.end(move, () => {
      if (lost?.status === 'failed') run.record.addError({ ...lost, origin: frame?.origin });
      if (move.uncertain) frame?.markUncertain();
      this.#take(outcome, ended.launched, () => {
        if (!frame || !values || !writes) return;
        const { path } = frame.log.place;
        const each = writes.patches.map((patch) => ({ path, role, patch }));
        const recurs =
          frame.body.isFleeting || frame.attempts.number > 1 || repeats(frame.block.kind);
        frame.body.chain.commit(values, each, recurs);
        run.record.changed();
      });
      return outcome;
    });
  }

  override replay(move: Move): unknown {
    const { frame, job, cursor } = this;
    frame?.reach();
    if (move.kind === 'end' || move.kind === 'pass') {
      const { outcome, dataSeen } = move;
      if (move.uncertain) frame?.markUncertain();
      if (!job.stored || outcome.status !== 'completed') return this.deliver(this.#take(outcome));
      return andThen(
        job.stored.load(outcome.output, cursor, this.#callerAgain(dataSeen)),
        (value) => this.deliver(this.#take(completed(value))),
      );
    }
    if (!frame) return undefined;
    if (move.kind === 'closed') this.deliver(frame.attempts.restore(move));
    else if (move.kind === 'edit') frame.replaceInput(move.value);
    else if (move.kind === 'begin') this.#beginAgain(frame, move);
    else if (move.kind === 'interrupt' || move.kind === 'lost')
      this.#breakOff(move.kind, move.value === true);
    return undefined;
  }

  waive(): void {
    const { frame, job, cursor, role } = this;
    if (frame && job.begins)
      frame.attempts.begin({ kind: 'begin', role, attempt: frame.attempts.number + 1 });
    this.deliver(this.#take(completed(job.waived?.(cursor))));
  }

  /** An attempt that was under way starts again, with the same number and a fresh timeout. */
  prepare(): void {
    const { frame, job } = this;
    const underWay = job.begins ? frame?.attempts.phase === 'attempting' : this.inFlight;
    if (!frame || !job.hasEffect || !underWay) return;
    this.inFlight = true;
    this.inGrace = frame.attempts.scope.stop?.graceful === true;
    if (job.begins && !frame.attempts.scope.stop) this.breakOff('lost', false);
  }

  #beginAgain(frame: BlockFrame, move: BeginMove): void {
    this.inFlight = !this.job.begins;
    if (this.inFlight) return;
    if (frame.attempts.phase === 'attempting') frame.attempts.breakOff('lost');
    frame.attempts.begin(move);
  }

  #breakOff(kind: 'interrupt' | 'lost', uncertain: boolean): void {
    const { frame } = this.cursor;
    if (kind === 'lost') this.inFlight = true;
    if (uncertain) frame.markUncertain();
    frame.attempts.breakOff(kind);
  }

  #take(outcome: Outcome, launched = false, commit?: () => void): Outcome {
    const { frame, job } = this;
    if (!frame) return outcome;
    if (job.decision && outcome.status === 'completed') frame.work.decide(job.decision, outcome);
    if (!job.conclude?.(frame, outcome, launched)) commit?.();
    return outcome;
  }

  #checkStorable(outcome: Outcome, writes: Writes | undefined): void {
    const { saver } = this.run.recorder;
    const who = (this.frame ?? this.cursor.body).subject;
    if (outcome.status === 'completed') saver?.check(outcome.output, `the output of ${who}`);
    for (const patch of writes?.added ?? []) saver?.check(patch, `the data that ${who} wrote`);
  }

  #callerAgain(dataSeen: Values | undefined): Caller {
    let made: Readonly<Invocation> | undefined;
    // By the time that it is aborted, the cursor may have left the block.
    const invocation = (): Readonly<Invocation> =>
      (made ??= Invocation.again(this.frame ?? this.cursor.frame, dataSeen));
    return {
      check: () => undefined,
      context: () => invocation().context(),
      abort: (reason) => invocation().abort(reason),
    };
  }
}
