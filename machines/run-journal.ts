import type { Entry } from './journal/entries.js';
import type { Journal } from './journal/journal.js';
import type { Saver } from './journal/pages.js';
import { noteState } from './journal/state-entry.js';
import type { MaybePromise } from './model/thenable.js';
import type { Receipt } from './runtime/facts.js';
import type { Saving } from './runtime/recorder.js';
import type { RunStatus } from './runtime/result.js';
import type { RunState } from './runtime/run-state.js';

/** What the code that stores and restores runs may do with the journal of one. */
export class RunJournal {
  readonly #state: RunState;

  constructor(state: RunState) {
    this.#state = state;
  }

  get #journal(): Journal {
    return this.#state.recorder as Journal;
  }

  /** The latest number that an entry was given. */
  get seq(): number {
    return this.#journal.pages.seq;
  }

  get saver(): Saving | undefined {
    return this.#journal.saver;
  }

  get isReplaying(): boolean {
    return this.#journal.replay !== undefined;
  }

  /** A restored run writes and tells nothing until `endSilence`. */
  get isSilent(): boolean {
    return this.#state.moves.isSilent;
  }

  /** The latest command that came from another process. */
  get receipt(): Receipt | undefined {
    return this.#journal.facts('receipt')[0];
  }

  entries(): Entry[] {
    return this.#journal.root.all();
  }

  /** With `undefined`, nothing more is written. */
  saveTo(saver: Saver | undefined): void {
    this.#journal.pages.saveTo(saver);
  }

  /** To be called before the entries are written. Gives the status that they hold. */
  noteState(): RunStatus {
    return noteState(this.#state, this.#journal.pages);
  }

  /** Recorded in the tick of a command's effect, it is saved in the same write. It replaces the one before. */
  recordReceipt(command: string, accepted: boolean): void {
    const journal = this.#journal;
    const [earlier] = journal.facts('receipt');
    if (earlier) journal.updateFact<Receipt>(earlier, { command, accepted });
    else journal.addFact({ kind: 'receipt', command, accepted });
  }

  /** The three steps of a restore, once the actor has started. Only a `dynamic` block makes it wait. */
  replay(): MaybePromise<void> {
    return this.#journal.replay?.play(this.#state);
  }

  goLive(): void {
    this.#journal.replay?.goLive(this.#state);
  }

  endSilence(): void {
    this.#state.moves.endSilence();
  }
}
