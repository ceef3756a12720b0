import type { AnyActorRef, AnyStateMachine } from 'xstate';
import type { BodyStates } from '../charts/body.js';
import type { Chart } from '../charts/chart.js';
import type { ResultEntry, Unfiled } from '../journal/entries.js';
import { Journal, type Loaded } from '../journal/journal.js';
import { Replay, replayable } from '../journal/replay.js';
import type { Clock } from '../model/clock.js';
import { CancelledError } from '../model/errors.js';
import { onAbort } from '../model/shared-signal.js';
import type { Block, Body } from '../model/tree.js';
import { messageOf, quote } from '../model/wording.js';
import { BodyFrame } from './body-frame.js';
import type { Values } from './data.js';
import { Debugger, type Breakpoint } from './debugger.js';
import { FailedUndos, UNDOS_PAGE } from './failed-undos.js';
import { Gate } from './gate.js';
import { Keys } from './keys.js';
import { RunRecord, type RecordSettings } from './record.js';
import type { Ending, RunResult, RunStatus } from './result.js';
import { Scheduler } from './scheduler.js';
import { Scope } from './scope.js';
import { Timers } from './timers.js';
import { Waits } from './waits.js';

export interface RunSettings extends RecordSettings {
  readonly grace: number;
  readonly services: unknown;
  readonly data: Values | undefined;
  readonly signal: AbortSignal | undefined;
  /** The position of the first top-level block to run. */
  readonly startAt: number;
  readonly breakpoints: readonly Breakpoint[] | undefined;
  /** The compiler's part in a run: the chart of an arm, item or node, written once for its `source`. */
  readonly childChart: (
    source: Body | Block,
    name: string,
    write: (chart: Chart, at: string) => BodyStates,
    armOf?: Block,
  ) => AnyStateMachine;
}

/** Makes the root chart look at its guards again. */
const STATUS_CHANGED = { type: 'stepchart.status' };

/** Everything that belongs to one run. Definitions and statecharts hold none of it. */
export class RunState {
  readonly settings: RunSettings;
  readonly clock: Clock;
  readonly journal: Journal;
  readonly record: RunRecord;
  readonly timers: Timers;
  readonly scheduler: Scheduler;
  readonly gate = new Gate();
  readonly keys: Keys;
  readonly waits: Waits;
  readonly debugger: Debugger = new Debugger(this);
  readonly scope = new Scope();
  /** The scope of `undo` and `cleanup`, which no cancel reaches. */
  readonly shield = new Scope();
  readonly root: BodyFrame;
  actor: AnyActorRef | undefined;
  status: RunStatus = 'running';
  result: RunResult | undefined;
  reason: unknown;
  undosArmed = 0;
  /** Once this is false, unwinding runs only cleanups. For a run that a later one will carry on. */
  undoes = true;
  /** If false, a pending step with no delay waits until it is stopped. For such a run too. */
  pollsAtOnce = true;
  /** A failure is on its way out that nothing can absorb, so a cancel has nothing left to do. */
  failing = false;
  onStatus: (() => void) | undefined;
  startedAt: number | undefined;
  #decided: Unfiled<ResultEntry> | undefined;
  #failedUndos: FailedUndos | undefined;
  #toldPaused = false;
  #forgetSignal: (() => void) | undefined;

  /** A run that is given a `loaded` journal does nothing until that has been replayed. */
  constructor(body: Body, input: unknown, settings: RunSettings, loaded?: Loaded) {
    const journal = (this.journal = new Journal(this, loaded));
    const { clock, id, chain, startAt } = settings;
    this.settings = settings;
    this.clock = loaded ? replayable(clock, journal) : clock;
    this.timers = new Timers(this.clock);
    this.scheduler = new Scheduler(clock, (error) => this.abandon(error as Error));
    this.record = new RunRecord(settings, journal);
    this.keys = new Keys(journal);
    this.waits = new Waits(this);
    if (loaded) {
      this.timers.replay = journal.replay = new Replay(this);
      this.#decided = journal.root.last('result');
    }
    this.root = new BodyFrame(this, body, { input, onCertainFailure: () => (this.failing = true) });
    if (!loaded) {
      // All of the initial data, since the process that restores the run may declare other values.
      const [version, data] = [body.header?.version, this.root.chain.data.values];
      journal.file(journal.root, { kind: 'head', id, chain, version, input, data, startAt });
    }
    this.root.resumeAt = startAt;
    if (settings.breakpoints) this.debugger.breakpoints = settings.breakpoints;
  }

  /** Absent as long as no undo has failed. */
  get failedUndos(): FailedUndos | undefined {
    if (!this.journal.root.children?.has(UNDOS_PAGE)) return undefined;
    return (this.#failedUndos ??= new FailedUndos(this.journal));
  }

  addFailedUndo(...args: Parameters<FailedUndos['add']>): void {
    (this.#failedUndos ??= new FailedUndos(this.journal)).add(...args);
  }

  get begun(): boolean {
    return this.startedAt !== undefined;
  }

  /** How the run ends, from when that is fixed. Under a store, the result follows once it is saved. */
  get ending(): Ending | undefined {
    return this.#decided?.ending;
  }

  /** The run's first act, a microtask after its actor starts. */
  begin(): void {
    this.startedAt = this.clock.now();
    this.timers.forgetPauses();
    this.root.startTimeout();
    this.record.emit('run.started', { input: this.root.value });
    this.heedSignal();
  }

  heedSignal(): void {
    const { signal } = this.settings;
    if (!signal || this.result) return;
    const cancel = (): void => this.actor?.send({ type: 'cancel', reason: signal.reason });
    if (signal.aborted) cancel();
    else this.#forgetSignal = onAbort(signal, cancel);
  }

  get takesCancel(): boolean {
    return !(this.gate.cancelling || this.failing || this.ending || this.result);
  }

  cancel(reason: unknown): void {
    const { journal } = this;
    journal.saver?.limitWaiting();
    if (journal.replay) return journal.replay.noteCancel(reason);
    journal.whenWhole(() => {
      if (!this.takesCancel) return;
      const move = { kind: 'cancel', role: '', value: reason } as const;
      journal.move(journal.root, move, () => this.stopForCancel(reason));
      this.rest();
    });
  }

  stopForCancel(reason: unknown): void {
    this.reason = reason;
    this.gate.cancel();
    this.scope.halt({ error: this.cancelledError(), graceful: true });
  }

  cancelledError(): CancelledError {
    const why = this.reason === undefined ? '.' : `: ${messageOf(this.reason)}`;
    const message = `The run of chain ${quote(this.settings.chain)} was cancelled${why}`;
    return new CancelledError(message, this.reason);
  }

  detachedError(): CancelledError {
    const message = `The run of chain ${quote(this.settings.chain)} was detached, or its actor was stopped.`;
    return new CancelledError(message);
  }

  /** Brings the status up to date. Called after each command, and between pieces of work. */
  rest(): void {
    if (this.result || this.journal.replay) return;
    const before = this.status;
    const status = (this.status = this.gate.settle());
    if (status !== before) {
      this.timers.setPaused(status === 'paused');
      this.record.changed();
      this.journal.saver?.flush();
      if (status === 'paused' || before === 'paused') this.actor?.send(STATUS_CHANGED);
    }
    if (this.begun && this.#toldPaused !== this.gate.paused) {
      this.#toldPaused = this.gate.paused;
      if (!this.gate.cancelling) this.record.emit(this.#toldPaused ? 'run.paused' : 'run.resumed');
    }
    if (status !== before) this.onStatus?.();
    if (!this.result && this.debugger.obey()) this.rest();
  }

  decide(ending: Ending): void {
    const { journal } = this;
    if (this.#decided) return;
    this.#decided = { kind: 'result', ending, durationMs: this.#duration() };
    journal.file(journal.root, this.#decided);
  }

  #duration(): number {
    return this.startedAt === undefined ? 0 : Math.max(0, this.clock.now() - this.startedAt);
  }

  finish(ending: Ending): void {
    if (this.result) return;
    const { record } = this;
    if (ending.status !== 'detached') this.decide(ending);
    this.timers.clear();
    this.#forgetSignal?.();
    this.status = ending.status;
    this.result = {
      ...ending,
      data: this.root.chain.data.values,
      steps: record.startedSteps(),
      errors: record.errors,
      durationMs: this.#decided?.durationMs ?? this.#duration(),
    };
    record.open.clear();
    record.changed();
    record.emit('run.finished', { status: ending.status, result: this.result });
    this.journal.afterwards(() => this.onStatus?.());
  }

  /** The machine of a stored run is always the root of its system, and so may be stopped. */
  stopActor(): void {
    this.journal.whenWhole(() => this.scheduler.soon(() => this.actor?.stop()));
  }

  /** For a detach, a store's refusal, or an actor that was stopped: abort what runs, and unwind nothing. */
  abandon(error?: Error): void {
    if (this.result) return;
    const stop = { error: this.detachedError(), graceful: false };
    this.finish(error ? { status: 'detached', error } : { status: 'detached' });
    this.scope.halt(stop);
    this.shield.halt(stop);
  }
}
