import type { AnyActorRef } from 'xstate';
import type { Clock } from '../model/clock.js';
import type { LogLevel, StepContext, StepLog } from '../model/context.js';
import { ValidationError, type StepError } from '../model/errors.js';
import { capital, show } from '../model/wording.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import { Writes, type Values } from '../runtime/data.js';
import { toResults, type Earlier } from '../runtime/results.js';

/** Under this key a `ctx` has the run's clock, for the wrappers that measure or spend time. */
export const CLOCK = Symbol.for('stepchart.clock');

/** Under this key a `ctx` has a `CalledBy`, for a step that starts an actor of its own. */
export const CALLED_BY = Symbol.for('stepchart.calledBy');

export interface CalledBy {
  /** That of the run's own chart. */
  readonly actor: AnyActorRef | undefined;
  /** The call is an `undo` or a `cleanup`, which no pause holds up. */
  readonly isHook: boolean;
}

/** What a decision about a round or a visit sees in place of its block's own. */
export interface Viewpoint {
  readonly index?: number;
  readonly earlier?: Earlier;
}

/** One call of user code. The signal, the writes and each member of `ctx` are made on first use. */
export class Invocation {
  readonly frame: BlockFrame;
  readonly attempt: number;
  readonly key: () => string;
  viewpoint: Viewpoint | undefined;
  writes: Writes | undefined;
  /** Nothing that it writes, reports or emits counts any more. */
  ended = false;
  /** The data that it first read. */
  dataSeen: Values | undefined;
  /** The data that it is shown in place of the present one. */
  #pinned: Values | undefined;
  #abortedBy: Error | undefined;
  #controller: AbortController | undefined;

  constructor(frame: BlockFrame) {
    this.frame = frame;
    this.attempt = Math.max(1, frame.attempts.number);
    this.key = frame.run.keys.fix(frame);
  }

  /** For user code that a restore has to call again. It sees the data that it saw, and writes nothing. */
  static again(frame: BlockFrame, dataSeen?: Values): Readonly<Invocation> {
    const invocation = new Invocation(frame);
    invocation.#pinned = dataSeen;
    invocation.end();
    return invocation;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#abortedBy) this.#controller.abort(this.#abortedBy);
    }
    return this.#controller.signal;
  }

  abort(reason: Error): void {
    this.#abortedBy ??= reason;
    this.#controller?.abort(reason);
  }

  end(): void {
    this.ended = true;
  }

  readData(): Values {
    const { values } = this.frame.body.chain.data;
    this.dataSeen ??= values;
    return this.writes && !this.ended ? this.writes.view : (this.#pinned ?? values);
  }

  write(patch: unknown): void {
    const { frame } = this;
    if (!this.ended) (this.writes ??= new Writes(frame.body.chain.data, frame)).add(patch);
  }

  context(viewpoint?: Viewpoint): StepContext {
    this.viewpoint = viewpoint;
    return new Proxy(new Members(this), AS_OWN_PROPERTIES) as unknown as StepContext;
  }
}

class Members {
  readonly #call: Readonly<Invocation>;
  readonly #frame: BlockFrame;
  #results: Record<string, unknown> | undefined;

  constructor(call: Readonly<Invocation>) {
    this.#call = call;
    this.#frame = call.frame;
  }

  get signal(): AbortSignal {
    return this.#call.signal;
  }
  get attempt(): number {
    return this.#call.attempt;
  }
  get index(): number {
    return this.#call.viewpoint?.index ?? this.#frame.index;
  }
  get path(): string {
    return this.#frame.path;
  }
  get runId(): string {
    return this.#frame.run.settings.id;
  }
  get key(): string {
    return this.#call.key();
  }
  get chainInput(): unknown {
    return this.#frame.body.chain.input;
  }
  get services(): unknown {
    return this.#frame.run.settings.services;
  }
  get error(): unknown {
    return this.#frame.caught;
  }
  get undoErrors(): StepError[] {
    const { recovers, run } = this.#frame;
    return recovers === undefined ? [] : run.failedUndos.errorsInside(recovers);
  }
  get results(): Record<string, unknown> {
    return (this.#results ??= toResults(this.#call.viewpoint?.earlier ?? this.#frame.earlier));
  }
  get data(): unknown {
    return this.#call.readData();
  }
  get [CLOCK](): Clock {
    return this.#frame.run.clock;
  }
  get [CALLED_BY](): CalledBy {
    return { actor: this.#frame.run.actor, isHook: this.#frame.hook !== undefined };
  }

  get set(): (patch: unknown) => void {
    return (patch) => this.#call.write(patch);
  }

  get log(): StepLog {
    const frame = this.#frame;
    const { attempt } = this.#call;
    const at =
      (level: LogLevel): StepLog[LogLevel] =>
      (message, fields) => {
        frame.run.record.log(level, { ...fields, step: frame.path, attempt }, message);
        if (frame.run.record.result) return;
        frame.run.record.emit('step.log', { attempt, level, message, fields }, frame);
      };
    return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
  }

  get report(): StepContext['report'] {
    return (status) => {
      if (!this.#call.ended) this.#frame.report.progress(checkReport(this.#frame, status));
    };
  }

  get emit(): StepContext['emit'] {
    return (value) => {
      if (!this.#call.ended) this.#frame.run.record.emit('step.output', { value }, this.#frame);
    };
  }
}

function checkReport(frame: BlockFrame, status: unknown): { message?: string; progress?: number } {
  const { message, progress } = (status ?? {}) as Record<string, unknown>;
  if (
    typeof status !== 'object' ||
    status === null ||
    (message !== undefined && typeof message !== 'string') ||
    (progress !== undefined && typeof progress !== 'number')
  ) {
    throw new ValidationError(
      `${capital(frame.subject)} called report() with ${show(status)} that it cannot use. Give it { message?: string, progress?: number }.`,
    );
  }
  return {
    ...(message !== undefined && { message }),
    // 0 of 0 bytes gives NaN, and an estimate may overshoot; neither is worth failing a step for.
    ...(progress !== undefined && { progress: Math.min(1, Math.max(0, progress || 0)) }),
  };
}

const MEMBERS = Reflect.ownKeys(Members.prototype).filter((key) => key !== 'constructor');

/** Shows the getters as own properties, so that `{ ...ctx, signal }` in a wrapper keeps the rest. */
const AS_OWN_PROPERTIES: ProxyHandler<Members> = {
  get: (members, key) => members[key as keyof Members],
  ownKeys: (members) => [...MEMBERS, ...Reflect.ownKeys(members)],
  getOwnPropertyDescriptor: (members, key) =>
    MEMBERS.includes(key)
      ? { enumerable: true, configurable: true, get: () => members[key as keyof Members] }
      : Reflect.getOwnPropertyDescriptor(members, key),
};
