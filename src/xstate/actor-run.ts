import type { AnyActorScope, Snapshot } from 'xstate';
import { quote, snapshotOf, type LiveRun, type RunSnapshot } from '../../machines/port.js';
import {
  createHandle,
  ENDED as ENDED_STATUSES,
  liveRunOf,
  prepareRestore,
  prepareRun,
  readRun,
  type Run,
} from '../core/index.js';
import { isStoppedWithRoot, noteUnwinding, predecessorOf, watchAncestors } from './ancestors.js';
import { CHANGED, ENDED, type ChainCommand } from './events.js';
import { createHolder, STOP } from './holder.js';
import type { ActorOptions, Setup } from './setup.js';

type Source = { readonly input: unknown } | { readonly checkpoint: string | undefined };

type Ending = Partial<Snapshot<unknown>>;

const NO_RUN: RunSnapshot = {
  status: 'failed',
  active: [],
  waiting: [],
  progress: 0,
  steps: [],
  data: {},
};

/** The run of one actor of `fromChain`, through that actor's start, stop and start again. */
export class ActorRun {
  readonly get = (): ActorRun => this;
  readonly #setup: Setup;
  readonly #scope: AnyActorScope;
  #run: Run | undefined;
  /** Starts the run. Absent once it has been called. */
  #begin: (() => void) | undefined;
  #onStop: ActorOptions['onStop'];
  /** Why there is no run, or none that can go on. The actor fails with it only after its start. */
  #refusal: { readonly error: unknown } | undefined;
  /** What it was restored from, and what that shows, until it has been replayed. */
  #stored: { readonly checkpoint: string | undefined; snapshot?: RunSnapshot } | undefined;
  /** Present from the actor's start to its stop. */
  #forgetAncestors: (() => void) | undefined;
  /** Present from a stop of the root until it is certain that no start follows at once. */
  #goOn: (() => void) | undefined;

  constructor(setup: Setup, scope: AnyActorScope, source: Source) {
    this.#setup = setup;
    this.#scope = scope;
    this.#prepare(source);
  }

  get handle(): Run {
    if (this.#run) return this.#run;
    throw this.#refusal?.error;
  }

  get context(): RunSnapshot {
    const isStored = this.#begin !== undefined || this.#live?.journal.isReplaying === true;
    const snapshot = (isStored && this.#stored?.snapshot) || this.#run?.getSnapshot();
    return snapshot ?? NO_RUN;
  }

  get ending(): Ending | undefined {
    if (this.#refusal) return { status: 'error', error: this.#refusal.error };
    const { result, error } = this.#live ?? {};
    if (!result) return undefined;
    return result.status === 'completed'
      ? { status: 'done', output: result.output }
      : { status: 'error', error };
  }

  get #live(): LiveRun | undefined {
    return liveRunOf(this.#run);
  }

  /** For an actor that had ended when it was stored. To replay a run that had ended calls no user code. */
  recallEnding(): Ending {
    if (ENDED_STATUSES.includes(this.context.status)) this.#startRun();
    return this.ending ?? {};
  }

  /** A checkpoint that was refused is handed on as it is, so that nothing is lost. */
  checkpoint(): string | undefined {
    return this.#refusal ? this.#stored?.checkpoint : this.#run?.checkpoint();
  }

  start(): void {
    const { self } = this.#scope;
    this.#forgetAncestors = watchAncestors(
      this.#scope,
      () => this.#forgetAncestors && self.send(STOP),
    );
    this.#goOn?.();
    this.#goOn = undefined;
    // React starts the actor of a hidden component again when that is shown.
    if (this.#live?.status === 'detached') this.#prepare({ checkpoint: this.checkpoint() });
    const hasEnded = this.ending !== undefined;
    // Its undos could otherwise take back what this run does.
    void predecessorOf(self)?.then(this.#live?.suspend());
    this.#startRun();
    if (hasEnded || this.#refusal) this.#end();
    else self.send(CHANGED);
  }

  take(command: ChainCommand): void {
    const run = this.#run;
    if (command.type === 'pause') run?.pause({ interrupt: command.interrupt });
    else if (command.type === 'resume') run?.resume();
    else if (command.type === 'step') run?.debug.step();
    else if (command.type === 'cancel') run?.cancel(command.reason);
    else if (command.type === 'answer') {
      run?.answer(command.path, command.value).catch((error: unknown) => {
        this.#live?.record.answerRefused(command.path, error);
        this.#scope.emit({ type: 'command.refused', event: command, error });
      });
    }
  }

  stop(): void {
    const [run, live] = [this.#run, this.#live];
    this.#stopTelling();
    if (!run || !live || live.result) return;
    if (!isStoppedWithRoot(this.#scope.self)) return this.#unwind(run);
    // StrictMode stops an actor and starts it again in one go, so only a stop that outlasts a microtask counts.
    const goOn = (this.#goOn = live.suspend());
    void Promise.resolve().then(() => {
      if (this.#goOn !== goOn) return;
      this.#goOn = undefined;
      if (this.#onStop === 'cancel') this.#unwind(run);
      else void run.detach();
      goOn();
    });
  }

  /** No `onError` will hear of a hook that fails from here on, so the app's logger does. */
  #unwind(run: Run): void {
    const { self, logger } = this.#scope;
    run.on('step.hookFailed', ({ hook, path, error }) =>
      logger(
        `The actor ${quote(self.id)} was stopped, and the ${hook} of ${quote(path)} has failed:`,
        error,
      ),
    );
    noteUnwinding(self, run.result);
    run.cancel('its actor was stopped');
  }

  #prepare(source: Source): void {
    const { body } = this.#setup;
    const parent = createHolder('$run', this.#scope.self);
    let start: () => unknown;
    try {
      if ('input' in source) {
        const prepared = prepareRun(body, source.input, this.#optionsFor(source.input), { parent });
        this.#run = createHandle(prepared);
        start = () => prepared.actor.start();
      } else {
        this.#stored = { ...source };
        const read = readRun(body, [source.checkpoint], 'The persisted run');
        // The id stays too: a new one would give each step a new idempotency key.
        const { id, data, startAt, ...options } = this.#optionsFor(read.head.input);
        ({ run: this.#run, start } = prepareRestore(body, read, options, { parent }));
        this.#stored.snapshot = snapshotOf(body, read);
      }
    } catch (error) {
      this.#refusal = { error };
      return;
    }
    const run = this.#run;
    this.#begin = () => {
      this.#listenTo(run, parent);
      parent.self.start();
      start();
    };
  }

  #optionsFor(input: unknown): Omit<ActorOptions, 'onStop'> {
    const { onStop, ...options } = this.#setup.optionsFor(input);
    this.#onStop = onStop;
    return options;
  }

  #startRun(): void {
    const begin = this.#begin;
    this.#begin = undefined;
    try {
      begin?.();
    } catch (error) {
      this.#refusal = { error };
    }
  }

  #listenTo(run: Run, holder: AnyActorScope): void {
    const { self, emit } = this.#scope;
    const isHeard = (): boolean => this.#forgetAncestors !== undefined && run === this.#run;
    run.on('*', (event) => isHeard() && emit(event));
    run.subscribe(() => isHeard() && self.send(CHANGED));
    void run.result.then(() => {
      holder.self.send(STOP);
      if (isHeard()) this.#end();
    });
  }

  #end(): void {
    this.#stopTelling();
    this.#scope.self.send(ENDED);
  }

  #stopTelling(): void {
    this.#forgetAncestors?.();
    this.#forgetAncestors = undefined;
  }
}
