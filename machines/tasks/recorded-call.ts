import type { AnyActorScope } from 'xstate';
import type { BeginMove, EndMove, Move, Unfiled } from '../journal/entries.js';
import type { Page } from '../journal/page.js';
import { begin, fastForward, nextAttempt, useUp } from '../journal/resuming.js';
import { completed, failed, SKIPPED, type Outcome } from '../model/outcome.js';
import { andThen } from '../model/thenable.js';
import { repeats } from '../model/tree.js';
import { forgetAttempt } from '../runtime/attempts.js';
import { askRetry, mustAskRetry } from '../runtime/backoff.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Values, Writes } from '../runtime/data.js';
import { Invocation } from './context.js';
import type { Caller, Job } from './job.js';
import { Task } from './task.js';

/** How a call ended, as far as that is more than its outcome. */
export interface Ended {
  /** Present if user code was given a `ctx`. */
  readonly invocation?: Invocation | undefined;
  /** It got past the gate, and was not stopped while it waited there. */
  readonly launched?: boolean;
  readonly abandoned?: boolean;
  readonly dropsWrites?: boolean | undefined;
  /** What it threw after its signal had aborted. */
  readonly lost?: Outcome | undefined;
}

/** The half of a call that writes its moves to the journal, and makes them again on restore. */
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
    this.frame = cursor.hook ?? cursor.current;
  }

  override get page(): Page {
    if (this.job.page) return this.job.page(this.cursor);
    return this.role === 'startBody' || !this.frame ? this.cursor.body.page : this.frame.page;
  }

  get opens(): boolean {
    return this.cursor.inBlock && this.frame?.phase === 'entering';
  }

  get late(): boolean {
    return this.opens && this.frame?.passedOver === true && this.cursor.body.outgrown;
  }

  /** Ends the call if its block is passed over, or is one that a retry keeps. */
  protected passesBy(): boolean {
    const { frame, run, role } = this;
    if (frame?.passedOver) {
      this.end({ kind: 'pass', role, outcome: SKIPPED }, () => this.#take(SKIPPED));
      return true;
    }
    if (!frame || !run.journal.loaded) return false;
    const entered = frame.page.last('entered');
    if (entered) frame.decisions = new Map([...entered.decisions, ...(frame.decisions ?? [])]);
    const kept = frame.page.last('kept');
    if (!kept || !this.opens) return false;
    const { outcome, attempt, uncertain, edited } = kept;
    const closed = {
      kind: 'closed',
      role,
      outcome,
      attempt,
      uncertain,
      edited,
      paid: true,
    } as const;
    this.end(closed, () => (useUp(frame, kept), fastForward(frame, closed)));
    return true;
  }

  /** Under a store, it returns what to tell listeners once the beginning has been saved. */
  protected begin(frame: BlockFrame): (() => void)[] | undefined {
    const { journal } = this.run;
    const move = nextAttempt(frame, this.role);
    let untold: (() => void)[] | undefined;
    journal.move(frame.page, move, () => {
      if (journal.saver) untold = journal.capture(() => begin(frame, move));
      else begin(frame, move);
    });
    return untold;
  }

  /** A fallback or a `retry.before` begins no attempt, but a restore has to know that it was under way. */
  protected beginAside(frame: BlockFrame): void {
    const move = { kind: 'begin', role: this.role, attempt: frame.attempt } as const;
    this.run.journal.stamp(frame.page, move);
  }

  protected breakOff(kind: 'interrupt' | 'lost', uncertain: boolean): void {
    const move = { kind, role: this.role, value: uncertain };
    this.run.journal.move(this.page, move, () => this.#breakOff(kind, uncertain));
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
      if (run.journal.saver) this.#checkStorable(saved, writes);
      values = writes?.view;
    } catch (error) {
      // Others may have written since, so that a reducer refuses the combination.
      if (outcome.status !== 'cancelled') saved = outcome = failed(error);
    }
    if (job.settles && frame && mustAskRetry(frame, outcome)) {
      return askRetry(frame, outcome, () => this.conclude(outcome, ended));
    }
    const move: Unfiled<EndMove> = { kind: 'end', role, outcome: saved };
    // Only a repeat that completes tells what became of the call that was cut off.
    const stillLost = this.inFlight && (!invocation || outcome.status !== 'completed');
    const unknown = stillLost || (ended.abandoned && invocation !== undefined);
    if (unknown && job.hasEffect) move.uncertain = true;
    if (job.stored && invocation?.saw) move.saw = invocation.saw;
    this.end(move, () => {
      if (lost?.status === 'failed') run.record.addError({ ...lost, origin: frame?.origin });
      if (move.uncertain) frame?.markUncertain();
      this.#take(outcome, ended.launched, () => {
        if (!frame || !values || !writes) return;
        const { path } = frame.page;
        const each = writes.patches.map((patch) => ({ path, role, patch }));
        const recurs = frame.body.fleeting || frame.attempt > 1 || repeats(frame.block.kind);
        frame.body.chain.log.commit(values, each, recurs);
        run.record.changed();
      });
      return outcome;
    });
  }

  override replay(move: Move): unknown {
    const { frame, job, cursor } = this;
    if (frame) frame.reached = true;
    if (move.kind === 'end' || move.kind === 'pass') {
      const { outcome, saw } = move;
      if (move.uncertain) frame?.markUncertain();
      if (!job.stored || outcome.status !== 'completed') return this.deliver(this.#take(outcome));
      return andThen(job.stored.load(outcome.output, cursor, this.#recaller(saw)), (value) =>
        this.deliver(this.#take(completed(value))),
      );
    }
    if (!frame) return undefined;
    if (move.kind === 'closed') this.deliver(fastForward(frame, move));
    else if (move.kind === 'edit') frame.replaceInput(move.value);
    else if (move.kind === 'begin') this.#beginAgain(frame, move);
    else if (move.kind === 'interrupt' || move.kind === 'lost')
      this.#breakOff(move.kind, move.value === true);
    return undefined;
  }

  waive(): void {
    const { frame, job, cursor, role } = this;
    if (frame && job.begins) begin(frame, { kind: 'begin', role, attempt: frame.attempt + 1 });
    this.deliver(this.#take(completed(job.waived?.(cursor))));
  }

  /** An attempt that was under way starts again, with the same number and a fresh timeout. */
  prepare(): void {
    const { frame, job } = this;
    const underWay = job.begins ? frame?.phase === 'attempting' : this.inFlight;
    if (!frame || !job.hasEffect || !underWay) return;
    this.inFlight = true;
    this.inGrace = frame.scope.stop?.graceful === true;
    if (job.begins && !frame.scope.stop) this.breakOff('lost', false);
  }

  #beginAgain(frame: BlockFrame, move: BeginMove): void {
    this.inFlight = !this.job.begins;
    if (this.inFlight) return;
    if (frame.phase === 'attempting') forgetAttempt(frame, 'lost');
    begin(frame, move);
  }

  #breakOff(kind: 'interrupt' | 'lost', uncertain: boolean): void {
    const { frame } = this.cursor;
    if (kind === 'lost') this.inFlight = true;
    if (uncertain) frame.markUncertain();
    forgetAttempt(frame, kind);
  }

  #take(outcome: Outcome, launched = false, commit?: () => void): Outcome {
    const { frame, job } = this;
    if (!frame) return outcome;
    if (job.decision && outcome.status === 'completed') {
      (frame.decisions ??= new Map()).set(job.decision, outcome);
    }
    if (!job.conclude?.(frame, outcome, launched)) commit?.();
    return outcome;
  }

  #checkStorable(outcome: Outcome, writes: Writes | undefined): void {
    const { saver } = this.run.journal;
    const who = (this.frame ?? this.cursor.body).subject;
    if (outcome.status === 'completed') saver?.check(outcome.output, `the output of ${who}`);
    for (const patch of writes?.added ?? []) saver?.check(patch, `the data that ${who} wrote`);
  }

  /** For user code that a restore has to call again. It sees the data that it saw, and writes nothing. */
  #recaller(saw: Values | undefined): Caller {
    let made: Invocation | undefined;
    const invocation = (): Invocation =>
      (made ??= Object.assign(new Invocation(this.cursor.frame), { ended: true, pinned: saw }));
    return {
      check: () => undefined,
      context: () => invocation().context(),
      abort: (reason) => invocation().abort(reason),
    };
  }
}
