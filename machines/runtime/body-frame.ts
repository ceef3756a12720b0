import { CANCELLED, completed, failed, succeeded, type Outcome } from '../model/outcome.js';
import type { Schema } from '../model/schema.js';
import { repeats, type Body } from '../model/tree.js';
import { quote, subject } from '../model/wording.js';
import { BlockFrame } from './block-frame.js';
import { Data, type Values } from './data.js';
import { Ledger } from './ledger.js';
import type { RecordPlace } from './recorder.js';
import type { Earlier } from './results.js';
import type { RunParts } from './run-parts.js';
import { RunningChain } from './running-chain.js';
import type { Scope } from './scope.js';
import { TimeoutScope } from './timeout.js';
import type { BodyView } from './views.js';

export interface BodyOptions {
  readonly input: unknown;
  /** Absent only for the run's own chain. */
  readonly owner?: BlockFrame;
  readonly path?: string;
  readonly index?: number;
  readonly scope?: Readonly<Scope>;
  /** For a body that is put together again outside its run's blocks: its place, and its chain's data. */
  readonly apart?: { readonly place: RecordPlace; readonly data: Values };
  /** It may be forgotten once it has ended, as a round may. */
  readonly isFleeting?: boolean | undefined;
  /** Its failure does not fail its owner, so it never puts off its unwinding. */
  readonly alone?: boolean;
  /** Given for the outermost body of a chart: called as soon as its failure is certain. */
  readonly onCertainFailure?: (failure: Outcome) => void;
}

/** What a body hands to its next block. */
export interface Handover {
  readonly value: unknown;
  readonly earlier: Earlier;
  /** What the block stands under. In a flow, these three change with each visit. */
  readonly path: string;
  readonly place: RecordPlace;
  readonly index: number;
  /** What `ctx.error` shows. */
  readonly caught: unknown;
  /** The path of the failed block that it stands in for, by a fallback chain or a flow's `catch`. */
  readonly recovers: string | undefined;
}

/** One pass through a body: a chain, an arm, an item or a round. */
export class BodyFrame implements BodyView {
  readonly run: RunParts;
  readonly definition: Body;
  readonly owner: BlockFrame | undefined;
  readonly path: string;
  readonly place: RecordPlace;
  readonly chain: Readonly<RunningChain>;
  readonly ledger: Ledger = new Ledger(this);
  readonly depth: number;
  /** A block around it retries from where it failed, so a failure here is not unwound yet. */
  readonly defers: boolean;
  readonly isFleeting: boolean;
  #next: Handover;
  #outer: Readonly<Scope>;
  #timeout: Readonly<TimeoutScope> | undefined;
  #onCertainFailure: BodyOptions['onCertainFailure'];
  #position = 0;
  /** Blocks before this position are passed over. */
  #resumeAt = 0;
  #hasInput = false;
  /** Blocks that failed or were cancelled, and keep their work for the next attempt around them. */
  #keptForRetry: Map<number, BlockFrame> | undefined;
  #outcome: Outcome | undefined;
  /** What a `finish` ended it with. If it is taken up again, nothing in it is left to run. */
  #finished: Outcome | undefined;
  #hasGrown = false;

  constructor(run: RunParts, definition: Body, options: BodyOptions) {
    const { owner, input, apart } = options;
    const { header } = definition;
    const path = options.path ?? owner?.path ?? '';
    const below = owner && path.slice(owner.path.length).replace(/^\//, '');
    const around = owner?.log.place ?? apart?.place ?? run.recorder.root;
    const place = below ? around.child(below) : around;
    const isInline = owner !== undefined && !header;
    this.run = run;
    this.definition = definition;
    this.owner = owner;
    this.path = path;
    this.place = place;
    this.depth = owner ? owner.body.depth + 1 : 0;
    this.defers = !options.alone && owner !== undefined && owner.attempts.keepsWork;
    this.isFleeting = options.isFleeting === true || owner?.body.isFleeting === true;
    this.#outer = options.scope ?? owner?.attempts.scope ?? run.scope;
    this.#onCertainFailure = options.onCertainFailure;
    this.#next = {
      value: input,
      earlier: isInline ? owner.earlier : undefined,
      path,
      place,
      index: options.index ?? owner?.index ?? 0,
      caught: owner?.caught,
      recovers: owner?.recovers,
    };
    if (isInline) {
      this.chain = owner.body.chain;
    } else {
      const overrides = owner ? undefined : run.settings.data;
      const values = apart?.data ?? { ...header?.data?.(input), ...overrides };
      const data = new Data(values, header?.reducers);
      this.chain = new RunningChain(input, data, run.recorder.dataLog(place, data));
    }
    if (!owner && !apart) this.#resumeAt = run.settings.startAt;
  }

  /** Opens a body of `options.owner`, or takes up the one that its last attempt left unfinished. */
  static open(definition: Body, options: BodyOptions & { owner: BlockFrame }): BodyFrame {
    const { owner } = options;
    const unfinished = owner.work.hooks?.takeUnfinished(options.path ?? owner.path);
    const body = unfinished ?? new BodyFrame(owner.run, definition, options);
    if (unfinished) {
      body.#outcome = body.#timeout = undefined;
      body.#resumeAt = body.#finished ? Infinity : Math.max(body.#resumeAt, body.#position);
      body.#position = 0;
      body.#outer = options.scope ?? owner.attempts.scope;
      body.#onCertainFailure = options.onCertainFailure;
    }
    body.startTimeout();
    return body;
  }

  get next(): Handover {
    return this.#next;
  }

  get position(): number {
    return this.#position;
  }

  get scope(): Readonly<Scope> {
    return this.#timeout ?? this.#outer;
  }

  /** Set once no further block will start. */
  get outcome(): Outcome | undefined {
    return this.#outcome;
  }

  /** Its outcome as its owner sees it. A `finish` ends at a chain, or at the body of a chart. */
  get result(): Outcome {
    const outcome = this.#outcome ?? CANCELLED;
    const finished = outcome.status === 'completed' && outcome.finishes;
    const endsHere = this.definition.header || this.#onCertainFailure;
    return finished && endsHere ? completed(outcome.output) : outcome;
  }

  get hasFinished(): boolean {
    return this.#finished !== undefined;
  }

  /** A replay has come to where it had ended, and it has more blocks now. */
  get hasGrown(): boolean {
    return this.#hasGrown;
  }

  /** The schema that its input has yet to pass. */
  get inputSchema(): Schema | undefined {
    return this.#resumeAt === 0 && !this.#hasInput ? this.definition.header?.input : undefined;
  }

  get subject(): string {
    return `chain ${quote(this.definition.header?.name ?? '')}`;
  }

  passesOver(position: number): boolean {
    return position < this.#resumeAt;
  }

  handOn(changes: Partial<Handover>): void {
    this.#next = { ...this.#next, ...changes };
  }

  /** Takes the input as its schema gave it. */
  takeInput(value: unknown): void {
    if (this.definition.header && !this.#hasInput) {
      this.chain.replaceInput(value);
      this.handOn({ value });
    }
    this.#hasInput = true;
  }

  startTimeout(): void {
    const ms = this.definition.header?.timeout;
    if (ms !== undefined)
      this.#timeout = new TimeoutScope(this, this.place, this.#outer, ms, 'chainTimeout');
  }

  openBlock(position = this.#position): BlockFrame {
    const kept = this.#keptForRetry?.get(position);
    if (!kept) return new BlockFrame(this, position);
    this.#keptForRetry?.delete(position);
    this.ledger.remove(kept);
    kept.reopen();
    return kept;
  }

  keepForRetry(frame: BlockFrame): void {
    (this.#keptForRetry ??= new Map()).set(frame.position, frame);
  }

  /** Moves past a block that has closed, or ends with it. */
  advance({ attempts, block, log }: BlockFrame): void {
    const { outcome, goesOn } = attempts;
    if (!goesOn) return this.end(outcome);
    this.#position++;
    if (this.run.recorder.replay && log.wasLast) {
      // The body had ended here, so blocks that a changed chain has added to it come too late.
      this.#hasGrown = this.#position < this.definition.blocks.length;
      if (this.#hasGrown) this.#resumeAt = Infinity;
    }
    if (outcome.status !== 'completed') return;
    const { output: value } = outcome;
    const { earlier: previous, path, place, index, caught, recovers } = this.#next;
    const earlier = { name: block.name, output: value, previous };
    this.#next = { value, earlier, path, place, index, caught, recovers };
  }

  /** Fixes how the body ends. A success gives way to a stop or a failed cleanup until it is closed. */
  end(outcome: Outcome = this.#outcome ?? this.#finished ?? completed(this.#next.value)): void {
    if (outcome.status === 'completed' && outcome.finishes) this.#finished = outcome;
    if (succeeded(outcome) && this.scope.stop) outcome = CANCELLED;
    const timedOut = outcome.status === 'cancelled' && this.#timeout?.timedOut;
    if (timedOut) outcome = failed(timedOut);
    const { owner, path } = this;
    const hasIndex = owner && repeats(owner.block.kind) && owner.attempts.phase !== 'fallback';
    if (outcome.status === 'failed' && !outcome.origin && hasIndex) {
      // The block's own path would not say which item or round it was.
      const named = subject(owner.block.kind.name, path, owner.block.chain);
      outcome = { ...outcome, origin: { ...owner.origin, subject: named, path } };
    }
    const isNew = outcome !== this.#outcome;
    this.#outcome = outcome;
    if (isNew && outcome.status === 'failed') this.propagateFailure(outcome);
  }

  /** Tells whoever runs this chart of a failure that nothing on the way out can absorb. */
  propagateFailure(failure: Outcome): void {
    const { owner } = this;
    if (this.#onCertainFailure) this.#onCertainFailure(owner?.blame(failure) ?? failure);
    else owner?.noteFailureInside(failure);
  }

  /** Hands the hooks that are still pending to the owner, and gives the body's outcome. */
  close(): Outcome {
    const { owner, result, path } = this;
    const expired = this.#timeout?.expired;
    this.#timeout?.close();
    // A stop from outside came while the timeout was unwinding.
    if (expired && result.status === 'cancelled') {
      const origin = { subject: this.subject, path, attempts: 1 };
      this.run.record.addError({ ...failed(expired), origin });
    }
    owner?.work.arm(result.status === 'completed' ? this.ledger.armed() : []);
    if (result.status !== 'completed' && this.defers) owner?.work.pending().keepUnfinished(this);
    return result;
  }
}
