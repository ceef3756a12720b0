import type { AnyActorScope } from 'xstate';
import type { StepContext } from '../model/context.js';
import { CancelledError } from '../model/errors.js';
import { CANCELLED, completed, failed, isError, SKIPPED, type Outcome } from '../model/outcome.js';
import { isThenable } from '../model/thenable.js';
import { capital } from '../model/wording.js';
import { beginAttempt, forgetAttempt } from '../record/attempts.js';
import type { BlockFrame } from '../record/block-frame.js';
import type { Values } from '../record/data.js';
import type { Gated, Hold, Interruptible } from '../record/gate.js';
import type { Lane } from '../record/lane.js';
import type { Scope, Stop, Watcher } from '../record/scope.js';
import { Invocation, type Viewpoint } from './context.js';
import { Task, taskActor, type TaskActor } from './task.js';
import { inTurn } from './turn.js';

/** One kind of call of user code. */
export interface Job {
  readonly hold: Hold | ((lane: Lane) => Hold);
  /** The block's attempt begins with it, unless an earlier call has begun it. */
  readonly begins?: boolean;
  /** It does the block's work: a cancel gives it grace, and abandoning it leaves things uncertain. */
  readonly hasEffect?: boolean;
  /** Under this name its answer is recorded, and is not asked for again. */
  readonly decision?: string;
  run(lane: Lane, call: Caller): unknown;
  /** Turns what `run` gave into an outcome. It may throw. */
  read?(value: unknown, lane: Lane): Outcome;
  /** Gives the error to fail with, for what `run` threw. */
  blame?(lane: Lane, thrown: unknown): unknown;
  /** Takes the outcome before the chart does. Returns true if the call's writes are to be dropped. */
  conclude?(frame: BlockFrame, outcome: Outcome, called: boolean): boolean;
}

export interface Caller {
  context(viewpoint?: Viewpoint): StepContext;
  /** Throws if the call has been given up, for jobs that await one thing before they start another. */
  check(): void;
  /** Aborts the call's signal, for what the call has left running. */
  abort(this: void, reason: Error): void;
}

/**
 * The one way in to user code. A call asks the record first, then the gate, and watches its scope while
 * it runs. User code runs outside any transition, and whatever it throws becomes an outcome.
 */
class Call extends Task implements Gated, Interruptible, Watcher {
  readonly hold: Hold;
  readonly frame: BlockFrame | undefined;
  readonly #job: Job;
  #scope: Scope | undefined;
  #state: 'queued' | 'held' | 'running' = 'queued';
  /** Tells one try from the next after an interruption. */
  #tries = 0;
  #invocation: Invocation | undefined;
  #endGrace: (() => void) | undefined;

  constructor(lane: Lane, host: AnyActorScope, job: Job) {
    super(lane, host);
    this.#job = job;
    this.frame = lane.hook ?? lane.current;
    this.hold = lane.hook ? 'never' : typeof job.hold === 'function' ? job.hold(lane) : job.hold;
  }

  get leaf(): boolean {
    return this.#job.begins === true && this.frame?.block.pattern.leaf === true;
  }

  get block(): BlockFrame | undefined {
    const { frame } = this;
    return frame && frame.phase !== 'attempting' && this.lane.inBlock ? frame : undefined;
  }

  skip(): void {
    this.#leave();
    this.deliverSoon(() =>
      this.#conclude({ status: 'skipped', message: 'Skipped in the debugger' }),
    );
  }

  start(): void {
    // Work that a pause cannot hold back is work that it has to wait for.
    const counter = this.hold === 'pausing' || !this.frame ? 'queued' : 'busy';
    this.#state = 'queued';
    this.run.gate[counter]++;
    inTurn(() => {
      this.run.gate[counter]--;
      if (!this.over && !this.run.result) this.#launch();
    });
  }

  release(): void {
    this.#leave();
    this.start();
  }

  halt(stop: Stop): void {
    if (this.#state === 'held') return this.release();
    const abandon = (): void => {
      if (this.over) return;
      if (this.#job.hasEffect && this.#invocation) this.frame?.markUncertain();
      this.#leave();
      this.deliverSoon(() => this.#conclude(CANCELLED, stop.dropsWrites));
    };
    if (stop.graceful && this.#job.hasEffect) {
      this.#endGrace = this.run.timers.set(this.run.settings.grace, abandon);
    } else {
      abandon();
    }
    this.#invocation?.abort(stop.error);
  }

  interrupt(): void {
    const { frame } = this.lane;
    const invocation = this.#invocation;
    if (frame.scope.stop) return;
    this.#leave();
    this.#invocation = undefined;
    if (invocation) frame.markUncertain();
    forgetAttempt(frame);
    this.start();
    invocation?.abort(new CancelledError(`${capital(frame.subject)} was interrupted by a pause.`));
  }

  #launch(): void {
    const { lane, frame } = this;
    const job = this.#job;
    const recorded = frame?.passedOver ? SKIPPED : frame?.decisions?.get(job.decision ?? '');
    if (recorded === SKIPPED) return this.deliver(this.#conclude(recorded));
    if (frame && !frame.reached && !lane.hook) {
      frame.reached = true;
      this.run.debugger.pass(frame, 'before');
    }
    if (lane.scope.stop) return this.deliver(this.#conclude(CANCELLED));
    const { gate } = this.run;
    if (!gate.admits(this)) {
      this.#state = 'held';
      gate.held.add(this);
      (this.#scope = lane.scope).watch(this);
      this.run.record.changed();
      return this.run.rest();
    }

    this.#state = 'running';
    gate.busy++;
    const thisTry = this.#tries;
    const end = (outcome: () => Outcome): void => {
      if (thisTry === this.#tries) this.#end(outcome);
    };
    const fulfil = (value: unknown): void => end(() => job.read?.(value, lane) ?? completed(value));
    const reject = (error: unknown): void =>
      end(() => failed(job.blame ? job.blame(lane, error) : error));
    try {
      if (job.begins && job.hasEffect && !lane.hook) gate.running.add(this);
      if (job.begins) beginAttempt(lane.frame);
      // A listener of `step.started` may have interrupted or cancelled the run.
      if (thisTry !== this.#tries) return;
      if (lane.scope.stop) return end(() => CANCELLED);
      if (recorded) return end(() => recorded);
      (this.#scope = lane.scope).watch(this);
      const value = job.run(lane, this.#caller(thisTry));
      if (!isThenable(value)) return fulfil(value);
      Promise.resolve(value).then(fulfil, reject);
      this.run.rest();
    } catch (error) {
      reject(error);
    }
  }

  #caller(thisTry: number): Caller {
    const scope = this.#scope;
    const check = (): void => {
      if (thisTry !== this.#tries || scope?.stop) throw new CancelledError('The call has ended.');
    };
    const context = (viewpoint?: Viewpoint): StepContext => {
      check();
      this.#invocation ??= new Invocation(this.lane.frame);
      this.#invocation.viewpoint = viewpoint;
      return this.#invocation.context();
    };
    return { check, context, abort: (reason) => this.#invocation?.abort(reason) };
  }

  #end(read: () => Outcome): void {
    const stop = this.#scope?.stop;
    let outcome: Outcome;
    try {
      outcome = read();
    } catch (error) {
      outcome = failed(error);
    }
    // What a call throws once its signal has aborted is taken as its answer to the signal.
    if (stop && outcome.status === 'failed') {
      const lost = this.frame && !isAbort(outcome.error, stop);
      if (lost) this.run.record.addError({ ...outcome, origin: this.frame.origin });
      outcome = CANCELLED;
    }
    this.#leave();
    this.over = true;
    this.run.gate.busy++;
    outcome = this.#conclude(outcome);
    this.run.gate.busy--;
    this.deliver(outcome);
  }

  /** Ends the present try: nothing that it does from here on counts. */
  #leave(): void {
    const { gate } = this.run;
    this.#tries++;
    this.#scope?.unwatch(this);
    this.#endGrace?.();
    if (this.#invocation) this.#invocation.ended = true;
    if (this.#state === 'held') gate.held.delete(this);
    if (this.#state === 'running') {
      gate.running.delete(this);
      gate.busy--;
    }
  }

  /** Writes the outcome and the call's data to the record. */
  #conclude(outcome: Outcome, dropsWrites = false): Outcome {
    const { frame } = this;
    const job = this.#job;
    let values: Values | undefined;
    try {
      if (!dropsWrites) values = this.#invocation?.writes?.view;
    } catch (error) {
      // Others have written since, and a reducer refuses the combination.
      if (outcome.status !== 'failed' && outcome.status !== 'cancelled') outcome = failed(error);
    }
    if (!frame) return outcome;
    if (job.decision && outcome.status === 'completed') {
      (frame.decisions ??= new Map()).set(job.decision, outcome);
    }
    const dropped = job.conclude?.(frame, outcome, this.#state === 'running');
    if (values && !dropped) {
      frame.body.chain.data.values = values;
      this.run.record.changed();
    }
    return outcome;
  }
}

/** It says no more than that the signal aborted. */
function isAbort(thrown: unknown, stop: Stop): boolean {
  const { name, cause } = isError(thrown) ? thrown : stop.error;
  return cause === stop.error || ['AbortError', 'CancelledError', stop.error.name].includes(name);
}

export const callActor = (job: Job): TaskActor =>
  taskActor((lane, host) => new Call(lane, host, job));
