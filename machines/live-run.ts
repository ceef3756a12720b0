/** A run as `src/` sees it: what may be read of it, and what may be done to it, by name. */

import type { AnyActorRef, AnyActorScope, AnyStateMachine, InspectionEvent } from 'xstate';
import { KINDS } from './blocks/kinds.js';
import { chartActor, dropCursor } from './charts/chart-actor.js';
import { ANSWER_BY, carryOut, type ChainEvent } from './charts/commands.js';
import { compileRoot } from './charts/compile.js';
import { LifecycleActor } from './charts/lifecycle.js';
import { Journal } from './journal/journal.js';
import type { Loaded } from './journal/pages.js';
import type { Clock } from './model/clock.js';
import type { Body } from './model/tree.js';
import { RunJournal } from './run-journal.js';
import { Cursor } from './runtime/cursor.js';
import type { Breakpoint } from './runtime/debugger.js';
import type { RunResult, RunStatus } from './runtime/result.js';
import type { MakeLifecycle, RunSettings } from './runtime/run-parts.js';
import { RunState } from './runtime/run-state.js';
import { takeSnapshot, type RunSnapshot } from './runtime/snapshot.js';
import type { StepList } from './runtime/steps.js';
import type { BlockView, BodyView } from './runtime/views.js';
import type { Waits } from './runtime/waits.js';

function assemble(body: Body, input: unknown, settings: RunSettings, loaded?: Loaded): RunState {
  const journal = new Journal(settings.chain, KINDS, loaded);
  return new RunState(body, input, settings, journal, makeLifecycle);
}

const makeLifecycle: MakeLifecycle = (gate, run) => new LifecycleActor(gate, run);

/**
 * The root chart of a chain. An actor that XState's user makes of it gets a new run, with `settings()`.
 * One that does not mirror the lifecycle has no tags and no `can()`, and its steps cost a fifth less.
 */
export function rootChart(
  body: Body,
  settings: () => RunSettings,
  mirrorsLifecycle: boolean,
): AnyStateMachine {
  return compileRoot(body, (input) => assemble(body, input, settings()), mirrorsLifecycle);
}

export class LiveRun {
  readonly definition: Body;
  readonly settings: RunSettings;
  readonly #state: RunState;
  #isHeldBack = false;
  #parent: AnyActorScope | undefined;

  /** It does nothing until it has an actor, and that is started. */
  constructor(body: Body, input: unknown, settings: RunSettings, loaded?: Loaded) {
    this.definition = body;
    this.settings = settings;
    this.#state = assemble(body, input, settings, loaded);
  }

  get journal(): RunJournal {
    return new RunJournal(this.#state);
  }

  get status(): RunStatus {
    return this.#state.record.status;
  }

  get result(): RunResult | undefined {
    return this.#state.record.result;
  }

  /** How it ends is fixed. Under a store, the result follows once that is saved. */
  get isDecided(): boolean {
    return this.#state.ending !== undefined;
  }

  get hasBegun(): boolean {
    return this.#state.startedAt !== undefined;
  }

  /** It is cancelling or failing. */
  get isUnwinding(): boolean {
    return this.#state.isUnwinding;
  }

  /** It is paused, and nothing works. */
  get isAtRest(): boolean {
    return this.status === 'paused' && this.#state.activity.working === 0;
  }

  /** Some work runs, or is about to. */
  get isWorking(): boolean {
    return this.#state.activity.isWorking;
  }

  /** Only a timer or an answer will move it on. */
  get onlyWaits(): boolean {
    return this.status === 'waiting' && this.#state.activity.onlyWaits;
  }

  get nextTimerAt(): number | undefined {
    return this.#state.timers.nextAt;
  }

  get clock(): Clock {
    return this.#state.clock;
  }

  /** The input and the data of its own chain. */
  get chain(): BodyView['chain'] {
    return this.#state.root.chain;
  }

  /** Its steps, open blocks and events, and the places for observers and an interceptor. */
  get record(): RecordView {
    return this.#state.record;
  }

  get waits(): Pick<Waits, 'list' | 'firstNamed'> {
    return this.#state.waits;
  }

  /** The blocks that a pause keeps from starting. A debugger acts on the first. */
  get heldBlocks(): BlockView[] {
    return this.result ? [] : this.#state.gate.held.flatMap(({ block }) => block ?? []);
  }

  get breakpoints(): readonly Breakpoint[] {
    return this.#state.debugger.breakpoints;
  }

  snapshot(before: RunSnapshot | undefined): RunSnapshot {
    return takeSnapshot(this.#state, before);
  }

  /** Why a run that has ended has no output. */
  get error(): Error | undefined {
    const { result } = this;
    if (result?.status === 'cancelled') return this.#state.cancelledError();
    if (result?.status === 'detached') return result.error ?? this.#state.detachedError();
    return result?.status === 'failed' ? result.error : undefined;
  }

  /** Calls back in a microtask, in the async context in which the run was made. */
  soon(callback: () => void): void {
    this.#state.scheduler.soon(callback);
  }

  /** Gives the run its actor, which the caller starts. It is a root, unless it has a `parent`. */
  makeActor(
    chart: AnyStateMachine,
    inspect?: (event: InspectionEvent) => void,
    parent?: AnyActorScope,
  ): AnyActorRef {
    const state = this.#state;
    const actor = chartActor(chart, new Cursor(state, state.root), {
      inspect,
      parent: parent?.self,
    });
    this.#parent = parent;
    state.attach(actor);
    actor.subscribe({
      complete: () => (state.abandon(), dropCursor(actor)),
      error: (error) => state.abandon(error as Error),
    });
    return actor;
  }

  send(event: ChainEvent): void {
    if (this.result) return;
    const isForDebugger = event.type === 'step' || event.type === 'skip' || event.type === 'edit';
    if (!this.#isHeldBack) this.#state.actor?.send(event);
    else if (!isForDebugger) carryOut(this.#state, event);
  }

  /** Rejects if the answer is refused. What `onTaken` records is saved in one write with it. */
  answer(path: string, value: unknown, onTaken?: () => void): Promise<void> {
    return new Promise((resolve) => {
      let isGiven = false;
      const give = (): void => {
        if (!isGiven) resolve(this.#state.waits.answer(path, value, onTaken));
        isGiven = true;
      };
      this.send({ type: 'answer', path, value, [ANSWER_BY]: give } as ChainEvent);
      // An actor that has ended takes no event, and the refusal must still reach the caller.
      this.soon(give);
    });
  }

  setBreakpoints(list: readonly Breakpoint[]): void {
    this.#state.debugger.setBreakpoints(list);
    this.#state.record.changed();
  }

  /**
   * For a queue: the run is `waiting` and takes all commands but a debugger's, though its actor is not
   * started and so no timeout runs. The function that is returned starts it.
   */
  holdBack(): () => void {
    const state = this.#state;
    this.#isHeldBack = true;
    state.activity.begin('waiting');
    state.updateStatus();
    return () => {
      this.#isHeldBack = false;
      state.activity.end('waiting');
      state.actor?.start();
      state.updateStatus();
    };
  }

  /**
   * For an actor that may be started again at once, or has to wait for another: no user code starts until the
   * function that is returned is called. Unlike a pause, it shows nowhere.
   */
  suspend(): () => void {
    return this.#state.scheduler.suspend();
  }

  /** For a reconciler: a pending step with no delay is not polled again, but waits until it is stopped. */
  deferPolls(): void {
    this.#state.deferPolls();
  }

  /** For a reconciler: cleanups run, and finished work stays. Returns false if the run is ending already. */
  cancelWithoutUndo(reason: unknown): boolean {
    if (!this.#state.takesCancel) return false;
    this.#state.skipUndos();
    this.send({ type: 'cancel', reason });
    return true;
  }

  /** Ends the run in this process as `detached`: what runs is aborted, and nothing is unwound. */
  abandon(error?: Error): void {
    const state = this.#state;
    state.abandon(error);
    const stop = (): void => {
      const { actor } = state;
      if (actor && this.#parent) this.#parent.stopChild(actor);
      else actor?.stop();
    };
    state.moves.betweenMoves(() => this.soon(stop));
  }
}

type RecordView = Pick<
  RunState['record'],
  | 'version'
  | 'events'
  | 'observers'
  | 'interceptor'
  | 'intercept'
  | 'belongTo'
  | 'listenerThrew'
  | 'answerRefused'
> & {
  readonly steps: Pick<StepList, 'view'>;
  readonly open: Iterable<BlockView> & { has(block: BlockView): boolean };
};
