import { formatDuration } from '../model/duration.js';
import { TimeoutError } from '../model/errors.js';
import { capital } from '../model/wording.js';
import type { Player, RecordPlace } from './recorder.js';
import type { RunParts } from './run-parts.js';
import { Scope } from './scope.js';

interface Timed {
  readonly run: RunParts;
  readonly subject: string;
}

/** A scope that stops, with no grace, when its time has passed. Only a leaf's runs on during a pause. */
export class TimeoutScope extends Scope implements Player {
  readonly role: 'leafTimeout' | 'blockTimeout' | 'chainTimeout';
  /** Its error, if it was the first thing to stop the work. */
  expired: Error | undefined;
  readonly #of: Timed;
  readonly #place: RecordPlace;
  readonly #outer: Readonly<Scope>;
  readonly #ms: number;
  #callOff: (() => void) | undefined;

  constructor(
    of: Timed,
    place: RecordPlace,
    outer: Readonly<Scope>,
    ms: number,
    role: TimeoutScope['role'],
  ) {
    super(outer);
    this.role = role;
    this.#of = of;
    this.#place = place;
    this.#outer = outer;
    this.#ms = ms;
    this.#arm();
    of.run.recorder.replay?.park(place, this);
  }

  /** Its error, unless a scope around it has stopped as well. */
  get timedOut(): Error | undefined {
    return this.#outer.stop ? undefined : this.expired;
  }

  /** Stops the clock, until `restart` starts it anew. */
  postpone(): void {
    this.#callOff?.();
  }

  restart(): void {
    if (this.#callOff) this.#arm();
  }

  /** The move of its expiry, made or made again. */
  replay(): void {
    const { run, subject } = this.#of;
    const message = `${capital(subject)} did not end within ${formatDuration(this.#ms)}. Raise its "timeout" if it needs longer.`;
    const error = new TimeoutError(message, this.#ms);
    this.#disarm();
    if (this.#place === run.recorder.root) run.recorder.saver?.limitWaiting();
    if (!this.stop) this.expired = error;
    this.halt({ error, graceful: false, timeout: true });
  }

  override close(): void {
    this.#disarm();
    super.close();
  }

  #arm(): void {
    const { role } = this;
    const { moves, timers } = this.#of.run;
    const due = (): void => moves.make(this.#place, { kind: 'timeout', role }, () => this.replay());
    this.#callOff = timers.set(this.#ms, due, role !== 'leafTimeout');
  }

  #disarm(): void {
    this.#callOff?.();
    this.#callOff = undefined;
    this.#of.run.recorder.replay?.unpark(this);
  }
}
