import { joinPath } from '../model/names.js';
import { succeeded, type Origin, type Outcome } from '../model/outcome.js';
import type { Block } from '../model/tree.js';
import { subject } from '../model/wording.js';
import { Attempts } from './attempts.js';
import { BlockReport } from './block-report.js';
import { BlockWork } from './block-work.js';
import type { BodyFrame, Handover } from './body-frame.js';
import type { Values } from './data.js';
import type { Hook } from './ledger.js';
import type { ClosedMove } from './move-types.js';
import type { BlockLog } from './recorder.js';
import type { Earlier } from './results.js';
import type { RunParts } from './run-parts.js';
import type { Scope } from './scope.js';
import type { BlockView } from './views.js';

/** How a node of a graph or a flow stands apart from the other blocks of its body. */
export interface NodeOptions {
  /** Its failure is absorbed by the graph or flow. */
  readonly alone: boolean;
  readonly scope?: Readonly<Scope>;
  readonly earlier?: Earlier;
  readonly after?: readonly string[] | undefined;
  /** Given if it has a chart of its own: called as soon as its failure is certain. */
  readonly onCertainFailure?: (failure: Outcome) => void;
}

/** One block in one run: where it stands, and the four parts that hold what it has done. */
export class BlockFrame implements BlockView {
  readonly run: RunParts;
  readonly body: BodyFrame;
  readonly block: Block;
  readonly position: number;
  readonly path: string;
  readonly hook: Hook | undefined;
  readonly attempts: Readonly<Attempts>;
  readonly work: Readonly<BlockWork>;
  readonly report: Readonly<BlockReport>;
  readonly log: BlockLog;
  /** What its body handed it. */
  readonly #handed: Handover;
  #outer: Readonly<Scope>;
  #node: NodeOptions | undefined;
  #edited: { readonly input: unknown } | undefined;
  #wasReached = false;
  #uncertain = false;

  constructor(body: BodyFrame, position: number, hook?: Hook, hookInput?: unknown) {
    const block = hook ? hook.target.block.policy[hook.kind] : body.definition.blocks[position];
    if (!block) throw new Error(`Stepchart found no block at position ${position}.`);
    const { run, next } = body;
    const target = hook?.target;
    this.run = run;
    this.body = body;
    this.block = block;
    this.position = position;
    this.hook = hook;
    this.path = target?.path ?? joinPath(next.path, block.segment);
    this.#handed = target ? { ...target.#handed, earlier: target.earlier, value: hookInput } : next;
    this.#outer = hook ? run.hookScope : body.scope;
    const place = target?.log.place.child(`[${hook?.kind}]`) ?? next.place.child(block.segment);
    this.log = run.recorder.blockLog(this, place);
    this.attempts = new Attempts(this);
    this.work = new BlockWork(this);
    this.report = new BlockReport(this, run, this.log);
  }

  get given(): unknown {
    return this.#edited ? this.#edited.input : this.#handed.value;
  }

  get index(): number {
    return this.#handed.index;
  }

  get caught(): unknown {
    return this.#handed.caught;
  }

  get earlier(): Earlier {
    return this.#node?.earlier ?? this.#handed.earlier;
  }

  /** The path of the failed block whose failed undos `ctx.undoErrors` shows. */
  get recovers(): string | undefined {
    return this.attempts.phase === 'fallback' ? this.path : this.#handed.recovers;
  }

  get after(): readonly string[] | undefined {
    return this.#node?.after;
  }

  /** The cancel scope that the block stands in. */
  get outer(): Readonly<Scope> {
    return this.#outer;
  }

  get uncertain(): boolean {
    return this.#uncertain;
  }

  get dataSeen(): Values | undefined {
    return this.log.dataSeen;
  }

  get subject(): string {
    const { kind, chain } = (this.hook?.target ?? this).block;
    const named = subject(kind.name, this.path, chain);
    return this.hook ? `the ${this.hook.kind} of ${named}` : named;
  }

  get origin(): Origin {
    const { subject, path, attempts, hook } = this;
    return { subject, path, attempts: attempts.number, hook: hook?.kind };
  }

  /** It comes before `startAt`, or completed in an earlier attempt of a block around it. */
  get isPassedOver(): boolean {
    return !this.hook && this.body.passesOver(this.position);
  }

  /** Its failure is left as it is, for a block around it to retry from. */
  get defers(): boolean {
    return this.body.defers && !this.#node?.alone;
  }

  isWithin(other: BlockView): boolean {
    return this === other || (this.body.owner?.isWithin(other) ?? false);
  }

  makeNode(options: NodeOptions): void {
    this.#node = options;
    this.#outer = options.scope ?? this.#outer;
  }

  /** Returns true the first time, when a breakpoint before it has its chance. */
  reach(): boolean {
    return !this.#wasReached && (this.#wasReached = true);
  }

  /** Starts afresh, with the work that it kept. */
  reopen(): void {
    this.#outer = this.body.scope;
    this.#wasReached = false;
    this.attempts.reopen();
    this.report.reopen();
    this.log.reopen();
  }

  replaceInput(input: unknown): void {
    this.#edited = { input };
    this.attempts.takeInput(input);
    // It is what passes on if the block is skipped. The nodes of a graph share theirs.
    if (!this.#node?.onCertainFailure) this.body.handOn({ value: input });
  }

  markUncertain(): void {
    this.#uncertain = true;
    if (!this.hook) this.body.owner?.markUncertain();
  }

  /** A failure that has no origin yet began here. */
  blame(outcome: Outcome): Outcome {
    if (outcome.status !== 'failed' || outcome.origin) return outcome;
    return { ...outcome, origin: this.origin };
  }

  /** Puts the outcome in the result's `errors`, if it is a failure. */
  listError(outcome: Outcome): void {
    const failure = this.blame(outcome);
    if (failure.status === 'failed') this.run.record.addError(failure);
  }

  /** Passes on word of a failure inside, unless this block may yet absorb it. */
  noteFailureInside(failure: Outcome): void {
    if (!this.attempts.mayRecover(failure)) this.propagateFailure(failure);
  }

  propagateFailure(failure: Outcome): void {
    const { onCertainFailure, alone } = this.#node ?? {};
    if (onCertainFailure) onCertainFailure(this.blame(failure));
    else if (!alone) this.body.propagateFailure(this.blame(failure));
  }

  /** Ends the block, and enters what it leaves to be unwound in its body's ledger. */
  close(): void {
    if (this.isPassedOver) return;
    const { body, run, work } = this;
    const { outcome } = this.attempts;
    const armsUndo = outcome.status === 'completed' && this.block.policy.undo !== undefined;
    if (succeeded(outcome) && (armsUndo || !work.hooks?.armed.length)) this.#collapse();
    if (armsUndo) work.pending().armUndo(this, run.record.nextUndoOrder());
    if (work.hooks) body.ledger.add(this);
    const runsAgain = outcome.status === 'cancelled' ? body.defers : this.defers;
    if (!succeeded(outcome) && runsAgain) body.keepForRetry(this);
    this.report.ended();
    if (!this.outer.stop) run.debugger.pass(this, 'after');
  }

  /** One move stands for all those of a block that has succeeded and has no undo armed inside it. */
  #collapse(): void {
    const { outcome, number: attempt, isRestored } = this.attempts;
    if (isRestored || this.run.recorder.replay) return;
    const move: ClosedMove = { kind: 'closed', role: '', outcome, attempt };
    if (this.#uncertain) move.uncertain = true;
    if (this.#edited) move.edited = this.#edited;
    this.log.collapse();
    this.run.moves.record(this.log.place, move);
  }
}
