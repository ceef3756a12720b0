/**
 * One pass is one run of the chain. Each top-level block is given a `when` that first saves what has
 * changed, and then passes over the block if its condition holds. When the run has nothing left to do
 * but wait, it is cancelled with its undos switched off: cleanups run, and finished work stays.
 */

import {
  afterMacrotask,
  onAbort,
  splitPath,
  systemClock,
  toMilliseconds,
  type Block,
  type BlockView,
  type Clock,
  type RunResult,
  type LiveRun,
  type Observation,
  type StepContext,
  type StepError,
} from '../../machines/port.js';
import { Builder, liveRunOf, type Run, type RunOptions, type WholeChain } from '../core/index.js';
import { FINISHED, type AnyCondition, type Condition, type ConditionState } from './conditions.js';
import { HANDED_ON, type ReconcileOptions } from './options.js';
import { Status } from './status.js';
import { trackedBlocks, type Tracked } from './tracking.js';
import { deadlineIn, failure, sleepUntil, Waits, type Wait } from './waits.js';

export interface ReconcileResult<Other extends AnyCondition = AnyCondition> {
  /** `cancelled` is for a pass that was ended by its `signal` or through its run. */
  readonly status: 'completed' | 'pending' | 'failed' | 'cancelled';
  /** The milliseconds until the next pass is due. */
  readonly requeueAfter: number;
  /** The whole list after this pass, also if `save` refused it. */
  readonly conditions: (Other | Condition)[];
  /** If it failed: the run's error, what a step that is to be retried threw, or what `save` threw. */
  readonly error?: unknown;
  /** Further errors, as in a run's result: those of hooks, and those that a fallback absorbed. */
  readonly errors: readonly StepError[];
}

const REQUEUE = { pending: 3000, error: 10_000, success: 30_000 };

const topOf = (path: string): string => splitPath(path)?.segment ?? '';

export class ReconcilePass<Other extends AnyCondition> {
  readonly #options: ReconcileOptions<Other> & RunOptions;
  readonly #clock: Clock;
  readonly #tracked: Map<string, Tracked>;
  readonly #status: Status<Other>;
  readonly #waits = new Waits((path) => this.#tracked.has(path));
  readonly #run: Run;
  readonly #live: LiveRun;
  /** The top-level blocks that completed in this pass, until an undo of theirs fails. */
  readonly #undoable = new Set<string>();
  /** The top-level block that last began. */
  #current: string | undefined;
  /** A block ended the chain with `finish()` in an earlier pass. */
  #finished = false;
  /** What the run was waiting for when it was stopped. */
  #stoppedFor: readonly Wait[] = [];
  #answering = 0;

  constructor(body: WholeChain, input: unknown, options: ReconcileOptions<Other> & RunOptions) {
    this.#options = options;
    this.#clock = options.clock ?? systemClock;
    this.#tracked = trackedBlocks(body, options.steps);
    this.#status = new Status(options, this.#clock);
    const blocks = body.blocks.map((block) => ({
      ...block,
      policy: { ...block.policy, when: this.#shouldRun.bind(this, block) },
    }));
    const runOptions = Object.fromEntries(HANDED_ON.map((name) => [name, options[name]]));
    this.#run = Builder.of(body.header, blocks).start(input, runOptions);
    this.#live = liveRunOf(this.#run) as LiveRun;
    // A pending step would otherwise use up its attempts before the run came to wait.
    this.#live.deferPolls();
  }

  async result(): Promise<ReconcileResult<Other>> {
    const { signal, onRun } = this.#options;
    const { record } = this.#live;
    const run = this.#run;
    record.observers.add((observation) => this.#observe(observation));
    run.on('step.waiting', ({ path, id }) => id !== undefined && this.#answer(path));
    // Between two microtasks a run may be idle only for the moment.
    run.subscribe(() => this.#live.onlyWaits && afterMacrotask(() => this.#stopIfIdle()));
    new Promise((resolve) => resolve(onRun?.(run))).catch((error) => record.listenerThrew(error));
    const abort = (): void => this.#stop([], signal?.reason);
    if (signal?.aborted) abort();
    const forgetSignal = signal && onAbort(signal, abort);

    const result = await run.result;
    forgetSignal?.();
    const waits = result.status === 'failed' ? [this.#failureOf(result.error)] : this.#stoppedFor;
    const cause = waits.find((wait) => wait.failure) ?? waits[0];
    if (cause) this.#set(cause.path, cause.state);
    await this.#status.flush();
    const { conditions } = this.#status;
    return { ...this.#statusAndRequeue(result, waits), conditions, errors: result.errors };
  }

  async #shouldRun(block: Block, input: unknown, ctx: StepContext): Promise<unknown> {
    const { segment, policy, kind } = block;
    this.#current = undefined;
    await this.#status.flush();
    if (this.#status.refusal) this.#stop([], 'its conditions could not be saved');
    if (this.#finished || ctx.signal.aborted) return false;

    const type = this.#tracked.get(segment)?.type;
    const condition = type === undefined ? undefined : this.#status.current(type);
    if (condition?.status === 'True') {
      this.#finished = condition.reason === FINISHED;
      return false;
    }
    const until = kind.waitsFor === 'time' ? deadlineIn(condition) : undefined;
    if (until !== undefined) {
      const now = this.#clock.now();
      if (now < until) this.#stop([sleepUntil(segment, until, now)]);
      else this.#succeed(segment);
      return false;
    }
    this.#current = segment;
    return policy.when ? policy.when(input, ctx) : true;
  }

  #observe(observation: Observation): void {
    const { event, frame } = observation;
    this.#waits.observe(observation);
    if (!event) return void (observation.ended && this.#hookEnded(observation.frame));
    if (!frame) return;
    const { path } = frame;
    if (path !== this.#current) return;
    if (event.type === 'step.skipped') {
      this.#set(path, { status: 'Unknown', reason: 'Skipped', message: event.message ?? '' });
    }
    if (event.type === 'step.completed') {
      this.#undoable.add(path);
      this.#succeed(
        path,
        frame.report.record?.message,
        frame.attempts.goesOn ? undefined : FINISHED,
      );
    }
  }

  /** An undo within a block that is still under way, as before a retry, says nothing about its end. */
  #hookEnded({ hook, path, attempts: { outcome } }: BlockView): void {
    if (hook?.kind !== 'undo' || !this.#undoable.has(topOf(path))) return;
    if (outcome.status === 'failed') {
      this.#undoable.delete(topOf(path));
      this.#set(path, failure(path, outcome.error, 'UndoFailed').state);
    } else {
      this.#set(path, { status: 'False', reason: 'Undone', message: '' });
    }
    // At once, since a crash during the next undo would leave this block passed over for good.
    void this.#status.flush();
  }

  #answer(path: string): void {
    const { answers = {} } = this.#options;
    if (!Object.hasOwn(answers, path) || answers[path] === undefined) return;
    this.#answering++;
    void this.#run
      .answer(path, answers[path])
      .catch((error: unknown) => {
        const refused = (error as Error | undefined)?.name !== 'AnswerError';
        if (refused) this.#stop([failure(path, error, 'InvalidAnswer')]);
      })
      .finally(() => {
        this.#answering--;
        afterMacrotask(() => this.#stopIfIdle());
      });
  }

  #stopIfIdle(): void {
    if (!this.#live.onlyWaits || this.#answering > 0 || this.#waits.unwinding) return;
    const waits = this.#waits.list(this.#live.record.open);
    if (waits.length > 0) this.#stop(waits);
  }

  #stop(waits: readonly Wait[], reason: unknown = 'a later pass goes on with it'): void {
    if (this.#live.cancelWithoutUndo(reason)) this.#stoppedFor = waits;
  }

  #succeed(segment: string, reported = '', fixedReason?: string): void {
    const { reason = 'Completed', message = reported } = this.#tracked.get(segment) ?? {};
    this.#set(segment, { status: 'True', reason: fixedReason ?? reason, message });
  }

  /** Sets the condition of the top-level block that `path` is in. */
  #set(path: string, state: ConditionState): void {
    const type = this.#tracked.get(topOf(path))?.type;
    if (type !== undefined) this.#status.set(type, state);
  }

  /** A refused input and the chain's timeout have no path, and go to the block that is due. */
  #failureOf(error: Error): Wait {
    const due = [...this.#tracked].find(
      ([, { type }]) => this.#status.current(type)?.status !== 'True',
    );
    const { path = this.#current ?? due?.[0] ?? '', cause } = error as Partial<StepError>;
    const asked = toMilliseconds((cause as { retryAfterMs?: unknown } | undefined)?.retryAfterMs);
    return { ...failure(path, error), delay: asked };
  }

  #statusAndRequeue(
    result: RunResult,
    waits: readonly Wait[],
  ): Pick<ReconcileResult, 'status' | 'requeueAfter' | 'error'> {
    const { refusal } = this.#status;
    const failed = waits.find((wait) => wait.failure)?.failure;
    if (refusal) return { status: 'failed', requeueAfter: this.#requeue('error'), ...refusal };
    if (result.status === 'completed') {
      return { status: 'completed', requeueAfter: this.#requeue('success') };
    }
    if (waits.length === 0) return { status: 'cancelled', requeueAfter: this.#requeue('pending') };
    const requeueAfter = waits
      .map((wait) => this.#delayFor(wait))
      .reduce((soonest, delay) => Math.min(soonest, delay));
    return { status: failed ? 'failed' : 'pending', requeueAfter, ...failed };
  }

  /** Attempts count from 1 in every pass, so a short retry delay would never grow or run out. */
  #delayFor({ delay, failure }: Wait): number {
    if (failure) return Math.max(delay ?? 0, this.#requeue('error'));
    return delay ?? this.#requeue('pending');
  }

  #requeue(after: keyof typeof REQUEUE): number {
    return toMilliseconds(this.#options.requeue?.[after]) ?? REQUEUE[after];
  }
}
