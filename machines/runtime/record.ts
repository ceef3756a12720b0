import type { Journal } from '../journal/journal.js';
import type { Clock } from '../model/clock.js';
import type { LogLevel } from '../model/context.js';
import type { StepError } from '../model/errors.js';
import { toStepError, type Failed, type Origin, type Outcome } from '../model/outcome.js';
import { isError } from '../model/realms.js';
import { messageOf } from '../model/wording.js';
import type { BlockFrame } from './block-frame.js';
import { Listeners, type RunEvent, type RunEventType } from './events.js';
import { writeLine, type Logger } from './logger.js';
import { SmallSet } from './small-set.js';
import { StepList, type StepRecord } from './steps.js';

/** `result.errors` keeps at least this many of the latest, however short `history` is. */
const ERRORS_KEPT = 1000;

export const ERRORS_PAGE = '[errors]';

export interface RecordSettings {
  readonly id: string;
  readonly chain: string;
  readonly clock: Clock;
  readonly history: number;
  readonly logger: Logger | undefined;
}

/** An event with the frame that it is about. Without an event, an `undo` or `cleanup` begins or ends. */
export type Observation =
  | { readonly event: RunEvent; readonly frame: BlockFrame | undefined }
  | { readonly event?: undefined; readonly frame: BlockFrame; readonly ended: boolean };

/** A tool that has to stand closer to a run than a watcher can. It must throw nothing of its own. */
export interface Interceptor {
  /** Stands around each call of user code, and returns or throws what `work` does. */
  call(frame: BlockFrame | undefined, work: () => unknown): unknown;
  /** An attempt, a `when`, a delay or a fallback has ended, before any unwinding. Also for hooks. */
  settled(frame: BlockFrame, outcome: Outcome): void;
}

/** What a run has done so far. Results, snapshots, events and log lines are all views of it. */
export class RunRecord {
  readonly steps: StepList;
  readonly events: Listeners<RunEvent>;
  /** Tools that read frames. They hear before any listener can have moved the run on. */
  readonly watchers = new Listeners<Observation>((error) => this.listenerThrew(error));
  /** The blocks that have started and not ended. */
  readonly open = new SmallSet<BlockFrame>();
  /** Goes up with every change that a snapshot shows. */
  version = 0;
  onChange: (() => void) | undefined;
  probe: Interceptor | undefined;
  /** Blocks that have begun in the journal, and wait for the store before any of their code runs. */
  readonly unsaved = new SmallSet<BlockFrame>();
  readonly #settings: RecordSettings;
  readonly #journal: Journal;
  #listed: WeakSet<object> | undefined;
  #seq = 0;

  constructor(settings: RecordSettings, journal: Journal) {
    this.#settings = settings;
    this.#journal = journal;
    this.steps = new StepList(settings.history);
    this.events = new Listeners((error) => this.listenerThrew(error));
  }

  get #errorsKept(): number {
    return Math.max(ERRORS_KEPT, this.#settings.history);
  }

  get errors(): StepError[] {
    const entries = this.#journal.root.children?.get(ERRORS_PAGE)?.all('error') ?? [];
    return entries
      .slice(-this.#errorsKept)
      .map(({ failure: { error, origin } }) => toStepError(error, origin as Origin));
  }

  /** `steps`, without the blocks that never got to run because the store refused a write. */
  startedSteps(): StepRecord[] {
    const steps = this.steps.view()();
    if (this.unsaved.size === 0) return steps;
    const unstarted = new Set([...this.unsaved].map(({ entry }) => entry));
    return steps.filter((step) => step.attempts > 1 || !unstarted.has(step));
  }

  get logs(): boolean {
    return this.#settings.logger !== undefined;
  }

  changed(): void {
    this.version++;
    this.onChange?.();
  }

  /** Keeps a failure that will not be the run's own. */
  addError(failure: Failed): void {
    const journal = this.#journal;
    const { origin } = failure;
    // A failed cleanup is listed at once, and again by whatever absorbs the failure of its body.
    if (!origin || this.#listed?.has(origin)) return;
    (this.#listed ??= new WeakSet()).add(origin);
    // Until its stack is read, an error keeps alive every object whose method was on that stack.
    if (isError(failure.error)) void failure.error.stack;
    const page = journal.root.child(ERRORS_PAGE);
    journal.file(page, { kind: 'error', failure });
    const oldest =
      page.entries.length > 1.25 * this.#errorsKept && page.entries.at(-this.#errorsKept);
    if (oldest) journal.drop(page, ({ seq }) => seq < oldest.seq);
  }

  emit(type: RunEventType, details?: object, frame?: BlockFrame): void {
    const { events, watchers } = this;
    const journal = this.#journal;
    if (journal.replay && type !== 'run.finished') return;
    if (!events.any && !watchers.any && !journal.quiet) return void this.#seq++;
    const { id: runId, clock } = this.#settings;
    const place = frame && { path: frame.path, attempt: frame.attempt };
    const event = { type, seq: 0, time: clock.now(), runId, ...place, ...details } as RunEvent;
    if (watchers.any) watchers.tell({ event, frame });
    // Numbered as it is told, since one that waits for a store is overtaken.
    journal.afterwards(() => events.tell(Object.assign(event, { seq: ++this.#seq })));
  }

  log(level: LogLevel, fields: Record<string, unknown>, message: string): void {
    const { logger, chain, id: runId } = this.#settings;
    if (!logger || this.#journal.replay) return;
    this.#journal.afterwards(() => writeLine(logger, level, { chain, runId, ...fields }, message));
  }

  listenerThrew(err: unknown): void {
    const error = messageOf(err);
    this.log('error', { error, err }, `A listener of the run threw: ${error}`);
  }
}
