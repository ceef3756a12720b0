/** The runs of one `useChain`, from the component's mount to its removal. */

import { AnswerError, quote, show, type LiveRun } from '../../machines/port.js';
import {
  checkOptions,
  open,
  OPEN,
  prepareRun,
  RUN,
  runSubject,
  startRun,
  liveRunOf,
  type Run,
} from '../core/index.js';
import { alike } from './alike.js';
import type { Setup } from './options.js';
import { claimingIf, detach, forOpening, isActive, hasNotBegun, type Owned } from './owned.js';

export class Owner {
  /** That of the latest render that React committed. */
  setup: Setup;
  #onRun: (() => void) | undefined;
  #latest: Owned | undefined;
  /** The call of `open` that is under way, unless a later call has overtaken it. */
  #opening: { readonly call: unknown; readonly run: Promise<Run | undefined> } | undefined;
  /** The stored run that was detached because the component went away. */
  #detachedOnUnmount: Owned | undefined;
  /** The run that `autoStart` gave. */
  #automatic: Run | undefined;
  /** Why the component is not there: its effects are off, or it has left the tree for good. */
  readonly #absent = new Set<'hidden' | 'removed'>();

  constructor(setup: Setup) {
    this.setup = setup;
  }

  // The latest run is a source too. As state it would lag behind: a form's action, for one, would show
  // the run only when the action had ended.
  readonly read = (): Run | undefined => this.#latest?.run;
  readonly subscribe = (onRun: () => void): (() => void) => {
    this.#onRun = onRun;
    return () => (this.#onRun = undefined);
  };

  readonly commands = {
    start: (input?: unknown, options?: unknown): Run => this.#start(input, options),
    open: (id: string, options?: unknown): Promise<Run | undefined> => this.#open(id, options),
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

  /** For a component that is shown again. If the store refuses, the run stays on show as detached. */
  reopen(): void {
    if (!this.#detachedOnUnmount || this.#opening) return;
    const { run, options } = this.#detachedOnUnmount;
    this.#open(run.id, forOpening(options)).catch(() => undefined);
  }

  /**
   * The body of an effect, which returns its cleanup. StrictMode and Fast Refresh clean an effect up and
   * run it again in one go, so only an absence that outlasts a microtask counts.
   */
  presentUntil(absence: 'hidden' | 'removed'): () => void {
    this.#absent.delete(absence);
    return () => {
      this.#absent.add(absence);
      void Promise.resolve().then(() => this.#absent.has(absence) && this.#release());
    };
  }

  #start(input: unknown, given?: unknown): Run {
    const { body, options: all } = this.setup;
    const { autoStart, onStart, onUnmount, ...defaults } = all;
    const options = { ...defaults, ...checkOptions(RUN, given, runSubject(body)) };
    const call = [input, options];
    const earlier = this.#latest;
    // StrictMode runs an effect twice, and the second call then finds a run that has done nothing yet.
    const isReusable = earlier && hasNotBegun(earlier) && !earlier.live.isUnwinding;
    if (isReusable && earlier.live.definition === body && alike(earlier.call, call)) {
      this.#opening = undefined;
      return earlier.run;
    }

    const prepared = prepareRun(body, input, options);
    this.#opening = undefined;
    // Queued ahead of the run's first act. By then it is known whether another call has replaced it.
    void Promise.resolve().then(
      () => this.#latest?.live === prepared.live && onStart?.(this.#latest.run),
    );
    const run = startRun(prepared);
    this.#own({ run, live: prepared.live, options, call }, 'start');
    if (this.#absent.has('removed')) this.#release();
    return run;
  }

  async #open(id: string, given?: unknown): Promise<Run | undefined> {
    const { body, options: all } = this.setup;
    const { autoStart, onStart, onUnmount, ...defaults } = all;
    const options = { ...forOpening(defaults), ...checkOptions(OPEN, given, runSubject(body)) };
    const call = [body, id, options];
    if (this.#opening && alike(this.#opening.call, call)) return this.#opening.run;
    this.#opening = undefined;

    const same = this.#latest?.run.id === id && this.#latest.options.store && this.#latest;
    const again = options.retry || options.from !== undefined;
    // A second claim would fence out the hook's own run, and repeat the attempts that it has in flight.
    if (same && same.options.store === options.store && !same.live.result && !again)
      return same.run;

    const wanted = (): boolean => this.#opening?.call === call && !this.#isUnwatched();
    const run = (async () => {
      try {
        // Also a microtask's wait, in which StrictMode's second call can overtake this one.
        await (same ? detach(same.run) : undefined);
        if (!wanted()) return undefined;
        const opened = await open(body, id, {
          ...options,
          store: claimingIf(wanted, options.store),
        });
        if (!wanted()) return void detach(opened);
        this.#own({ run: opened, live: liveRunOf(opened) as LiveRun, options }, 'open');
        void Promise.resolve(opened).then(onStart);
        return opened;
      } catch (error) {
        if (wanted()) throw error;
        return undefined;
      } finally {
        if (this.#opening?.call === call) this.#opening = undefined;
      }
    })();
    this.#opening = { call, run };
    return run;
  }

  #own(next: Owned, by: 'start' | 'open'): void {
    const earlier = this.#latest;
    this.#latest = next;
    this.#detachedOnUnmount = undefined;
    this.#onRun?.();
    if (!earlier) return;
    // A run that is replaced before its first act must not take up its id in the store.
    if (hasNotBegun(earlier)) earlier.live.journal.saveTo(undefined);
    if (!earlier.live.journal.saver) earlier.run.cancel(`replaced by a later ${by}()`);
    else if (isActive(earlier)) void detach(earlier.run);
  }

  #isUnwatched(): boolean {
    return this.#absent.size > 0 && this.setup.options.onUnmount !== 'keep';
  }

  #release(): void {
    const latest = this.#latest;
    if (!latest || !isActive(latest)) return;
    const { store } = latest.options;
    const { onUnmount = store ? 'detach' : 'cancel' } = this.setup.options;
    if (onUnmount === 'keep') return;
    // A hidden component that is shown again is still owed the run that it did not get to finish.
    if (onUnmount === 'detach' && store) this.#detachedOnUnmount = latest;
    else if (latest.run === this.#automatic) this.#automatic = undefined;
    if (onUnmount === 'detach') void detach(latest.run);
    else latest.run.cancel('its component was unmounted');
  }
}
