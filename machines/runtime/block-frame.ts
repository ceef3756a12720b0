import type { Note, Summary } from '../journal/entries.js';
import type { Page } from '../journal/page.js';
import { joinPath } from '../model/names.js';
import { CANCELLED, failed, type Origin, type Outcome } from '../model/outcome.js';
import type { Block } from '../model/tree.js';
import { subject } from '../model/wording.js';
import type { BodyFrame } from './body-frame.js';
import { Debts, type Hook } from './ledger.js';
import type { Earlier } from './results.js';
import type { RunState } from './run-state.js';
import type { Scope } from './scope.js';
import type { StepRecord } from './steps.js';

/** The next attempt, once it has been decided on. */
export interface PlannedRetry {
  readonly delay: number;
  readonly until: number;
  /** What the last attempt threw, or a `PendingError`. */
  readonly error: () => unknown;
}

export interface Progress {
  done: number;
  /** `Infinity` where it cannot be known. */
  total: number;
  /** The counts are of blocks, as in a graph, and not of bodies. */
  readonly ofBlocks?: boolean;
}

/** One block in one run: the part of the record that its attempts, decisions and waits write to. */
export class BlockFrame {
  readonly run: RunState;
  readonly body: BodyFrame;
  readonly block: Block;
  readonly position: number;
  readonly path: string;
  readonly index: number;
  readonly caught: unknown;
  /** The path of the failed block that it stands in for, by a fallback chain or a flow's `catch`. */
  readonly recovers: string | undefined;
  /** The block's input as it came. */
  given: unknown;
  /** Set when this frame runs an `undo` or a `cleanup`. */
  readonly hook: Hook | undefined;
  /** The input of the present attempt, after the `input` schema. */
  input: unknown;
  earlier: Earlier;
  /** The scope that the block stands in. */
  outer: Scope;
  /** The scope of the present attempt. */
  scope: Scope;
  phase: 'entering' | 'attempting' | 'between' | 'fallback' = 'entering';
  /** A breakpoint before it has had its chance. */
  reached = false;
  attempt = 0;
  /** The attempt was broken off, and starts again under the same number. */
  interrupted: false | 'interrupt' | 'lost' = false;
  firstAttemptAt = 0;
  outcome: Outcome = CANCELLED;
  retry: PlannedRetry | undefined;
  /** What `retry.on` and `retry.delay` made of the attempt that has just ended. */
  asked: { readonly delay: number | undefined } | undefined;
  fallsBack = false;
  /** The outcome is no success, and what was started inside has to be taken back now. */
  rollsBack = false;
  /** The block's failure is absorbed by the graph or flow that it stands in. */
  alone = false;
  onCertainFailure: ((failure: Outcome) => void) | undefined;
  /** An attempt of it, or inside it, was abandoned and may yet have had its effect. */
  uncertain = false;
  /** The answers that its decisions gave. None is asked twice while its work is kept. */
  decisions: Map<string, Outcome> | undefined;
  /** How far it has come. Its pattern may keep more here, to go on from when its work is kept. */
  progress: Progress | undefined;
  debts: Debts | undefined;
  owesUndo = false;
  /** Its place among the blocks of the run that armed an `undo`. */
  order = 0;
  entry: StepRecord | undefined;
  slot = 0;
  readonly page: Page;
  /** What is filed on its page after this `seq` is its own, and not that of an earlier pass. */
  since: number;
  /** The `seq` of the move with which the present attempt began. */
  begun = 0;
  note: Note | undefined;
  summary: Summary | undefined;
  /** For a graph node: the names of those that it depends on. */
  after: readonly string[] | undefined;
  /** Its outcome came from the journal as a whole. */
  restored = false;
  edited = false;
  /** The body of it that closed last left an `undo` armed. */
  justArmed = false;

  constructor(body: BodyFrame, position: number, hook?: Hook & { input: unknown }) {
    const block = hook ? hook.target.block.policy[hook.kind] : body.definition.blocks[position];
    if (!block) throw new Error(`Stepchart found no block at position ${position}.`);
    this.run = body.run;
    this.body = body;
    this.block = block;
    this.position = position;
    this.hook = hook;
    this.path = hook?.target.path ?? joinPath(body.path, block.segment);
    this.page = hook?.target.page.child(`[${hook.kind}]`) ?? body.page.child(block.segment);
    this.since = body.run.journal.lastMove;
    this.index = (hook?.target ?? body).index;
    this.caught = (hook?.target ?? body).caught;
    this.recovers = (hook?.target ?? body).recovers;
    this.earlier = (hook?.target ?? body).earlier;
    this.input = this.given = hook ? hook.input : body.value;
    this.scope = this.outer = hook ? body.run.shield : body.scope;
  }

  /** `step "route/ship/pack" in chain "checkout"` */
  get subject(): string {
    const { kind, chain } = (this.hook?.target ?? this).block;
    const named = subject(kind.name, this.path, chain);
    return this.hook ? `the ${this.hook.kind} of ${named}` : named;
  }

  get origin(): Origin {
    const { subject, path, attempt: attempts, hook } = this;
    return { subject, path, attempts, hook: hook?.kind };
  }

  /** It comes before `startAt`, or completed in an earlier attempt of a block around it. */
  get passedOver(): boolean {
    return this.position < this.body.resumeAt && !this.hook;
  }

  get goesOn(): boolean {
    const { outcome } = this;
    return outcome.status === 'skipped' || (outcome.status === 'completed' && !outcome.finishes);
  }

  /** Its failure is left as it is, for a block around it to retry from. */
  get defers(): boolean {
    return this.body.defers && !this.alone;
  }

  get keepsWork(): boolean {
    return this.phase !== 'fallback' && (this.block.policy.retry?.from === 'failed' || this.defers);
  }

  /** Work inside it still stands that should have been taken back, so this attempt is its last. */
  get hasFailedUndo(): boolean {
    return !this.hook && this.run.failedUndos?.anyInside(this.path) === true;
  }

  /** The path of the failed block whose failed undos `ctx.undoErrors` shows. */
  get recovering(): string | undefined {
    return this.phase === 'fallback' ? this.path : this.recovers;
  }

  /** It has a fallback left, or an attempt that this failure may use. */
  mayRecover(failure: Outcome): boolean {
    const { retry, fallback } = this.block.policy;
    if (this.phase === 'fallback') return false;
    const fatal = failure.status === 'failed' && failure.fatal;
    if (fallback !== undefined) return true;
    return !fatal && this.attempt < (retry?.attempts ?? 0) && !this.hasFailedUndo;
  }

  isWithin(other: BlockFrame): boolean {
    return this === other || (this.body.owner?.isWithin(other) ?? false);
  }

  owing(): Debts {
    return (this.debts ??= new Debts());
  }

  arm(frames: readonly BlockFrame[]): void {
    this.justArmed = frames.length > 0;
    if (this.justArmed) this.owing().arm(frames);
  }

  suspend(body: BodyFrame): void {
    this.owing().suspended.set(body.key, body);
  }

  takeSuspended(path: string): BodyFrame | undefined {
    const body = this.debts?.suspended.get(path);
    this.debts?.suspended.delete(path);
    return body;
  }

  /** Starts afresh, with the work that it kept. */
  reopen(): void {
    this.scope = this.outer = this.body.scope;
    this.phase = 'entering';
    this.reached = this.interrupted = false;
    this.attempt = 0;
    this.entry = this.note = undefined;
    this.since = this.run.journal.lastMove;
  }

  /** For a replay that jumps over the moves in which the work that it had kept was used up or unwound. */
  clearWork(): void {
    const admitted = this.decisions?.get('when');
    this.decisions = admitted && new Map([['when', admitted]]);
    this.progress = this.retry = undefined;
    this.fallsBack = this.rollsBack = false;
    this.debts?.suspended.clear();
    this.debts?.armed.splice(0);
  }

  replaceInput(input: unknown): void {
    this.input = this.given = input;
    this.edited = true;
    // It is what passes on if the block is skipped. The nodes of a graph share theirs.
    if (!this.onCertainFailure) this.body.value = input;
  }

  /** An attempt that its own timeout has stopped has failed. */
  unlessTimedOut(outcome: Outcome): Outcome {
    const timedOut = this.scope !== this.outer && this.scope.timedOut;
    return outcome.status === 'cancelled' && timedOut ? failed(timedOut) : outcome;
  }

  /** A failure that has no origin yet began here. */
  blame(outcome: Outcome): Outcome {
    if (outcome.status !== 'failed' || outcome.origin) return outcome;
    return { ...outcome, origin: this.origin };
  }

  /** Passes on word of a failure inside, unless this block may yet absorb it. */
  noteCertainFailure(failure: Outcome): void {
    if (!this.mayRecover(failure)) this.propagateFailure(failure);
  }

  propagateFailure(failure: Outcome): void {
    if (this.onCertainFailure) this.onCertainFailure(this.blame(failure));
    else if (!this.alone) this.body.noteCertainFailure(this.blame(failure));
  }

  markUncertain(): void {
    this.uncertain = true;
    if (!this.hook) this.body.owner?.markUncertain();
  }
}
