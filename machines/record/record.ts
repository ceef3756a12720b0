import type { Clock } from '../model/clock.js';
import type { LogLevel } from '../model/context.js';
import type { StepError } from '../model/errors.js';
import { toStepError, type Failed } from '../model/outcome.js';
import { messageOf } from '../model/wording.js';
import type { BlockFrame } from './block-frame.js';
import { Listeners, type RunEvent, type RunEventType } from './events.js';
import { writeLine, type Logger } from './logger.js';
import { StepList } from './steps.js';

/** `result.errors` keeps at least this many of the latest, however short `history` is. */
const ERRORS_KEPT = 1000;

export interface RecordSettings {
  readonly id: string;
  readonly chain: string;
  readonly clock: Clock;
  readonly history: number;
  readonly logger: Logger | undefined;
}

/** An event with the frame that it is about. Without an event, an `undo` or `cleanup` begins or ends. */
export type Sighting =
  | { readonly event: RunEvent; readonly frame: BlockFrame | undefined }
  | { readonly event?: undefined; readonly frame: BlockFrame; readonly ended: boolean };

/** What a run has done so far. Results, snapshots, events and log lines are all views of it. */
export class RunRecord {
  readonly steps: StepList;
  readonly events: Listeners<RunEvent>;
  /** Tools that read frames. They hear before any listener can have moved the run on. */
  readonly watchers = new Listeners<Sighting>((error) => this.listenerThrew(error));
  /** The blocks that have started and not ended. */
  readonly open = new Set<BlockFrame>();
  /** Goes up with every change that a snapshot shows. */
  version = 0;
  onChange: (() => void) | undefined;
  readonly #settings: RecordSettings;
  readonly #listed = new WeakSet<object>();
  #errors: StepError[] = [];
  #seq = 0;

  constructor(settings: RecordSettings) {
    this.#settings = settings;
    this.steps = new StepList(settings.history);
    this.events = new Listeners((error) => this.listenerThrew(error));
  }

  get errors(): StepError[] {
    return this.#errors.slice(-Math.max(ERRORS_KEPT, this.#settings.history));
  }

  get logs(): boolean {
    return this.#settings.logger !== undefined;
  }

  changed(): void {
    this.version++;
    this.onChange?.();
  }

  /** Keeps a failure that will not be the run's own. */
  addError({ error, origin }: Failed): void {
    // A failed cleanup is listed at once, and again by whatever absorbs the failure of its body.
    if (!origin || this.#listed.has(origin)) return;
    this.#listed.add(origin);
    const length = this.#errors.push(toStepError(error, origin));
    if (length > 2 * Math.max(ERRORS_KEPT, this.#settings.history)) this.#errors = this.errors;
  }

  emit(type: RunEventType, details?: object, frame?: BlockFrame): void {
    const seq = ++this.#seq;
    if (!this.events.any && !this.watchers.any) return;
    const { id: runId, clock } = this.#settings;
    const place = frame && { path: frame.path, attempt: frame.attempt };
    const event = { type, seq, time: clock.now(), runId, ...place, ...details } as RunEvent;
    if (this.watchers.any) this.watchers.tell({ event, frame });
    this.events.tell(event);
  }

  log(level: LogLevel, fields: Record<string, unknown>, message: string): void {
    const { logger, chain, id: runId } = this.#settings;
    if (logger) writeLine(logger, level, { chain, runId, ...fields }, message);
  }

  listenerThrew(err: unknown): void {
    const error = messageOf(err);
    this.log('error', { error, err }, `A listener of the run threw: ${error}`);
  }
}
