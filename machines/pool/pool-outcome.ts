import { CancelledError } from '../model/errors.js';
import { CANCELLED, completed, type Failed, type Outcome } from '../model/outcome.js';
import { capital, count, messageOf, quote } from '../model/wording.js';
import type { BlockFrame } from '../runtime/block-frame.js';
import type { Scope } from '../runtime/scope.js';
import type { PoolBlock, Members } from './members.js';

const FAILURES_IN_MESSAGE = 3;

/** Stands for the source of the items, where the index of a member is expected. */
export const SOURCE = Infinity;

/** What the ends of a pool's members mean for the others and for the block: `onError`, and a race. */
export class PoolOutcome {
  readonly #frame: BlockFrame;
  readonly #scope: Readonly<Scope>;
  readonly #members: Members;
  readonly #mode: PoolBlock['onError'];
  readonly #failures = new Map<number, Failed>();
  /** The first failure under `'cancel'`, or the winner of a race. */
  #decisive: { index: number; outcome: Outcome } | undefined;

  constructor(frame: BlockFrame, scope: Readonly<Scope>, members: Members) {
    this.#frame = frame;
    this.#scope = scope;
    this.#members = members;
    this.#mode = (frame.block as PoolBlock).onError;
  }

  get absorbsFailures(): boolean {
    return this.#mode === 'collect' || this.#mode === 'race';
  }

  /** A member is certain to fail. The others are cancelled now, not once it has unwound. */
  noteCertainFailure(index: number, outcome: Outcome): void {
    if (this.#mode !== 'cancel' || this.#decisive || outcome.status !== 'failed') return;
    this.#decisive = { index, outcome };
    const failedAt = quote(outcome.origin?.path ?? this.#frame.path);
    this.#frame.noteFailureInside(outcome);
    this.#scope.halt({ error: this.#reason(`${failedAt} failed`), graceful: true });
  }

  ended(index: number, path: string, outcome: Outcome): void {
    if (outcome.status === 'completed' && this.#mode === 'race' && !this.#decisive) {
      this.#decisive = { index, outcome };
      const error = this.#reason(`${quote(path)} won`);
      this.#scope.halt({ error, graceful: false, dropsWrites: true });
    }
    if (outcome.status !== 'failed') return;
    this.noteCertainFailure(index, outcome);
    const unkept = this.#mode === 'collect' && this.#members.discards && index !== SOURCE;
    if (unkept) this.#frame.run.record.addError(outcome);
    else if (index !== this.#decisive?.index) this.#failures.set(index, outcome);
  }

  /** Call once, when every member has ended. Failures that the outcome leaves out go to `errors`. */
  outcome(): Outcome {
    const failures = [...this.#failures].sort(([a], [b]) => a - b).map(([, failure]) => failure);
    let outcome = this.#decisive?.outcome ?? (this.#scope.stop && CANCELLED);
    if (!outcome && this.#mode === 'collect') outcome = this.#failures.get(SOURCE);
    if (!outcome) {
      const fails = failures.length > 0 && this.#mode !== 'collect';
      return fails ? this.#aggregate(failures) : completed(this.#members.output());
    }
    for (const failure of failures) {
      if (failure !== outcome) this.#frame.run.record.addError(failure);
    }
    return outcome;
  }

  /** The outcome in a replay. A stored failure is a copy, which `errors` would not know for one it has. */
  recall(stored: Outcome): Outcome {
    const decisive = this.#decisive?.outcome;
    if (decisive?.status === stored.status) return decisive;
    return stored.status === 'completed' ? completed(this.#members.output()) : stored;
  }

  #reason(why: string): CancelledError {
    return new CancelledError(`${capital(this.#frame.subject)} cancelled this work: ${why}.`);
  }

  #aggregate(failures: readonly Failed[]): Failed {
    const lines = failures
      .slice(0, FAILURES_IN_MESSAGE)
      .map(({ origin, error }) => `${quote(origin?.path ?? '')}: ${messageOf(error)}`);
    if (failures.length > lines.length) lines.push(`and ${failures.length - lines.length} more`);
    const error = new AggregateError(
      failures.map((failure) => failure.error),
      `${count(failures.length, 'error')} (${lines.join('; ')})`,
    );
    return { status: 'failed', error, fatal: failures.some(({ fatal }) => fatal) };
  }
}
