import type { Clock } from '../model/clock.js';
import type { LogLevel } from '../model/context.js';
import { toStepError, type Failed, type Origin, type Outcome } from '../model/outcome.js';
import { isError } from '../model/realms.js';
import { messageOf } from '../model/wording.js';
import type { Values } from './data.js';
import { Listeners, type RunEvent, type RunEventType } from './events.js';
import type { ListedError, Recorded } from './facts.js';
import { writeLine, type Logger } from './logger.js';
import type { Moves } from './moves.js';
import type { Recorder } from './recorder.js';
import type { Ending, LiveStatus, RunResult, RunStatus } from './result.js';
import { SmallSet } from './small-set.js';
import { StepList, type StepRecord } from './steps.js';
import type { BlockView } from './views.js';

/** `result.errors` keeps at least this many of the latest, however short `history` is. */
const ERRORS_KEPT = 1000;

export interface RecordSettings {
  readonly id: string;
  readonly chain: string;
  readonly clock: Clock;
  readonly history: number;
  readonly logger: Logger | undefined;
}

/** An event with the block that it is about. Without an event, an `undo` or `cleanup` begins or ends. */
export type Observation =
  | { readonly event: RunEvent; readonly frame: BlockView | undefined }
  | { readonly event?: undefined; readonly frame: BlockView; readonly ended: boolean };

/** A tool that has to stand closer to a run than an observer can. It must throw nothing of its own. */
export interface Interceptor {
  /** Stands around each call of user code, and returns or throws what `work` does. */
  call(frame: BlockView | undefined, work: () => unknown): unknown;
  /** An attempt, a `when`, a delay or a fallback has ended, before any unwinding. Also for hooks. */
  settled(frame: BlockView, outcome: Outcome): void;
}

/** Whoever hands the run to its user. */
export interface RunOwner {
  /** Something has changed that a snapshot shows. */
  onChange?(): void;
  /** The status has changed, or the run has its result. */
  onStatus(): void;
}

/** What a run has done so far. Results, snapshots, events and log lines are all views of it. */
export class RunRecord {
  status: RunStatus = 'running';
  result: RunResult | undefined;
  /** Goes up with every change that a snapshot shows. */
  version = 0;
  interceptor: Interceptor | undefined;
  readonly steps: StepList;
  readonly events: Listeners<RunEvent>;
  /** Tools that read blocks. They hear before any listener can have moved the run on. */
  readonly observers: Listeners<Observation>;
  readonly #open = new SmallSet<BlockView>();
  /** Blocks that have begun, and wait for the store before any of their code runs. */
  readonly #unsaved = new SmallSet<BlockView>();
  readonly #settings: RecordSettings;
  readonly #recorder: Recorder;
  readonly #moves: Readonly<Moves>;
  #owner: RunOwner | undefined;
  #errors: Recorded<ListedError>[] | undefined;
  #listed: WeakSet<object> | undefined;
  #seq = 0;
  #undosArmed = 0;

  constructor(settings: RecordSettings, recorder: Recorder, moves: Readonly<Moves>) {
    const threw = (error: unknown): void => this.listenerThrew(error);
    this.#settings = settings;
    this.#recorder = recorder;
    this.#moves = moves;
    this.steps = new StepList(settings.history);
    this.events = new Listeners(threw);
    this.observers = new Listeners(threw);
  }

  get #errorsKept(): number {
    return Math.max(ERRORS_KEPT, this.#settings.history);
  }

  get logs(): boolean {
    return this.#settings.logger !== undefined;
  }

  /** The blocks that have started and not ended. */
  get open(): Iterable<BlockView> & { has(block: BlockView): boolean } {
    return this.#open;
  }

  setOpen(block: BlockView, isOpen: boolean): void {
    if (isOpen) this.#open.add(block);
    else this.#open.delete(block);
  }

  setUnsaved(block: BlockView, isUnsaved: boolean): void {
    if (isUnsaved) this.#unsaved.add(block);
    else this.#unsaved.delete(block);
  }

  belongTo(owner: RunOwner): void {
    this.#owner = owner;
  }

  intercept(interceptor: Interceptor): void {
    this.interceptor = interceptor;
  }

  /** The place of an `undo` that is being armed among those of the run. */
  nextUndoOrder(): number {
    return ++this.#undosArmed;
  }

  changed(): void {
    this.version++;
    this.#owner?.onChange?.();
  }

  setStatus(status: LiveStatus): void {
    this.status = status;
    this.changed();
  }

  tellStatus(): void {
    this.#owner?.onStatus();
  }

  finish(ending: Ending, data: Values, durationMs: number): void {
    const errors = (this.#errors ?? this.#recorder.facts('error'))
      .slice(-this.#errorsKept)
      .map(({ failure: { error, origin } }) => toStepError(error, origin as Origin));
    this.status = ending.status;
    this.result = { ...ending, data, steps: this.#startedSteps(), errors, durationMs };
    this.#open.clear();
    this.changed();
    this.emit('run.finished', { status: ending.status, result: this.result });
    this.#moves.afterwards(() => this.tellStatus());
  }

  /** Keeps a failure that will not be the run's own. */
  addError(failure: Failed): void {
    const recorder = this.#recorder;
    const { origin } = failure;
    // A failed cleanup is listed at once, and again by whatever absorbs the failure of its body.
    if (!origin || this.#listed?.has(origin)) return;
    (this.#listed ??= new WeakSet()).add(origin);
    if (recorder.replay) return;
    // Until its stack is read, an error keeps alive every object whose method was on that stack.
    if (isError(failure.error)) void failure.error.stack;
    const errors = (this.#errors ??= recorder.facts('error'));
    if (errors.push(recorder.addFact({ kind: 'error', failure })) <= 1.25 * this.#errorsKept)
      return;
    for (const old of errors.splice(0, errors.length - this.#errorsKept)) recorder.removeFact(old);
  }

  emit(type: RunEventType, details?: object, frame?: BlockView): void {
    const { events, observers } = this;
    if (this.#recorder.replay && type !== 'run.finished') return;
    if (!events.any && !observers.any && !this.#moves.isSilent) return void this.#seq++;
    const { id: runId, clock } = this.#settings;
    const place = frame && { path: frame.path, attempt: frame.attempts.number };
    const event = { type, seq: 0, time: clock.now(), runId, ...place, ...details } as RunEvent;
    if (observers.any) observers.tell({ event, frame });
    // Numbered as it is told, since one that waits for a store is overtaken.
    this.#moves.afterwards(() => events.tell(Object.assign(event, { seq: ++this.#seq })));
  }

  log(level: LogLevel, fields: Record<string, unknown>, message: string): void {
    const { logger, chain, id: runId } = this.#settings;
    if (!logger || this.#recorder.replay) return;
    this.#moves.afterwards(() => writeLine(logger, level, { chain, runId, ...fields }, message));
  }

  /** For an answer that came as an event, whose sender has no promise to hear it from. */
  answerRefused(step: string, err: unknown): void {
    const error = messageOf(err);
    this.log('warn', { step, error, err }, error);
  }

  listenerThrew(err: unknown): void {
    const error = messageOf(err);
    this.log('error', { error, err }, `A listener of the run threw: ${error}`);
  }

  /** `steps`, without the blocks that never got to run because the store refused a write. */
  #startedSteps(): StepRecord[] {
    const steps = this.steps.view()();
    if (this.#unsaved.size === 0) return steps;
    const unstarted = new Set([...this.#unsaved].map(({ report }) => report.record));
    return steps.filter((step) => step.attempts > 1 || !unstarted.has(step));
  }
}
