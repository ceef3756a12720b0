import type { AnyActorRef } from 'xstate';
import type { Clock } from '../model/clock.js';
import type { Body } from '../model/tree.js';
import { Activity } from './activity.js';
import type { Values } from './data.js';
import { Debugger, type Breakpoint } from './debugger.js';
import { FailedUndos } from './failed-undos.js';
import { Gate, type Lifecycle } from './gate.js';
import { Keys } from './keys.js';
import { Moves } from './moves.js';
import { RunRecord, type RecordSettings } from './record.js';
import type { Recorder } from './recorder.js';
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
}

export type MakeLifecycle = (gate: Gate, run: Pick<RunParts, 'actor'>) => Lifecycle;

/** A clock that shows the time of the move being replayed, and the real time after that. */
function replayable(clock: Clock, recorder: Recorder): Clock {
  return {
    now: () => recorder.replay?.time ?? clock.now(),
    setTimeout: (callback, ms) => clock.setTimeout(callback, ms),
    clearTimeout: (handle) => clock.clearTimeout(handle),
  };
}

/** What all blocks of a run share. Each part alone writes its fields, and so is read-only here. */
export abstract class RunParts {
  readonly definition: Body;
  readonly settings: RunSettings;
  readonly recorder: Recorder;
  readonly clock: Clock;
  readonly timers: Readonly<Timers>;
  readonly moves: Readonly<Moves>;
  readonly record: Readonly<RunRecord>;
  readonly scheduler: Scheduler;
  readonly activity: Readonly<Activity> = new Activity();
  readonly gate: Gate;
  readonly debugger: Readonly<Debugger> = new Debugger(this);
  readonly keys: Keys;
  readonly waits: Waits;
  /** What a cancel stops. */
  readonly scope: Readonly<Scope> = new Scope();
  /** The scope of `undo` and `cleanup`, which no cancel reaches. */
  readonly hookScope: Readonly<Scope> = new Scope();
  #failedUndos: FailedUndos | undefined;

  constructor(
    definition: Body,
    settings: RunSettings,
    recorder: Recorder,
    makeLifecycle: MakeLifecycle,
  ) {
    const { clock } = settings;
    const onError = (error: unknown): void => this.abandon(error as Error);
    this.definition = definition;
    this.settings = settings;
    this.recorder = recorder;
    this.clock = recorder.isRestored ? replayable(clock, recorder) : clock;
    this.timers = new Timers(this.clock, recorder);
    this.moves = new Moves(recorder, this.clock, this.timers, onError);
    this.record = new RunRecord(settings, recorder, this.moves);
    this.scheduler = new Scheduler(clock, onError);
    this.gate = new Gate((gate) => makeLifecycle(gate, this));
    this.keys = new Keys(settings.id, recorder);
    this.waits = new Waits(this);
    if (settings.breakpoints) this.debugger.setBreakpoints(settings.breakpoints);
  }

  /** The actor of the run's own chart. */
  abstract get actor(): AnyActorRef | undefined;

  get failedUndos(): Readonly<FailedUndos> {
    return (this.#failedUndos ??= new FailedUndos(this.recorder));
  }

  abstract abandon(error?: Error): void;
}
