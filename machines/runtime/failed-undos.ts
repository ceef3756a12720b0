import type { FailedUndo, SavedContext } from '../journal/entries.js';
import type { Journal } from '../journal/journal.js';
import { keysOf, Page } from '../journal/page.js';
import type { StepError } from '../model/errors.js';
import { toStepError, type Failed, type Origin } from '../model/outcome.js';
import { fallbackBody } from '../model/tree.js';
import type { BlockFrame } from './block-frame.js';
import type { Values } from './data.js';
import { toResults } from './results.js';

export const UNDOS_PAGE = '[undos]';

/** The paths of all that stands around a block. */
function pathsAround(path: string): string[] {
  let page = new Page();
  return keysOf(path)
    .slice(0, -1)
    .map((key) => (page = new Page(page, key)).path);
}

/** The undos that have failed for good. Their work still stands, so nothing around them may run again. */
export class FailedUndos {
  readonly #journal: Journal;
  /** By the path of each block around them. */
  readonly #inside = new Map<string, FailedUndo[]>();
  readonly #seqOf = new Map<unknown, number>();
  readonly #values = new Map<number, unknown>();
  /** Those that a retry of the run has yet to run again. The next is the last. */
  readonly #due: FailedUndo[] = [];
  /** The first of them to have failed once more. */
  failedAgain: Failed | undefined;

  constructor(journal: Journal) {
    this.#journal = journal;
    for (const entry of journal.root.children?.get(UNDOS_PAGE)?.entries ?? []) {
      if (entry.kind === 'value') this.#values.set(entry.seq, entry.value);
      if (entry.kind !== 'failedUndo') continue;
      if (entry.again) this.#due.push(entry);
      else this.#index(entry);
    }
    this.#due.reverse();
  }

  get due(): FailedUndo | undefined {
    return this.#due.at(-1);
  }

  /** Where the moves of the due undo's repeat are filed. */
  get duePage(): Page {
    return this.#page.child(`[${this.due?.seq}]`);
  }

  get #page(): Page {
    return this.#journal.root.child(UNDOS_PAGE);
  }

  anyInside(path: string): boolean {
    const { replay, lastMove } = this.#journal;
    const [first] = this.#inside.get(path) ?? [];
    return first !== undefined && (!replay || first.move <= lastMove);
  }

  errorsInside(path: string): StepError[] {
    const undos = this.#inside.get(path) ?? [];
    return undos.map(({ failure: { error, origin } }) => toStepError(error, origin as Origin));
  }

  /** `undo` is the frame of the hook. */
  add(undo: BlockFrame, target: BlockFrame, failure: Failed): void {
    const journal = this.#journal;
    if (journal.replay) return;
    const builders: SavedContext[] = [];
    for (let { body } = target; body.owner; { body } = body.owner) {
      const { block, page, input } = body.owner;
      if (!block.kind.builds || body.definition === fallbackBody(block.policy)) continue;
      const built = page.entries.findLast((entry) => entry.kind === 'end' && entry.saw);
      builders.unshift(
        this.#save(body.owner, input, built?.kind === 'end' ? built.saw : undefined),
      );
    }
    const saved = { builders, target: this.#save(target, undo.given) };
    const key = undo.run.keys.fix(undo)();
    const entry = { kind: 'failedUndo', failure, move: journal.lastMove, key, ...saved } as const;
    this.#index(journal.file(this.#page, entry));
  }

  valueAt(seq: number): unknown {
    return this.#values.get(seq);
  }

  /** Ends the repeat of the due undo. One that has succeeded leaves the journal, with its moves. */
  settleDue(failure: Failed | undefined): void {
    const journal = this.#journal;
    const { duePage } = this;
    const undo = this.#due.pop() as FailedUndo;
    if (failure) {
      this.failedAgain ??= failure;
      return journal.touch(Object.assign(undo, { failure }));
    }
    journal.drop(duePage, () => true);
    this.#page.children?.delete(duePage.key);
    journal.remove(this.#page, undo);
    if (this.due || this.failedAgain) return;
    journal.drop(this.#page, () => true);
    this.#values.clear();
  }

  #index(undo: FailedUndo): void {
    for (const path of pathsAround(undo.target.path)) {
      const undos = this.#inside.get(path);
      if (undos) undos.push(undo);
      else this.#inside.set(path, [undo]);
    }
  }

  #save(frame: BlockFrame, input: unknown, data = frame.body.chain.data.values): SavedContext {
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
    const seq =
      this.#seqOf.get(value) ??
      this.#journal.file(this.#page, { kind: 'value' as const, value }).seq;
    this.#seqOf.set(value, seq);
    return seq;
  }
}
