import type { ActorRefFrom } from 'xstate';
import type { RunEvent, RunEventType, RunResult, RunSnapshot } from '../../../machines/port.js';
import type { RunDebugger } from './debug.js';
import type {
  AnswerFor,
  KnownWaits,
  ListOf,
  PromptFor,
  WaitHandle,
  WaitName,
} from './known-waits.js';
import type { ChainMachine } from './start.js';

/** One run of a chain. Its methods may be passed around alone. A command that does not apply is ignored. */
export interface Run<Output = unknown, Data = unknown, out Waits = KnownWaits> {
  readonly id: string;
  readonly actor: ActorRefFrom<ChainMachine<unknown, Output, Data>>;
  /** Never rejects. */
  readonly result: Promise<RunResult<Output, Data>>;
  /**
   * Lets running attempts finish, and starts no new one. With `interrupt` they are aborted too, and
   * start again on `resume` with the same key and number.
   */
  pause(this: void, options?: { interrupt?: boolean }): void;
  resume(this: void): void;
  /** Aborts signals, gives running attempts the run's `grace` to settle, unwinds, and ends the run. */
  cancel(this: void, reason?: unknown): void;
  /** Answers a `waitFor`. Rejects, and changes nothing, if it is not open or its schema refuses. */
  answer(this: void, idOrPath: string, value?: unknown): Promise<void>;
  /**
   * The first open `waitFor` of that name at any depth, now or when one opens. Rejects if the run ends
   * or `signal` aborts first. Where the chain's waits are not known, any name compiles.
   *
   * @example
   * const { prompt, answer } = await run.wait('approve');
   * await answer(prompt.total < 100);
   */
  wait<Name extends WaitName<ListOf<Waits>>>(
    this: void,
    name: Name,
    options?: { signal?: AbortSignal | undefined },
  ): Promise<WaitHandle<PromptFor<ListOf<Waits>, Name>, AnswerFor<ListOf<Waits>, Name>>>;
  /** The same object until something changes. */
  getSnapshot(this: void): RunSnapshot<Data>;
  /** Hears of each change of status at once, and of other changes in batches. Returns how to stop. */
  subscribe(this: void, listener: (snapshot: RunSnapshot<Data>) => unknown): () => void;
  /** Returns how to stop listening. What a listener throws goes to the logger, and harms nothing. */
  on<Type extends RunEventType | '*'>(
    this: void,
    type: Type,
    listener: (event: Type extends RunEventType ? RunEvent<Type> : RunEvent) => unknown,
  ): () => void;
  /** The events from now up to `run.finished`. */
  events(this: void): AsyncIterableIterator<RunEvent>;
  readonly debug: RunDebugger<Data>;
  /** The run as JSON text, for `chain.restore`. Throws if it holds a value that cannot be stored. */
  checkpoint(this: void): string;
  /**
   * Stops work in this process, without ending or unwinding the run. Running attempts are aborted.
   * Resolves once the store has all that has happened.
   */
  detach(this: void): Promise<void>;
}
