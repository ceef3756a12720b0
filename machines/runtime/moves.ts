import type { Clock } from '../model/clock.js';
import type { Move } from './move-types.js';
import type { Recorder, RecordPlace } from './recorder.js';
import type { Timers } from './timers.js';

/** Makes a run's moves. Listeners, loggers and signals hear of a move only once it is complete. */
export class Moves {
  /** A restored run tells and starts nothing until its owner has had the chance to listen. */
  isSilent: boolean;
  readonly #recorder: Recorder;
  readonly #clock: Clock;
  readonly #timers: Readonly<Timers>;
  readonly #onError: (error: unknown) => void;
  #time = 0;
  /** How many moves are being made, and how many moves or captures. */
  #making = 0;
  #depth = 0;
  #deferred: (() => void)[] = [];
  #next = 0;

  constructor(
    recorder: Recorder,
    clock: Clock,
    timers: Readonly<Timers>,
    onError: (error: unknown) => void,
  ) {
    this.#onError = onError;
    this.#recorder = recorder;
    this.#clock = clock;
    this.#timers = timers;
    this.isSilent = recorder.isRestored;
  }

  /** That of the latest move. What is decided by it is decided the same in a replay. */
  get time(): number {
    return this.#recorder.replay?.time ?? this.#time;
  }

  /** All that happens in one move happens at its time, which also spares most readings of the clock. */
  now(): number {
    return this.#making > 0 ? this.time : this.#clock.now();
  }

  /** Records a move without making it, for one that stands for others. */
  record(place: RecordPlace, move: Move): void {
    const time = (this.#time = this.now());
    this.#recorder.addMove(place, move, time, this.#timers.idleAt(time));
  }

  make(place: RecordPlace, move: Move, effect: () => void): void {
    this.record(place, move);
    this.#depth++;
    this.#making++;
    try {
      effect();
    } finally {
      this.#making--;
      this.#depth--;
      this.#catchUp();
    }
  }

  /** Calls back now, or else as soon as no move is being made. */
  betweenMoves(callback: () => void): void {
    if (this.#depth > 0 || this.#recorder.replay) this.#deferred.push(callback);
    else callback();
  }

  /** The same, and not while the run is silent. */
  afterwards(callback: () => void): void {
    if (this.isSilent) this.#deferred.push(callback);
    else this.betweenMoves(callback);
  }

  endSilence(): void {
    this.isSilent = false;
    this.#catchUp();
  }

  /** Takes what `effect` leaves for afterwards, for the caller to run when it likes. */
  capture(effect: () => void): (() => void)[] {
    const from = this.#deferred.length;
    this.#depth++;
    effect();
    this.#depth--;
    return this.#deferred.splice(from);
  }

  #catchUp(): void {
    if (this.#depth > 0 || this.isSilent) return;
    // A callback may make a move of its own, whose end then goes on with this same list.
    while (this.#next < this.#deferred.length) {
      try {
        this.#deferred[this.#next++]?.();
      } catch (error) {
        // A fault of the engine must not keep the run's result from its owner.
        this.#onError(error);
      }
    }
    if (this.#next > 0) this.#deferred = [];
    this.#next = 0;
    this.#recorder.saver?.flush();
  }
}
