import type { OnError } from '../spec.js';
import { CANCELLED, failed, type Ending, type Failed } from './outcome.js';
import type { Entry } from './ledger.js';
import { report, type Place } from './place.js';
import { Scope } from './scope.js';

/** The arms, items or nodes of one attempt of a block, as they run side by side. */
export class Crew {
  /** By position. A member that never started has none. */
  readonly endings: Ending[] = [];
  /** The place of the members as a whole, which stops when one's failure cancels the rest. */
  readonly place: Place;
  readonly #around: Place;
  readonly #mode: OnError | 'race';
  readonly #limit: number;
  readonly #running = new Map<Scope, Promise<void>>();
  #winner: Ending | undefined;
  #failure: Failed | undefined;
  #brokenSource: Failed | undefined;
  #graceTimer: unknown;

  constructor(around: Place, { memory }: Entry, mode: OnError | 'race', limit: number) {
    const earlier = (memory.get('members') ?? []) as Ending[];
    // A resumed attempt keeps the members that have an entry in the output.
    earlier.forEach((ending, position) => {
      if (ending.status === 'completed' || (ending.status === 'failed' && mode === 'collect'))
        this.endings[position] =
          ending.status === 'failed' ? { ...ending, reported: true } : ending;
    });
    memory.set('members', this.endings);
    this.#around = around;
    this.place = { ...around, scope: new Scope(around.scope) };
    this.#mode = mode;
    this.#limit = limit;
  }

  get stopped(): boolean {
    return this.place.scope.stopped.aborted;
  }

  get busy(): boolean {
    return this.#running.size > 0;
  }

  get full(): boolean {
    return this.#running.size >= this.#limit;
  }

  async anyEnd(): Promise<void> {
    await Promise.race(this.#running.values());
  }

  /** Waits for a free lane, and says whether another member may start. */
  async lane(): Promise<boolean> {
    while (this.full) await this.anyEnd();
    return !this.stopped;
  }

  start(position: number, work: (place: Place) => Promise<Ending>): void {
    if (this.endings[position]) return;
    const { run, keeps } = this.place;
    const scope = new Scope(this.place.scope);
    const startedAt = run.clock.now();
    const doom = (failure: Failed): void => {
      if (this.#mode !== 'cancel') return;
      // The next member may or may not have been taken before one that fails at once.
      run.clock.tied ||= !this.stopped && this.#limit > 1 && run.clock.now() === startedAt;
      this.#fail(failure, scope);
    };
    const alone = this.#mode === 'race' || this.#mode === 'collect';
    scope.touch(startedAt);
    const ended = work({ ...this.place, scope, doom, keeps: keeps && !alone }).then((ending) => {
      this.#running.delete(scope);
      this.endings[position] = ending;
      if (ending.status === 'failed') doom(ending);
      if (ending.status === 'cancelled') return;
      this.#noteTies(scope);
      if (ending.status === 'completed' && this.#mode === 'race' && !this.stopped) {
        this.#winner = { ...ending, finishes: false };
        this.place.scope.abandon('lost race');
      }
    });
    this.#running.set(scope, ended);
  }

  /** No `onError` absorbs the failure of the items' source. */
  sourceFailed(failure: Failed): void {
    this.#brokenSource = failure;
    if (this.#mode === 'cancel') this.#fail(failure);
  }

  /** Cancels the other members, and gives them the run's grace. */
  #fail(failure: Failed, member?: Scope): void {
    if (this.#failure) return;
    const { scope, run } = this.place;
    this.#failure = failure;
    this.#noteTies(member);
    this.#graceTimer = run.clock.setTimeout(() => scope.abandon('grace over'), run.grace);
    scope.stop();
    this.#around.doom(failure);
  }

  /** Waits for all members, and gives the block's ending unless it is to be made from their entries. */
  async end(path: string, discards = false): Promise<Ending | undefined> {
    while (this.busy) await this.anyEnd();
    const { clock, seen } = this.place.run;
    clock.clearTimeout(this.#graceTimer);
    const failures = [...this.endings, this.#brokenSource].filter(
      (each) => each?.status === 'failed',
    );
    if (failures.length > 0) seen.add(`member failed under ${this.#mode}`);
    const collects = this.#mode === 'collect';
    const decided =
      this.#winner ??
      this.#failure ??
      (this.stopped ? CANCELLED : collects ? this.#brokenSource : undefined);
    if (!decided && !collects && failures.length > 0)
      return failed(new AggregateError(failures.map(({ error }) => error)), path);
    // No failure is lost: one that the block's outcome does not hold goes to the run's errors.
    const { error } = (decided ?? {}) as Partial<Failed>;
    if (decided || discards)
      for (const each of failures) if (each.error !== error) report(this.place, each);
    return decided;
  }

  /** A member's end is in no set order with what another member does in the same instant. */
  #noteTies(member: Scope | undefined): void {
    const { clock } = this.place.run;
    if (this.stopped) return;
    for (const other of this.#running.keys())
      clock.tied ||= other !== member && other.activeAt === clock.now();
  }
}
