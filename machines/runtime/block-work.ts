import type { Outcome } from '../model/outcome.js';
import type { BlockFrame } from './block-frame.js';
import { PendingHooks } from './ledger.js';
import type { Summary } from './recorder.js';
import type { Progress } from './views.js';

/** What the attempts of a block have done, which a retry may keep: decisions, progress and pending hooks. */
export class BlockWork {
  /** How far it has come. Its kind may keep more here, to go on from when its work is kept. */
  progress: Progress | undefined;
  /** Absent as long as it leaves nothing to unwind. */
  hooks: Readonly<PendingHooks> | undefined;
  /** The body of it that closed last left an `undo` armed. */
  justArmed = false;
  readonly #frame: BlockFrame;
  /** None is asked twice while the work is kept. */
  #decisions: Readonly<Record<string, Outcome>> | undefined;

  constructor(frame: BlockFrame) {
    this.#frame = frame;
  }

  get isKept(): boolean {
    return this.progress !== undefined || this.hooks?.hasUnfinishedBodies === true;
  }

  decision(name: string): Outcome | undefined {
    return this.#decisions?.[name];
  }

  decide(name: string, outcome: Outcome): void {
    this.#decisions = { ...this.#decisions, [name]: outcome };
  }

  /** Takes over the decisions that `retry: true` has kept. */
  inherit(): void {
    const { keptDecisions } = this.#frame.log;
    if (keptDecisions)
      this.#decisions = { ...Object.fromEntries(keptDecisions), ...this.#decisions };
  }

  /** The progress that is kept, or else a new one. */
  track<Own extends Progress>(fresh: () => Own): Own {
    return (this.progress ??= fresh()) as Own;
  }

  pending(): Readonly<PendingHooks> {
    return (this.hooks ??= new PendingHooks());
  }

  /** Takes over the undos of a body that has closed. */
  arm(frames: readonly BlockFrame[]): void {
    this.justArmed = frames.length > 0;
    if (this.justArmed) this.pending().addUndos(frames);
  }

  /** The next attempt, if there is one, starts from the beginning. Only `when` is not asked again. */
  giveUp(): void {
    const admitted = this.decision('when');
    this.#decisions = admitted && { when: admitted };
    this.progress = undefined;
    if (!this.#frame.block.unwinds) this.hooks?.clear();
  }

  /** The same where the unwinding is over too. */
  clear(): void {
    this.giveUp();
    this.hooks?.clear();
  }

  /** Forgets a finished round, visit or item, unless a replay needs it. Returns whether it did. */
  forgetBody(index: number): boolean {
    const frame = this.#frame;
    if (!frame.log.forgetBody(index)) return false;
    frame.run.keys.forgetCleanups(frame, index);
    return true;
  }

  /** Puts `state` in the place of a round or a visit, and of the decisions about it since the move `since`. */
  forgetRound(index: number, since: number, state: unknown): void {
    if (!this.forgetBody(index)) return;
    this.#frame.log.forgetDecisions(since);
    this.#frame.log.summarise(index, index + 1, state);
  }

  /** What lets a restored block jump over the rounds from `from` on. */
  takeSummary(from: number): Summary | undefined {
    const summary = this.#frame.log.takeSummary(from);
    if (summary?.uncertain) this.#frame.markUncertain();
    return summary;
  }
}
