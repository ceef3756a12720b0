/** The runs of one `useChain`, from the component's mount to its removal. */

import { soon } from '../../machines/actors/turn.js';
import { AnswerError } from '../../machines/model/errors.js';
import { quote, show } from '../../machines/model/wording.js';
import type { RunState } from '../../machines/record/run-state.js';
import { checkOptions } from '../options/check.js';
import { RUN, runSubject } from '../options/run.js';
import type { Run } from '../run/handle.js';
import { prepareRun, startRun } from '../run/start.js';
import { alike } from './alike.js';
import type { Setup } from './options.js';

interface Started {
  readonly run: Run;
  readonly state: RunState;
  /** The input and the options that it was started with. */
  readonly call: unknown;
}

export class Owner {
  /** That of the latest render that React committed. */
  setup: Setup;
  #onRun: (() => void) | undefined;
  #latest: Started | undefined;
  /** The run that `autoStart` gave. */
  #automatic: Run | undefined;
  /** Why the component is not there: its effects are off, or it has left the tree for good. */
  readonly #absent = new Set<'hidden' | 'removed'>();

  constructor(setup: Setup) {
    this.setup = setup;
  }

  // The latest run is a store too. As state it would lag behind: a form's action, for one, would show
  // the run only when the action had ended.
  readonly read = (): Run | undefined => this.#latest?.run;
  readonly subscribe = (onRun: () => void): (() => void) => {
    this.#onRun = onRun;
    return () => (this.#onRun = undefined);
  };

  readonly commands = {
    start: (input?: unknown, options?: unknown): Run => this.#start(input, options),
    pause: (options?: { interrupt?: boolean }): void => this.#latest?.run.pause(options),
    resume: (): void => this.#latest?.run.resume(),
    cancel: (reason?: unknown): void => this.#latest?.run.cancel(reason),
    answer: async (idOrPath: string, value?: unknown): Promise<void> => {
      if (this.#latest) return this.#latest.run.answer(idOrPath, value);
      const name = quote(this.setup.body.header?.name ?? '');
      throw new AnswerError(
        `Chain ${name} has no open wait ${show(idOrPath)}, because useChain() has no run yet. Call start() first.`,
      );
    },
  };

  autoStart(): void {
    const { autoStart } = this.setup.options;
    if (!autoStart) return;
    this.#automatic ??= this.#start(autoStart === true ? undefined : autoStart.input);
  }

  /**
   * The body of an effect, which returns its cleanup. StrictMode and Fast Refresh clean an effect up and
   * run it again in one go, so only an absence that outlasts a microtask counts.
   */
  presentUntil(absence: 'hidden' | 'removed'): () => void {
    this.#absent.delete(absence);
    return () => {
      this.#absent.add(absence);
      soon(() => this.#absent.has(absence) && this.#letGo());
    };
  }

  #start(input: unknown, given?: unknown): Run {
    const { body, options: all } = this.setup;
    const { autoStart, onStart, onUnmount, ...defaults } = all;
    const options = { ...defaults, ...checkOptions(RUN, given, runSubject(body)) };
    const call = [input, options];
    const earlier = this.#latest;
    // StrictMode runs an effect twice, and the second call then finds a run that has done nothing yet.
    const unspoilt = earlier && !earlier.state.begun && !earlier.state.gate.cancelling;
    if (unspoilt && earlier.state.root.definition === body && alike(earlier.call, call)) {
      return earlier.run;
    }

    const prepared = prepareRun(body, input, options);
    // Queued ahead of the run's first act. By then it is known whether another call has replaced it.
    soon(() => this.#latest?.state === prepared.state && onStart?.(this.#latest.run));
    const run = startRun(prepared);
    this.#latest = { run, state: prepared.state, call };
    this.#onRun?.();
    earlier?.run.cancel('replaced by a later start()');
    if (this.#absent.has('removed')) this.#letGo();
    return run;
  }

  #letGo(): void {
    const latest = this.#latest;
    if (!latest || this.setup.options.onUnmount === 'keep') return;
    if (latest.state.result || latest.state.gate.cancelling) return;
    // A hidden component that is shown again is still owed the run that it did not get to finish.
    if (latest.run === this.#automatic) this.#automatic = undefined;
    latest.run.cancel('its component was unmounted');
  }
}
