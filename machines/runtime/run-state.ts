import type { AnyActorRef } from 'xstate';
import { CancelledError } from '../model/errors.js';
import { onAbort } from '../model/shared-signal.js';
import type { Body } from '../model/tree.js';
import { messageOf, quote } from '../model/wording.js';
import { BodyFrame } from './body-frame.js';
import type { Decided } from './facts.js';
import type { LifecycleState } from './gate.js';
import type { Recorder } from './recorder.js';
import type { Ending } from './result.js';
import { RunParts, type MakeLifecycle, type RunSettings } from './run-parts.js';

/** Makes the root chart look at the lifecycle again. */
const LIFECYCLE_MOVED = { type: 'stepchart.status' };

/** One run: how it begins, is paused or cancelled, and ends. Definitions and statecharts hold none of it. */
export class RunState extends RunParts {
  readonly root: BodyFrame;
  #actor: AnyActorRef | undefined;
  #startedAt: number | undefined;
  #decided: Readonly<Decided> | undefined;
  #reason: unknown;
  /** A failure is on its way out that nothing can absorb, so a cancel has nothing left to do. */
  #isFailing = false;
  #runsUndos = true;
  #pollsAtOnce = true;
  /** What the root chart and the listeners were last told of the lifecycle. */
  #mirrored: LifecycleState = 'running';
  #toldPaused = false;
  #forgetSignal: (() => void) | undefined;

  /** With a recorder that is restored, it does nothing until that has replayed its moves. */
  constructor(
    body: Body,
    input: unknown,
    settings: RunSettings,
    recorder: Recorder,
    makeLifecycle: MakeLifecycle,
  ) {
    super(body, settings, recorder, makeLifecycle);
    const onCertainFailure = (): void => void (this.#isFailing = true);
    this.root = new BodyFrame(this, body, { input, onCertainFailure });
    if (recorder.isRestored) {
      [this.#decided] = recorder.facts('result');
      return;
    }
    // All of the initial data, since the process that restores the run may declare other values.
    const { id, chain, startAt } = settings;
    const [version, data] = [body.header?.version, this.root.chain.data.values];
    recorder.addFact({ kind: 'head', id, chain, version, input, data, startAt });
  }

  get actor(): AnyActorRef | undefined {
    return this.#actor;
  }

  /** Absent until the run has begun. */
  get startedAt(): number | undefined {
    return this.#startedAt;
  }

  /** How the run ends, from when that is fixed. Under a store, the result follows once it is saved. */
  get ending(): Ending | undefined {
    return this.#decided?.ending;
  }

  /** What it was cancelled with. */
  get reason(): unknown {
    return this.#reason;
  }

  get isCancelling(): boolean {
    return this.gate.lifecycle.state === 'cancelling';
  }

  /** It is cancelling or failing, and so only unwinds. */
  get isUnwinding(): boolean {
    return this.#isFailing || this.isCancelling;
  }

  get takesCancel(): boolean {
    return !(this.isUnwinding || this.ending || this.record.result);
  }

  get runsUndos(): boolean {
    return this.#runsUndos;
  }

  get pollsAtOnce(): boolean {
    return this.#pollsAtOnce;
  }

  attach(actor: AnyActorRef): void {
    this.#actor = actor;
  }

  /** From now on, unwinding runs only cleanups. */
  skipUndos(): void {
    this.#runsUndos = false;
  }

  /** From now on, a pending step with no delay waits until it is stopped. */
  deferPolls(): void {
    this.#pollsAtOnce = false;
  }

  /** The run's first act, a microtask after its actor starts. */
  begin(): void {
    this.timers.forgetPauses();
    this.beginAt(this.clock.now());
    this.record.emit('run.started', { input: this.root.next.value });
    this.heedSignal();
  }

  /** The part of that which a replay makes again. */
  beginAt(time: number): void {
    this.#startedAt = time;
    this.root.startTimeout();
  }

  heedSignal(): void {
    const { signal } = this.settings;
    if (!signal || this.record.result) return;
    const cancel = (): void => this.#actor?.send({ type: 'cancel', reason: signal.reason });
    if (signal.aborted) cancel();
    else this.#forgetSignal = onAbort(signal, cancel);
  }

  pause(interrupt: boolean): void {
    this.recorder.replay?.notePause(true);
    this.debugger.dropResume();
    this.gate.lifecycle.send({ type: 'pause', interrupt });
  }

  /** It waits behind the commands that a debugger has been given. */
  resume(): void {
    this.recorder.replay?.notePause(false);
    this.debugger.take({ type: 'resume' });
  }

  cancel(reason: unknown): void {
    const { recorder, moves } = this;
    recorder.saver?.limitWaiting();
    if (recorder.replay) return recorder.replay.noteCancel(reason, this.settings.clock.now());
    moves.betweenMoves(() => {
      if (!this.takesCancel) return;
      const move = { kind: 'cancel', role: '', value: reason } as const;
      moves.make(recorder.root, move, () => this.stopForCancel(reason));
      this.updateStatus();
    });
  }

  /** The move of a cancel, made or made again. */
  stopForCancel(reason: unknown): void {
    this.#reason = reason;
    this.gate.lifecycle.send({ type: 'cancel' });
    this.scope.halt({ error: this.cancelledError(), graceful: true });
  }

  cancelledError(): CancelledError {
    const why = this.#reason === undefined ? '.' : `: ${messageOf(this.#reason)}`;
    const message = `The run of chain ${quote(this.settings.chain)} was cancelled${why}`;
    return new CancelledError(message, this.#reason);
  }

  detachedError(): CancelledError {
    const message = `The run of chain ${quote(this.settings.chain)} was detached, or its actor was stopped.`;
    return new CancelledError(message);
  }

  /** Called after each command, and between pieces of work, when the counts of `activity` are whole. */
  updateStatus(): void {
    const { record, recorder, activity } = this;
    const { lifecycle } = this.gate;
    if (record.result || recorder.replay) return;
    if (activity.working === 0 && lifecycle.state === 'pausing') {
      lifecycle.send({ type: 'idle', workIsComing: activity.queued + activity.pulling > 0 });
    }
    const { state } = lifecycle;
    const waits = state === 'running' && activity.onlyWaits && activity.opening === 0;
    const status = waits ? 'waiting' : state;
    const hasChanged = status !== record.status;
    if (hasChanged) {
      this.timers.setPaused(status === 'paused');
      record.setStatus(status);
      recorder.saver?.flush();
    }
    if (state !== this.#mirrored) {
      this.#mirrored = state;
      this.#actor?.send(LIFECYCLE_MOVED);
    }
    this.#tellOfPause();
    if (hasChanged) record.tellStatus();
    if (!record.result && this.debugger.carryOutNext(this.root)) this.updateStatus();
  }

  /** Fixes how the run ends. */
  decide(ending: Ending): void {
    this.#decided ??= this.recorder.addFact({
      kind: 'result',
      ending,
      durationMs: this.#duration(),
    });
  }

  finish(ending: Ending): void {
    if (this.record.result) return;
    if (ending.status !== 'detached') this.decide(ending);
    this.timers.clear();
    this.#forgetSignal?.();
    this.gate.lifecycle.stop();
    const durationMs = this.#decided?.durationMs ?? this.#duration();
    this.record.finish(ending, this.root.chain.data.values, durationMs);
  }

  /** For a detach, a store's refusal, or an actor that was stopped: abort what runs, and unwind nothing. */
  abandon(error?: Error): void {
    if (this.record.result) return;
    const stop = { error: this.detachedError(), graceful: false };
    this.finish(error ? { status: 'detached', error } : { status: 'detached' });
    this.scope.halt(stop);
    this.hookScope.halt(stop);
  }

  #tellOfPause(): void {
    const isPaused = this.gate.lifecycle.state === 'paused';
    if (this.#startedAt === undefined || this.#toldPaused === isPaused) return;
    this.#toldPaused = isPaused;
    if (!this.isCancelling) this.record.emit(isPaused ? 'run.paused' : 'run.resumed');
  }

  #duration(): number {
    return this.#startedAt === undefined ? 0 : Math.max(0, this.clock.now() - this.#startedAt);
  }
}
