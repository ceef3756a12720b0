import type { StepError } from '../model/errors.js';
import { joinKey, keysOf } from '../model/names.js';
import { toStepError, type Failed, type Origin } from '../model/outcome.js';
import { fallbackBody } from '../model/tree.js';
import type { Values } from './data.js';
import type { FailedUndo, Recorded, SavedContext, SharedValue } from './facts.js';
import type { Recorder } from './recorder.js';
import { toResults } from './results.js';
import type { BlockView } from './views.js';

/** The undos that have failed for good. Their work still stands, so nothing around them may run again. */
export class FailedUndos {
  /** The first that a retry of the run has seen fail once more. */
  failedAgain: Failed | undefined;
  readonly #recorder: Recorder;
  /** By the path of each block around them. */
  readonly #inside = new Map<string, Recorded<FailedUndo>[]>();
  readonly #seqOf = new Map<unknown, number>();
  readonly #values: Map<number, Recorded<SharedValue>>;
  /** Those that a retry of the run has yet to run again. The next is the last. */
  readonly #due: Recorded<FailedUndo>[] = [];

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
    this.#values = new Map(recorder.facts('value').map((fact) => [fact.seq, fact]));
    for (const undo of recorder.facts('failedUndo')) {
      if (undo.again) this.#due.push(undo);
      else this.#index(undo);
    }
    this.#due.reverse();
  }

  get due(): Recorded<FailedUndo> | undefined {
    return this.#due.at(-1);
  }

  anyInside(path: string): boolean {
    const { replay, lastMove } = this.#recorder;
    const [first] = this.#inside.get(path) ?? [];
    return first !== undefined && (!replay || first.move <= lastMove);
  }

  errorsInside(path: string): StepError[] {
    const undos = this.#inside.get(path) ?? [];
    return undos.map(({ failure: { error, origin } }) => toStepError(error, origin as Origin));
  }

  /** `output` and `key` are what the undo of `target` was given. */
  add(target: BlockView, output: unknown, key: string, failure: Failed): void {
    const recorder = this.#recorder;
    if (recorder.replay) return;
    const builders: SavedContext[] = [];
    for (let { body } = target; body.owner; { body } = body.owner) {
      const { block, attempts, dataSeen } = body.owner;
      const isBuilt = block.kind.builds && body.definition !== fallbackBody(block.policy);
      if (isBuilt) builders.unshift(this.#save(body.owner, attempts.input, dataSeen));
    }
    const saved = { builders, target: this.#save(target, output) };
    const move = recorder.lastMove;
    this.#index(recorder.addFact({ kind: 'failedUndo', failure, move, key, ...saved }));
  }

  valueAt(seq: number): unknown {
    return this.#values.get(seq)?.value;
  }

  /** Ends the repeat of the due undo. One that has succeeded is forgotten, with its moves. */
  settleDue(failure: Failed | undefined): void {
    const recorder = this.#recorder;
    const undo = this.#due.pop() as Recorded<FailedUndo>;
    this.failedAgain ??= failure;
    if (failure) return recorder.updateFact<FailedUndo>(undo, { failure });
    recorder.removeFact(undo);
    if (this.due || this.failedAgain) return;
    for (const value of [...this.#values.values()].reverse()) recorder.removeFact(value);
    this.#values.clear();
  }

  #index(undo: Recorded<FailedUndo>): void {
    let path = '';
    for (const key of keysOf(undo.target.path).slice(0, -1)) {
      path = joinKey(path, key);
      const undos = this.#inside.get(path);
      if (undos) undos.push(undo);
      else this.#inside.set(path, [undo]);
    }
  }

  #save(frame: BlockView, input: unknown, data = frame.body.chain.data.values): SavedContext {
    const each = (values: Values): [string, number][] =>
      Object.entries(values).map(([name, value]) => [name, this.#refer(value)]);
    return {
      path: frame.path,
      index: frame.index,
      input: this.#refer(input),
      chainInput: this.#refer(frame.body.chain.input),
      error: this.#refer(frame.caught),
      results: each(toResults(frame.earlier)),
      data: each(data),
    };
  }

  #refer(value: unknown): number {
    const seq = this.#seqOf.get(value) ?? this.#recorder.addFact({ kind: 'value', value }).seq;
    this.#seqOf.set(value, seq);
    return seq;
  }
}
