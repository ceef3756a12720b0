import { after, type Clock } from '../model/clock.js';
import type { Recorder } from './recorder.js';
import { SmallSet } from './small-set.js';

interface Timer {
  readonly callback: () => void;
  readonly standsStill: boolean;
  /** For one that stands still, on a clock from which the pauses have been taken out. */
  readonly deadline: number;
  clear: (() => void) | undefined;
}

/** Every timer of one run, so that a pause can stop some of them and the run's end all of them. */
export class Timers {
  /** How long the pauses that have ended were. */
  idle = 0;
  pausedAt: number | undefined;
  /** While it has a replay, timers are noted as of the replayed move, and none is armed. */
  readonly #recorder: Pick<Recorder, 'replay'>;
  readonly #clock: Clock;
  readonly #timers = new SmallSet<Timer>();

  constructor(clock: Clock, recorder: Pick<Recorder, 'replay'>) {
    this.#recorder = recorder;
    this.#clock = clock;
  }

  /** When the first timer is due, if nothing else happens. */
  get nextAt(): number | undefined {
    const first = [...this.#timers].reduce(
      (at, timer) => Math.min(at, this.#dueAt(timer)),
      Infinity,
    );
    return first === Infinity ? undefined : first;
  }

  idleAt(now: number): number {
    return this.#recorder.replay?.idle ?? this.idle + Math.max(0, now - (this.pausedAt ?? now));
  }

  /** Returns a function that calls the timer off. One that `standsStill` does not run while paused. */
  set(ms: number, callback: () => void, standsStill = false): () => void {
    const now = this.#clock.now();
    const deadline = now + ms - (standsStill ? this.idleAt(now) : 0);
    const timer: Timer = { callback, standsStill, deadline, clear: undefined };
    this.#timers.add(timer);
    if (!this.#recorder.replay) this.#arm(timer, now);
    return () => {
      if (this.#timers.delete(timer)) timer.clear?.();
    };
  }

  setPaused(paused: boolean): void {
    if (paused === (this.pausedAt !== undefined)) return;
    const now = this.#clock.now();
    this.idle = this.idleAt(now);
    this.pausedAt = paused ? now : undefined;
    for (const timer of this.#timers) if (timer.standsStill) this.#arm(timer, now);
  }

  /** Time spent paused before the run began is no part of it. */
  forgetPauses(): void {
    this.idle = 0;
    if (this.pausedAt !== undefined) this.pausedAt = this.#clock.now();
  }

  /** Takes over the pauses of a stored run. */
  restore(idle: number, pausedAt: number | undefined): void {
    this.idle = idle;
    this.pausedAt = pausedAt;
  }

  /** Arms the timers that a replay noted. What is overdue fires now, earliest first. */
  goLive(): void {
    const now = this.#clock.now();
    for (const timer of [...this.#timers].sort((a, b) => this.#dueAt(a) - this.#dueAt(b))) {
      if (this.#dueAt(timer) <= now) this.#fire(timer);
      else if (this.#timers.has(timer)) this.#arm(timer, now);
    }
  }

  clear(): void {
    for (const timer of this.#timers) timer.clear?.();
    this.#timers.clear();
  }

  #dueAt({ deadline, standsStill }: Timer): number {
    if (!standsStill) return deadline;
    return this.pausedAt === undefined ? deadline + this.idle : Infinity;
  }

  #arm(timer: Timer, now: number): void {
    const left = this.#dueAt(timer) - now;
    timer.clear?.();
    timer.clear = left === Infinity ? undefined : after(this.#clock, left, () => this.#fire(timer));
  }

  #fire(timer: Timer): void {
    if (this.#timers.delete(timer)) timer.callback();
  }
}
