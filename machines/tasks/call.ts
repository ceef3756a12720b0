import type { AnyActorScope } from 'xstate';
import type { StepContext } from '../model/context.js';
import { CancelledError } from '../model/errors.js';
import { CANCELLED, completed, failed, type Outcome } from '../model/outcome.js';
import { isError } from '../model/realms.js';
import { isThenable } from '../model/thenable.js';
import { isLeaf } from '../model/tree.js';
import { capital } from '../model/wording.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Cursor } from '../runtime/cursor.js';
import type { Interruptible, Work, WorkKind } from '../runtime/gate.js';
import { checkInto } from '../runtime/into.js';
import type { Scope, Stop, Watcher } from '../runtime/scope.js';
import { Invocation, type Viewpoint } from './context.js';
import type { Caller, Job } from './job.js';
import { RecordedCall } from './recorded-call.js';
import { taskActor, type TaskActor } from './task.js';

/**
 * The one way in to user code. A call asks the record first, then the gate, and watches its scope while
 * it runs. User code runs outside any transition, and whatever it throws becomes an outcome.
 */
class Call extends RecordedCall implements Work, Interruptible, Watcher {
  readonly kind: WorkKind;
  #scope: Readonly<Scope> | undefined;
  #state: 'queued' | 'held' | 'running' = 'queued';
  /** Tells one try from the next after an interruption. */
  #tries = 0;
  #invocation: Readonly<Invocation> | undefined;
  #endGrace: (() => void) | undefined;

  constructor(cursor: Cursor, host: AnyActorScope, job: Job) {
    super(cursor, host, job);
    const own = typeof job.work === 'function' && !cursor.inHook ? job.work(cursor) : job.work;
    this.kind = cursor.inHook ? 'unwinding' : (own as WorkKind);
  }

  get isOneStep(): boolean {
    return this.job.begins === true && this.frame !== undefined && isLeaf(this.frame.block.kind);
  }

  get block(): BlockFrame | undefined {
    const { frame } = this;
    return frame && frame.attempts.phase !== 'attempting' && this.cursor.inBlock
      ? frame
      : undefined;
  }

  skip(): void {
    this.#leave();
    this.soon(() => this.conclude({ status: 'skipped', message: 'Skipped in the debugger' }));
  }

  editInput(value: unknown): void {
    const { frame } = this.cursor;
    this.run.moves.record(frame.log.place, { kind: 'edit', role: '', value });
    frame.replaceInput(value);
  }

  start(): void {
    // Work that a pause cannot hold back is work that it has to wait for.
    const count = this.kind === 'attempt' || !this.frame ? 'queued' : 'working';
    const { activity, moves, scheduler } = this.run;
    this.#state = 'queued';
    activity.begin(count);
    const launch = (): void => {
      activity.end(count);
      if (!this.over && !this.run.record.result) this.#launch();
    };
    if (moves.isSilent) moves.afterwards(() => scheduler.inTurn(launch));
    else scheduler.inTurn(launch);
  }

  release(): void {
    this.#leave();
    this.start();
  }

  halt(stop: Stop): void {
    if (this.#state === 'held') return this.release();
    const invocation = this.#invocation;
    const abandon = (): void => {
      if (this.over) return;
      this.#leave();
      const { dropsWrites } = stop;
      const ended = { invocation, launched: true, abandoned: true, dropsWrites };
      this.soon(() => this.conclude(CANCELLED, ended));
    };
    if (stop.graceful && this.job.hasEffect) {
      this.#endGrace = this.run.timers.set(this.run.settings.grace, abandon);
    } else {
      abandon();
    }
    this.run.moves.afterwards(() => this.#invocation?.abort(stop.error));
  }

  interrupt(): void {
    const { frame } = this.cursor;
    const invocation = this.#invocation;
    if (frame.attempts.scope.stop) return;
    this.#leave();
    this.#invocation = undefined;
    this.breakOff('interrupt', invocation !== undefined);
    this.start();
    invocation?.abort(new CancelledError(`${capital(frame.subject)} was interrupted by a pause.`));
  }

  get #ownScope(): Readonly<Scope> {
    return this.job.apart?.scope(this.cursor) ?? this.cursor.scope;
  }

  #launch(): void {
    const { cursor, frame, job, run } = this;
    const { gate } = run;
    if (this.passesBy()) return;
    if (frame?.reach() && !cursor.inHook && !frame.outer.stop) run.debugger.pass(frame, 'before');
    const scope = this.#ownScope;
    const inGrace = this.inGrace && scope.stop?.graceful === true;
    if (scope.stop && !inGrace) return this.conclude(CANCELLED);
    if (!gate.admits(this)) {
      this.#state = 'held';
      (this.#scope = scope).watch(this);
      run.record.changed();
      return run.updateStatus();
    }

    this.#state = 'running';
    run.activity.begin('working');
    const thisTry = this.#tries;
    if (job.begins && job.hasEffect && !cursor.inHook) gate.addRunning(this);
    const begins = job.begins === true && cursor.frame.attempts.phase !== 'attempting';
    const untold = begins ? this.begin(cursor.frame) : undefined;
    if (job.hasEffect && !job.begins) this.beginAside(cursor.frame);
    const { saver } = run.recorder;
    if (!saver) {
      // A listener of `step.started` may have stopped the actor that the run belongs to.
      if (!run.scheduler.isSuspended) return this.#call(thisTry, inGrace);
      return run.scheduler.inTurn(() => this.#call(thisTry, inGrace));
    }
    if (begins) run.record.setUnsaved(cursor.frame, true);
    // A slow store must not use up the timeout of a step that has not been called yet.
    const timeout = begins && job.hasEffect ? frame?.attempts.timeout : undefined;
    timeout?.postpone();
    saver.whenSaved(() =>
      run.scheduler.inTurn(() => {
        if (frame) run.record.setUnsaved(frame, false);
        if (run.record.result) return;
        timeout?.restart();
        untold?.forEach((tell) => tell());
        this.#call(thisTry, inGrace);
      }),
    );
  }

  #call(thisTry: number, inGrace: boolean): void {
    const { cursor, frame, job } = this;
    // A listener of `step.started` may have interrupted, cancelled or detached the run.
    if (thisTry !== this.#tries || this.run.record.result) return;
    const end = (outcome: () => Outcome): void => {
      if (thisTry === this.#tries) this.#end(outcome);
    };
    const fulfil = (value: unknown): void =>
      end(() => job.read?.(value, cursor) ?? completed(value));
    const reject = (error: unknown): void =>
      end(() => failed(job.blame ? job.blame(cursor, error) : error));
    try {
      const scope = this.#ownScope;
      const earlier = scope.stop;
      if (earlier && !(inGrace && earlier.graceful)) return end(() => CANCELLED);
      if (job.begins) checkInto(cursor.frame);
      const recorded = job.decision === undefined ? undefined : frame?.work.decision(job.decision);
      if (recorded) return end(() => recorded);
      (this.#scope = scope).watch(this);
      const caller = this.#caller(thisTry, earlier);
      const { interceptor } = this.run.record;
      const value = interceptor
        ? interceptor.call(frame, () => job.run(cursor, caller))
        : job.run(cursor, caller);
      if (!isThenable(value)) return fulfil(value);
      Promise.resolve(value).then(fulfil, reject);
      if (earlier && scope.stop === earlier) this.halt(earlier);
      this.run.updateStatus();
    } catch (error) {
      reject(error);
    }
  }

  #caller(thisTry: number, tolerated: Stop | undefined): Caller {
    const scope = this.#scope;
    const check = (): void => {
      if (thisTry === this.#tries && scope?.stop === tolerated) return;
      throw new CancelledError('The call has ended.');
    };
    const context = (viewpoint?: Viewpoint): StepContext => {
      check();
      return (this.#invocation ??= new Invocation(this.cursor.frame)).context(viewpoint);
    };
    return { check, context, abort: (reason) => this.#invocation?.abort(reason) };
  }

  #end(read: () => Outcome): void {
    const stop = this.#scope?.stop;
    let outcome: Outcome;
    let lost: Outcome | undefined;
    try {
      outcome = read();
    } catch (error) {
      outcome = failed(error);
    }
    // What a call throws once its signal has aborted is taken as its answer to the signal.
    if (stop && outcome.status === 'failed') {
      if (!isAbort(outcome.error, stop)) lost = outcome;
      outcome = CANCELLED;
    }
    this.#leave();
    this.conclude(outcome, { invocation: this.#invocation, launched: true, lost });
  }

  /** Ends the present try: nothing that it does from here on counts. */
  #leave(): void {
    const { gate, activity } = this.run;
    this.#tries++;
    this.#scope?.unwatch(this);
    this.#endGrace?.();
    this.#invocation?.end();
    if (this.#state === 'held') gate.withdraw(this);
    if (this.#state === 'running') {
      gate.removeRunning(this);
      activity.end('working');
    }
  }
}

/** It says no more than that the signal aborted. */
function isAbort(thrown: unknown, stop: Stop): boolean {
  const { name, cause } = isError(thrown) ? thrown : stop.error;
  return cause === stop.error || ['AbortError', 'CancelledError', stop.error.name].includes(name);
}

export const callActor = (job: Job): TaskActor =>
  taskActor((cursor, host) => new Call(cursor, host, job));
