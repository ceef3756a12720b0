import type { AnyActorRef, AnyStateMachine } from 'xstate';
import type { BodyStates } from '../body.js';
import type { Chart } from '../chart.js';
import type { Clock } from '../model/clock.js';
import { CancelledError } from '../model/errors.js';
import type { Block, Body } from '../model/tree.js';
import { messageOf, quote } from '../model/wording.js';
import { BodyFrame } from './body-frame.js';
import type { Values } from './data.js';
import { Debugger, type Breakpoint } from './debugger.js';
import { Gate } from './gate.js';
import { Keys } from './keys.js';
import { RunRecord, type RecordSettings } from './record.js';
import type { Ending, RunResult, RunStatus } from './result.js';
import { Scope } from './scope.js';
import { onAbort } from './shared-signal.js';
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
  ) => AnyStateMachine;
}

/** Makes the root chart look at its guards again. */
const STATUS_CHANGED = { type: 'stepchart.status' };

/** Everything that belongs to one run. Definitions and statecharts hold none of it. */
export class RunState {
  readonly settings: RunSettings;
  readonly clock: Clock;
  readonly record: RunRecord;
  readonly timers: Timers;
  readonly gate = new Gate();
  readonly keys = new Keys();
  readonly waits: Waits = new Waits(this);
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
  /** A failure is on its way out that nothing can absorb, so a cancel has nothing left to do. */
  failing = false;
  onStatus: (() => void) | undefined;
  #startedAt: number | undefined;
  #toldPaused = false;
  #forgetSignal: (() => void) | undefined;

  constructor(body: Body, input: unknown, settings: RunSettings) {
    this.settings = settings;
    this.clock = settings.clock;
    this.record = new RunRecord(settings);
    this.timers = new Timers(settings.clock);
    this.root = new BodyFrame(this, body, { input, onDoom: () => (this.failing = true) });
    this.root.resumeAt = settings.startAt;
    if (settings.breakpoints) this.debugger.breakpoints = settings.breakpoints;
  }

  get begun(): boolean {
    return this.#startedAt !== undefined;
  }

  /** The run's first act, a microtask after its actor starts. */
  begin(): void {
    this.#startedAt = this.clock.now();
    this.record.emit('run.started', { input: this.root.value });
    const { signal } = this.settings;
    if (!signal || this.result) return;
    const cancel = (): void => this.actor?.send({ type: 'cancel', reason: signal.reason });
    if (signal.aborted) cancel();
    else this.#forgetSignal = onAbort(signal, cancel);
  }

  cancel(reason: unknown): void {
    if (this.gate.cancelling || this.failing) return;
    this.reason = reason;
    this.gate.cancel();
    this.scope.halt({ error: this.cancelledError(), graceful: true });
  }

  cancelledError(): CancelledError {
    const why = this.reason === undefined ? '.' : `: ${messageOf(this.reason)}`;
    const message = `The run of chain ${quote(this.settings.chain)} was cancelled${why}`;
    return new CancelledError(message, this.reason);
  }

  /** Brings the status up to date. Called after each command, and between pieces of work. */
  rest(): void {
    if (this.result) return;
    const before = this.status;
    const status = (this.status = this.gate.settle());
    if (status !== before) {
      this.timers.setPaused(status === 'paused');
      this.record.changed();
      if (status === 'paused' || before === 'paused') this.actor?.send(STATUS_CHANGED);
    }
    if (this.begun && this.#toldPaused !== this.gate.paused) {
      this.#toldPaused = this.gate.paused;
      if (!this.gate.cancelling) this.record.emit(this.#toldPaused ? 'run.paused' : 'run.resumed');
    }
    if (status !== before) this.onStatus?.();
    if (!this.result && this.debugger.obey()) this.rest();
  }

  finish(ending: Ending): void {
    if (this.result) return;
    const { record } = this;
    this.timers.clear();
    this.#forgetSignal?.();
    this.status = ending.status;
    this.result = {
      ...ending,
      data: this.root.chain.data.values,
      steps: record.steps.view()(),
      errors: record.errors,
      durationMs: this.#startedAt === undefined ? 0 : this.clock.now() - this.#startedAt,
    };
    record.open.clear();
    record.changed();
    record.emit('run.finished', { status: ending.status, result: this.result });
    this.onStatus?.();
  }

  /** The actor was stopped from outside: abort what runs, and unwind nothing. */
  abandon(error?: Error): void {
    if (this.result) return;
    const message = `The actor that ran chain ${quote(this.settings.chain)} was stopped.`;
    const stop = { error: new CancelledError(message), graceful: false };
    this.finish(error ? { status: 'detached', error } : { status: 'detached' });
    this.scope.halt(stop);
    this.shield.halt(stop);
  }
}
