import { AnswerError } from '../model/errors.js';
import { findBlock } from '../model/lookup.js';
import { validate, type Schema } from '../model/schema.js';
import { andThen } from '../model/thenable.js';
import type { Block, Body, Callback } from '../model/tree.js';
import { list, quote, show, subject } from '../model/wording.js';
import type { EarlyAnswer, KeptAnswer, Recorded } from './facts.js';
import type { Keys } from './keys.js';
import type { Moves } from './moves.js';
import type { RunRecord } from './record.js';
import type { Recorder } from './recorder.js';
import type { Scheduler } from './scheduler.js';
import type { Scope } from './scope.js';
import { SmallSet } from './small-set.js';
import type { BlockView } from './views.js';

export interface WaitBlock extends Block {
  readonly schema: Schema | undefined;
  readonly prompt: Callback;
  readonly early: boolean;
  readonly keep: boolean;
}

/** An open `waitFor`. Each opening has an `id` of its own. */
export interface OpenWait {
  readonly id: string;
  readonly path: string;
  readonly prompt: unknown;
}

/** It takes an answer from the start, and is listed only once a store has it. */
interface Opening {
  readonly wait: OpenWait;
  readonly frame: BlockView;
  /** `take` is called inside the move that ends the wait. */
  readonly end: (answer: unknown, take: () => void) => void;
  shown: boolean;
}

/** No path can look like this, whatever its names. */
export const openingId = (path: string, seq: number): string => `${path}[#${seq}]`;

const ID_SUFFIX = /\[#\d+\]$/;

/** How many paths of early waits are remembered as having opened. */
const OPENINGS_KEPT = 10_000;

interface WaitingRun {
  readonly definition: Body;
  readonly settings: { readonly chain: string };
  readonly recorder: Recorder;
  readonly record: Readonly<RunRecord>;
  readonly moves: Readonly<Moves>;
  readonly keys: Keys;
  readonly scheduler: Scheduler;
  readonly scope: Readonly<Scope>;
}

/** The open waits of a run, the answers that came before theirs opened, and those that are kept. */
export class Waits {
  readonly #run: WaitingRun;
  #byPath: Map<string, Opening> | undefined;
  #early: Map<string, Recorded<EarlyAnswer>> | undefined;
  #kept: Map<string, Recorded<KeptAnswer>> | undefined;
  /** An answer to one of these is late, not early: kept, it would approve the next opening. */
  readonly #opened = new SmallSet<string>();

  constructor(run: WaitingRun) {
    const { recorder } = run;
    this.#run = run;
    if (!recorder.isRestored) return;
    this.#early = new Map(recorder.facts('early').map((fact) => [fact.target, fact]));
    this.#kept = new Map(recorder.facts('answer').map((fact) => [fact.target, fact]));
    for (const { kind, record } of recorder.stepsAt(recorder.root)) {
      if (kind?.waitsFor === 'answer' && record.status !== 'running') this.#opened.add(record.path);
    }
  }

  /** Whether an answer would be looked at. Its schema may still refuse it. */
  takes(idOrPath: string): boolean {
    return (this.#find(idOrPath) ?? this.#takesEarly(idOrPath)) !== undefined;
  }

  list(): OpenWait[] {
    return this.#shown().map(({ wait }) => wait);
  }

  firstNamed(name: string): OpenWait | undefined {
    return this.#shown().find(({ frame }) => frame.block.name === name)?.wait;
  }

  /** The answer that the wait has before it opens. `take` is for the move that ends the wait with it. */
  known(frame: BlockView): { answer: unknown; take?: () => void } | undefined {
    const { path } = frame;
    const { early, keep, policy } = frame.block as WaitBlock;
    const { recorder, keys } = this.#run;
    if (early) {
      this.#opened.add(path);
      const [oldest = ''] = this.#opened;
      if (this.#opened.size > OPENINGS_KEPT) this.#opened.delete(oldest);
    }
    const kept = keep ? this.#kept?.get(path) : undefined;
    // A wait's own undo takes back what was answered, as a refund does a payment.
    if (kept && (!policy.undo || kept.undone === keys.timesUndone(frame))) return kept;
    const entry = early ? this.#early?.get(path) : undefined;
    if (!entry) return undefined;
    this.#early?.delete(path);
    const take = (): void => {
      recorder.removeFact(entry);
      this.#keep(frame, entry.answer);
    };
    return { answer: entry.answer, take };
  }

  open(frame: BlockView, wait: OpenWait, end: Opening['end']): Opening {
    const opening = { wait, frame, end, shown: false };
    (this.#byPath ??= new Map()).set(wait.path, opening);
    return opening;
  }

  /** Returns false if it has closed already. */
  show(opening: Opening): boolean {
    if (this.#byPath?.get(opening.wait.path) !== opening) return false;
    this.#run.record.changed();
    return (opening.shown = true);
  }

  close(opening: Opening): void {
    if (this.#byPath?.get(opening.wait.path) === opening) this.#byPath.delete(opening.wait.path);
    this.#run.record.changed();
  }

  /**
   * Under a store, it resolves once the answer has been saved. What `onTaken` records is saved in the same
   * write.
   */
  async answer(target: string, value: unknown, onTaken?: () => void): Promise<void> {
    const { recorder, moves } = this.#run;
    if (recorder.replay) await new Promise<void>((resolve) => moves.afterwards(resolve));
    const opening = this.#find(target);
    const block = (opening?.frame.block as WaitBlock | undefined) ?? this.#takesEarly(target);
    if (!block || this.#run.record.result) throw this.#notOpen(target);
    const path = opening?.wait.path ?? target;
    const what = `the answer to ${subject('waitFor', path, block.chain)}`;
    await andThen(block.schema ? validate(block.schema, value, what) : value, (answer) => {
      // The schema may have taken its time, so look again.
      const now = this.#find(opening?.wait.id ?? path);
      if (this.#run.record.result) throw this.#notOpen(target);
      recorder.saver?.check(answer, what);
      if (now) return this.#accept(now, answer, target, onTaken);
      if (opening || !this.#takesEarly(path)) throw this.#notOpen(target);
      const entry = recorder.addFact({ kind: 'early', target: path, answer });
      (this.#early ??= new Map()).set(path, entry);
      return onTaken?.();
    });
    await recorder.saver?.saved();
  }

  /** Resolves once the wait has ended with the answer, and rejects if the run is let go of first. */
  #accept(
    { frame, end }: Opening,
    answer: unknown,
    target: string,
    onTaken?: () => void,
  ): Promise<void> {
    return new Promise((resolve, reject) => {
      end(answer, () => (this.#keep(frame, answer), onTaken?.(), resolve()));
      // This is queued behind the wait's move.
      this.#run.scheduler.soon(() => this.#run.record.result && reject(this.#notOpen(target)));
    });
  }

  #keep(frame: BlockView, answer: unknown): void {
    if (!(frame.block as WaitBlock).keep) return;
    const { recorder, keys } = this.#run;
    const { path: target } = frame;
    const earlier = this.#kept?.get(target);
    if (earlier) recorder.removeFact(earlier);
    const undone = keys.timesUndone(frame);
    const entry = recorder.addFact({ kind: 'answer', target, answer, undone });
    (this.#kept ??= new Map()).set(target, entry);
  }

  #shown(): Opening[] {
    return [...(this.#byPath?.values() ?? [])].filter(({ shown }) => shown);
  }

  #find(idOrPath: string): Opening | undefined {
    if (typeof idOrPath !== 'string') return undefined;
    const opening = this.#byPath?.get(idOrPath.replace(ID_SUFFIX, ''));
    return opening?.wait.id === idOrPath ? opening : this.#byPath?.get(idOrPath);
  }

  #takesEarly(path: string): WaitBlock | undefined {
    if (typeof path !== 'string' || this.#run.scope.stop) return undefined;
    if (this.#opened.has(path) || this.#early?.has(path)) return undefined;
    const block = findBlock(this.#run.definition, path) as WaitBlock | undefined;
    const isKept = block?.keep && !block.policy.undo && this.#kept?.has(path);
    return block?.early && !isKept ? block : undefined;
  }

  #notOpen(target: string): AnswerError {
    const { settings, record } = this.#run;
    const { result } = record;
    const open = this.list().map(({ path }) => path);
    let advice = `Answer one that is open: ${list(open, 'or')}.`;
    if (open.length === 0) {
      advice = 'None is open; to answer a wait before it first opens, give it "early: true".';
    }
    if (this.#opened.has(target))
      advice = 'It has been open, and takes no answer before it opens again.';
    if (this.#kept?.has(target)) advice = 'It has been answered.';
    if (this.#early?.has(target)) advice = 'It already has an early answer.';
    if (this.#run.scope.stop) advice = 'The run is being cancelled.';
    if (result) advice = `The run has ended as ${result.status}.`;
    return new AnswerError(
      `The run of chain ${quote(settings.chain)} has no open wait ${show(target)}. ${advice}`,
    );
  }
}
