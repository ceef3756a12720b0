import { DataLog } from '../journal/data-log.js';
import type { Page } from '../journal/page.js';
import { CANCELLED, completed, failed, succeeded, type Outcome } from '../model/outcome.js';
import { repeats, type Body } from '../model/tree.js';
import { quote, subject } from '../model/wording.js';
import { BlockFrame } from './block-frame.js';
import { Data, type Values } from './data.js';
import { Ledger } from './ledger.js';
import type { Earlier } from './results.js';
import type { RunState } from './run-state.js';
import type { Scope } from './scope.js';
import { timeoutScope } from './timeout.js';

export interface BodyOptions {
  readonly input: unknown;
  /** Absent only for the run's own chain. */
  readonly owner?: BlockFrame;
  readonly path?: string;
  readonly index?: number;
  readonly scope?: Scope;
  /** For a body that is put together again outside its run's blocks: its page, and its chain's data. */
  readonly apart?: { readonly page: Page; readonly data: Values };
  /** Its failure does not fail its owner, so it never puts off its unwinding. */
  readonly alone?: boolean;
  /** Given for the outermost body of a cursor: called as soon as its failure is certain. */
  readonly onCertainFailure?: (failure: Outcome) => void;
}

/** One pass through a body: a chain, an arm, an item or a round. */
export class BodyFrame {
  readonly run: RunState;
  readonly definition: Body;
  readonly owner: BlockFrame | undefined;
  readonly chain: { input: unknown; readonly data: Data; readonly log: DataLog };
  readonly ledger: Ledger = new Ledger(this);
  readonly depth: number;
  /** A block around it retries from where it failed, so a failure here is not unwound yet. */
  readonly defers: boolean;
  /** Its path when it opened. A flow's path changes with each visit. */
  readonly key: string;
  /** It is, or stands in, a round, a visit or a discarded item, which may leave the journal once it has ended. */
  readonly fleeting: boolean;
  path: string;
  page: Page;
  index: number;
  /** What `ctx.error` shows. */
  caught: unknown;
  /** The path of the failed block that it stands in for. */
  recovers: string | undefined;
  scope!: Scope;
  onCertainFailure: BodyOptions['onCertainFailure'];
  /** The input of the next block. */
  value: unknown;
  earlier: Earlier;
  /** The chain's input has passed its schema. */
  checked = false;
  position = 0;
  /** Blocks before this position are passed over. */
  resumeAt = 0;
  /** Blocks that failed or were cancelled, and keep their work for the next attempt around them. */
  stalled: Map<number, BlockFrame> | undefined;
  /** Set once no further block will start. */
  outcome: Outcome | undefined;
  /** What a `finish` ended it with. If it is taken up again, nothing in it is left to run. */
  finished: Outcome | undefined;
  /** A replay has come to where it had ended, and it has more blocks now. */
  outgrown = false;
  #ownsScope = false;

  constructor(run: RunState, definition: Body, options: BodyOptions) {
    const { owner, input, apart } = options;
    const { header } = definition;
    this.run = run;
    this.definition = definition;
    this.owner = owner;
    this.key = this.path = options.path ?? owner?.path ?? '';
    const below = owner && this.path.slice(owner.path.length).replace(/^\//, '');
    this.page = below ? owner.page.child(below) : ((owner ?? apart)?.page ?? run.journal.root);
    const forgets =
      owner && repeats(owner.block.kind) && !('discard' in owner.block && !owner.block.discard);
    this.fleeting = forgets || (owner?.body.fleeting ?? false);
    this.index = options.index ?? owner?.index ?? 0;
    this.caught = owner?.caught;
    this.recovers = owner?.recovering;
    this.depth = owner ? owner.body.depth + 1 : 0;
    this.defers = !options.alone && owner !== undefined && owner.keepsWork;
    this.value = input;
    if (owner && !header) {
      this.chain = owner.body.chain;
      this.earlier = owner.earlier;
    } else {
      const values = apart?.data ?? {
        ...header?.data?.(input),
        ...(owner ? undefined : run.settings.data),
      };
      const data = new Data(values, header?.reducers);
      this.chain = { input, data, log: new DataLog(run.journal, this.page, data) };
    }
    this.#attach(options);
  }

  /** Opens a body of `options.owner`, or takes up the one that its last attempt left unfinished. */
  static open(definition: Body, options: BodyOptions & { owner: BlockFrame }): BodyFrame {
    const { owner } = options;
    let body = owner.takeSuspended(options.path ?? owner.path);
    if (body) {
      body.outcome = undefined;
      body.resumeAt = body.finished ? Infinity : Math.max(body.resumeAt, body.position);
      body.position = 0;
      body.#attach(options);
    } else {
      body = new BodyFrame(owner.run, definition, options);
    }
    body.startTimeout();
    return body;
  }

  get subject(): string {
    return `chain ${quote(this.definition.header?.name ?? '')}`;
  }

  /** Its outcome as its owner sees it. A `finish` ends at a chain or a cursor. */
  get result(): Outcome {
    const { outcome = CANCELLED } = this;
    const finished = outcome.status === 'completed' && outcome.finishes;
    return finished && (this.definition.header || this.onCertainFailure)
      ? completed(outcome.output)
      : outcome;
  }

  startTimeout(): void {
    const ms = this.definition.header?.timeout;
    if (ms === undefined) return;
    this.#ownsScope = true;
    this.scope = timeoutScope(this, this.scope, ms, 'chain');
  }

  openBlock(position = this.position): BlockFrame {
    const stalled = this.stalled?.get(position);
    if (!stalled) return new BlockFrame(this, position);
    this.stalled?.delete(position);
    this.ledger.remove(stalled);
    stalled.reopen();
    return stalled;
  }

  /** Moves past a block that has closed, or ends with it. */
  advance(frame: BlockFrame): void {
    const { outcome } = frame;
    if (frame.goesOn) {
      this.position++;
      if (this.run.journal.replay && frame.note?.last) this.#outgrow();
      if (outcome.status !== 'completed') return;
      this.value = outcome.output;
      this.earlier = { name: frame.block.name, output: outcome.output, previous: this.earlier };
    } else {
      this.end(outcome);
    }
  }

  /** Fixes how the body ends. A success gives way to a stop or a failed cleanup until it is closed. */
  end(outcome: Outcome = this.outcome ?? this.finished ?? completed(this.value)): void {
    if (outcome.status === 'completed' && outcome.finishes) this.finished = outcome;
    if (succeeded(outcome) && this.scope.stop) outcome = CANCELLED;
    const timedOut = outcome.status === 'cancelled' && this.#ownsScope && this.scope.timedOut;
    if (timedOut) outcome = failed(timedOut);
    const { owner, key: path } = this;
    if (
      outcome.status === 'failed' &&
      !outcome.origin &&
      owner &&
      repeats(owner.block.kind) &&
      owner.phase !== 'fallback'
    ) {
      // The block's own path would not say which item or round it was.
      const named = subject(owner.block.kind.name, path, owner.block.chain);
      outcome = { ...outcome, origin: { ...owner.origin, subject: named, path } };
    }
    const isNew = outcome !== this.outcome;
    this.outcome = outcome;
    if (isNew && outcome.status === 'failed') this.noteCertainFailure(outcome);
  }

  /** Tells whoever runs this cursor of a failure that nothing on the way out can absorb. */
  noteCertainFailure(failure: Outcome): void {
    const { owner } = this;
    if (this.onCertainFailure) this.onCertainFailure(owner?.blame(failure) ?? failure);
    else owner?.noteCertainFailure(failure);
  }

  /** Hands what is still owed to the owner, and gives the body's outcome. */
  close(): Outcome {
    const { owner, result } = this;
    if (this.#ownsScope) this.#closeScope();
    owner?.arm(result.status === 'completed' ? this.ledger.armed() : []);
    if (result.status !== 'completed' && this.defers) owner?.suspend(this);
    return result;
  }

  #closeScope(): void {
    const { expired } = this.scope;
    this.scope.close();
    if (!expired || this.outcome?.status !== 'cancelled') return;
    const origin = { subject: this.subject, path: this.key, attempts: 1 };
    this.run.record.addError({ ...failed(expired), origin });
  }

  /** The body had ended here, so blocks that a changed chain has added to it come too late. */
  #outgrow(): void {
    this.outgrown = this.position < this.definition.blocks.length;
    if (this.outgrown) this.resumeAt = Infinity;
  }

  #attach({ scope, owner, onCertainFailure }: BodyOptions): void {
    this.scope = scope ?? owner?.scope ?? this.run.scope;
    this.onCertainFailure = onCertainFailure;
    this.#ownsScope = false;
  }
}
