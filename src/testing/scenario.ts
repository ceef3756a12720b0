import {
  formatDuration,
  list,
  MARK_BUSY,
  quote,
  show,
  type Clock,
  type LiveRun,
  type RunResult,
} from '../../machines/port.js';
import { liveRunOf, memoryStore, open, prepareRun, startRun, type Run } from '../core/index.js';
import { Calls } from './calls.js';
import type { Strike } from './faults.js';
import { Injector, type Target } from './injector.js';
import { ManualClock } from './manual-clock.js';
import type { CheckedSetup } from './setup.js';

/** A run that takes more turns than this is taken never to end. A turn is a call, an answer or a timer. */
const MOST_TURNS = 10_000;

/** One run of the real engine, on a clock and a store of its own, with some faults put into it. */
export class Scenario implements Target {
  readonly injector: Injector;
  readonly #setup: CheckedSetup;
  readonly #clock = new ManualClock(0);
  readonly #calls = new Calls(this.#clock);
  readonly #store = memoryStore();
  readonly #runClock: Clock;
  #live: LiveRun;
  #hasCrashed = false;

  /** Starts the run. */
  constructor(setup: CheckedSetup, strikes: readonly Strike[]) {
    const clock = this.#clock;
    this.#setup = setup;
    this.injector = new Injector(strikes, this.#calls, this);
    this.#runClock = {
      now: () => clock.now(),
      setTimeout: (callback, ms) => this.#calls.noteTimer(clock.setTimeout(callback, ms)),
      clearTimeout: (handle) => clock.clearTimeout(handle),
      [MARK_BUSY]: () => clock[MARK_BUSY](),
    } as Clock;
    const options = { ...setup.options, clock: this.#runClock, store: this.#store };
    this.#live = this.#watch(startRun(prepareRun(setup.body, setup.input, options)));
  }

  get isUnwinding(): boolean {
    return this.#live.isUnwinding;
  }

  cancel(): void {
    this.#live.send({ type: 'cancel', reason: 'explore() cancelled it' });
  }

  crash(): void {
    this.injector.lines.push(
      'the process crashed before that was saved, and the run was opened again.',
    );
    this.#drop();
    this.#hasCrashed = true;
  }

  /** Gives the run's result, or else says why it never ends. */
  async toEnd(): Promise<RunResult | string> {
    try {
      for (let turns = 0; turns < MOST_TURNS;) {
        await this.#clock.settle();
        const { result, isWorking } = this.#live;
        if (this.#calls.deliverNext()) turns++;
        else if (this.#calls.any && !this.#calls.waitForClock) await this.#calls.nextEnd();
        else if (this.#calls.any) turns += +this.#letTimePass();
        else if (this.#hasCrashed) await this.#reopen();
        else if (result) return result;
        // An async `retry.on` is at work.
        else if (isWorking) continue;
        else if ((await this.#answer()) || this.#letTimePass()) turns++;
        else return this.#stuck();
      }
      return `It was still going after ${MOST_TURNS} calls, answers and timers. Give what repeats a limit or a "timeout".`;
    } finally {
      this.#drop();
    }
  }

  #drop(): void {
    if (this.#live.result) return;
    this.#live.journal.saveTo(undefined);
    this.#live.abandon();
  }

  #watch(run: Run): LiveRun {
    const live = liveRunOf(run) as LiveRun;
    live.record.intercept(this.injector);
    run.on('step.waiting', ({ path }) => this.injector.waiting(path));
    run.on('step.retrying', ({ path, delay }) => delay > 0 && this.injector.waiting(path));
    return live;
  }

  async #reopen(): Promise<void> {
    const { id, data, startAt, ...options } = this.#setup.options;
    const opening = { ...options, clock: this.#runClock, store: this.#store };
    this.#hasCrashed = false;
    this.#live = this.#watch(await open(this.#setup.body, this.#live.settings.id, opening));
  }

  async #answer(): Promise<boolean> {
    for (const wait of this.#live.waits.list()) {
      const make = this.#setup.answerTo(wait);
      if (!make) continue;
      const answer = await make();
      this.injector.lines.push(`${quote(wait.path)} was answered with ${show(answer)}.`);
      await this.#live.answer(wait.id, answer);
      return true;
    }
    return false;
  }

  #letTimePass(): boolean {
    const { nextAt } = this.#clock;
    if (nextAt === undefined) return false;
    const ms = nextAt - this.#clock.now();
    if (ms > 0) this.injector.lines.push(`${formatDuration(ms)} passed.`);
    this.#clock.fireNext();
    return true;
  }

  #stuck(): string {
    const paths = this.#live.waits.list().map(({ path }) => path);
    return `It waits for an answer to ${list(paths)}. Give the wait a "timeout", or the setup an entry in "answers".`;
  }
}
