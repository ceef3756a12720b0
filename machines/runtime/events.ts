import type { LogLevel } from '../model/context.js';
import { isPromise } from '../model/realms.js';
import type { Edit } from './debugger.js';
import type { RunResult } from './result.js';

// Aliases, because the declarations that users emit can spell out an alias but not an interface.
type RunDetails = {
  'run.started': { readonly input: unknown };
  'run.paused': unknown;
  'run.resumed': unknown;
  'run.finished': { readonly status: RunResult['status']; readonly result: RunResult };
};

export type BlockDetails = {
  /** Sent for each attempt. */
  'step.started': { readonly input: unknown };
  /** `error` is absent when the attempt returned `pending()`. `until` is the time of the next one. */
  'step.retrying': {
    readonly error?: unknown;
    readonly message?: string;
    readonly delay: number;
    readonly until: number;
  };
  /** A sleep gives `until`; a `waitFor` gives `id` and `prompt`. */
  'step.waiting': { readonly until?: number; readonly id?: string; readonly prompt?: unknown };
  'step.progress': { readonly message?: string; readonly progress?: number };
  'step.output': { readonly value: unknown };
  'step.log': {
    readonly level: LogLevel;
    readonly message: string;
    readonly fields?: Record<string, unknown>;
  };
  'step.completed': { readonly output: unknown };
  'step.skipped': { readonly message?: string };
  'step.blocked': { readonly error: unknown };
  'step.failed': { readonly error: unknown };
  'step.cancelled': unknown;
  'step.undone': unknown;
  /** Its `undo` or `cleanup` has failed, and has no attempt left. */
  'step.hookFailed': { readonly hook: 'undo' | 'cleanup'; readonly error: unknown };
  'branch.chosen': { readonly arm: string | undefined };
  'debug.hit': { readonly at: 'before' | 'after' };
  'debug.stepped': unknown;
  'debug.skipped': unknown;
};

type Details = {
  [Type in keyof RunDetails]: RunDetails[Type] & {
    readonly path?: undefined;
    readonly attempt?: undefined;
  };
} & {
  [Type in keyof BlockDetails]: BlockDetails[Type] & {
    readonly path: string;
    readonly attempt: number;
  };
} & {
  /** It has a `path` if a block was held. */
  'debug.edited': Edit & { readonly path?: string; readonly attempt?: number };
};

/** More types may be added. */
export type RunEventType = keyof Details;

export const EVENT_TYPES = Object.keys({
  'run.started': 0,
  'run.paused': 0,
  'run.resumed': 0,
  'run.finished': 0,
  'step.started': 0,
  'step.retrying': 0,
  'step.waiting': 0,
  'step.progress': 0,
  'step.output': 0,
  'step.log': 0,
  'step.completed': 0,
  'step.skipped': 0,
  'step.blocked': 0,
  'step.failed': 0,
  'step.cancelled': 0,
  'step.undone': 0,
  'step.hookFailed': 0,
  'branch.chosen': 0,
  'debug.hit': 0,
  'debug.stepped': 0,
  'debug.skipped': 0,
  'debug.edited': 0,
} satisfies Record<RunEventType, 0>);

export type RunEvent<Type extends RunEventType = RunEventType> = {
  [Each in Type]: Details[Each] & {
    readonly type: Each;
    /** Counts up from 1 within a run. */
    readonly seq: number;
    readonly time: number;
    readonly runId: string;
  };
}[Type];

const NOBODY: readonly never[] = [];

/** Listeners that cannot harm their caller, and that all hear things in the order they happened. */
export class Listeners<Message> {
  #listeners: readonly ((message: Message) => unknown)[] = NOBODY;
  /** Present while it tells. */
  #queue: Message[] | undefined;
  readonly #onError: (error: unknown) => void;

  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  get any(): boolean {
    return this.#listeners.length > 0;
  }

  /** Returns a function that removes the listener. */
  add(listener: (message: Message) => unknown): () => void {
    let listening = true;
    const entry = (message: Message): unknown => listening && listener(message);
    this.#listeners = [...this.#listeners, entry];
    return () => {
      listening = false;
      this.#listeners = this.#listeners.filter((other) => other !== entry);
    };
  }

  tell(message: Message): void {
    if (this.#queue) return void this.#queue.push(message);
    this.#queue = [message];
    // The loop also meets what listeners add to the queue while it runs.
    for (const next of this.#queue) {
      for (const listener of this.#listeners) {
        try {
          const returned = listener(next);
          if (isPromise(returned)) returned.catch(this.#onError);
        } catch (error) {
          this.#onError(error);
        }
      }
    }
    this.#queue = undefined;
  }
}
