import type { Early } from '../journal/entries.js';
import { AnswerError } from '../model/errors.js';
import { findBlock } from '../model/lookup.js';
import { validate, type Schema } from '../model/schema.js';
import { andThen } from '../model/thenable.js';
import type { Block, Callback } from '../model/tree.js';
import { list, quote, show, subject } from '../model/wording.js';
import type { BlockFrame } from './block-frame.js';
import type { RunState } from './run-state.js';
import { SmallSet } from './small-set.js';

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

interface Opening {
  readonly shown: OpenWait;
  readonly block: WaitBlock;
  readonly frame: BlockFrame;
  readonly accept: (answer: unknown) => void;
}

/** No path can look like this, whatever its names. */
export const openingId = (path: string, seq: number): string => `${path}[#${seq}]`;

const ID_SUFFIX = /\[#\d+\]$/;

/** How many paths of early waits are remembered as having opened. */
const OPENINGS_KEPT = 10_000;

/** The open waits of a run, and the answers that came before theirs opened. */
export class Waits {
  readonly #run: RunState;
  #byPath: Map<string, Opening> | undefined;
  #early: Map<string, Early> | undefined;
  /** An answer to one of these is late, not early: kept, it would approve the next opening. */
  readonly #opened = new SmallSet<string>();

  constructor(run: RunState) {
    const { loaded, root } = run.journal;
    this.#run = run;
    if (!loaded) return;
    this.#early = new Map(root.all('early').map((entry) => [entry.target, entry]));
    for (const { block, path, record } of root.all('note')) {
      if (block === 'waitFor' && record.status !== 'running') this.#opened.add(path);
    }
  }

  list(): OpenWait[] {
    return Array.from(this.#byPath?.values() ?? [], ({ shown }) => shown);
  }

  /** The answer that was kept for this path, if there is one. It stays until `useUp` is called. */
  early(block: WaitBlock, path: string): { answer: unknown; useUp: () => void } | undefined {
    if (!block.early) return undefined;
    this.#opened.add(path);
    const [oldest = ''] = this.#opened;
    if (this.#opened.size > OPENINGS_KEPT) this.#opened.delete(oldest);
    const { journal } = this.#run;
    const entry = this.#early?.get(path);
    if (!entry) return undefined;
    this.#early?.delete(path);
    return { answer: entry.answer, useUp: () => journal.remove(journal.root, entry) };
  }

  open(frame: BlockFrame, shown: OpenWait, accept: Opening['accept']): void {
    const opening = { shown, block: frame.block as WaitBlock, frame, accept };
    (this.#byPath ??= new Map()).set(shown.path, opening);
    this.#run.record.changed();
  }

  close({ id, path }: OpenWait): void {
    if (this.#find(id)) this.#byPath?.delete(path);
    this.#run.record.changed();
  }

  /** Under a store, it resolves once the answer has been saved. */
  async answer(target: string, value: unknown): Promise<void> {
    const { journal } = this.#run;
    if (journal.replay) await new Promise<void>((resolve) => journal.afterwards(resolve));
    const opening = this.#find(target);
    const block = opening?.block ?? this.#takesEarly(target);
    if (!block || this.#run.result) throw this.#notOpen(target);
    const path = opening?.shown.path ?? target;
    const what = `the answer to ${subject('waitFor', path, block.chain)}`;
    await andThen(block.schema ? validate(block.schema, value, what) : value, (answer) => {
      // The schema may have taken its time, so look again.
      const now = this.#find(opening?.shown.id ?? path);
      if (this.#run.result) throw this.#notOpen(target);
      journal.saver?.check(answer, what);
      if (now) return now.accept(answer);
      if (opening || !this.#takesEarly(path)) throw this.#notOpen(target);
      const entry = journal.file(journal.root, { kind: 'early' as const, target: path, answer });
      (this.#early ??= new Map()).set(path, entry);
    });
    // The wait makes its move a microtask after it has its answer, unless the run is let go of first.
    if (
      opening &&
      this.#run.status === 'detached' &&
      opening.frame.outcome.status !== 'completed'
    ) {
      throw this.#notOpen(target);
    }
    await journal.saver?.saved();
  }

  #find(idOrPath: string): Opening | undefined {
    if (typeof idOrPath !== 'string') return undefined;
    const opening = this.#byPath?.get(idOrPath.replace(ID_SUFFIX, ''));
    return opening?.shown.id === idOrPath ? opening : this.#byPath?.get(idOrPath);
  }

  #takesEarly(path: string): WaitBlock | undefined {
    if (typeof path !== 'string' || this.#run.scope.stop) return undefined;
    if (this.#opened.has(path) || this.#early?.has(path)) return undefined;
    const block = findBlock(this.#run.root.definition, path) as WaitBlock | undefined;
    return block?.early ? block : undefined;
  }

  #notOpen(target: string): AnswerError {
    const { result, settings } = this.#run;
    const open = this.list().map(({ path }) => path);
    let advice = `Answer one that is open: ${list(open, 'or')}.`;
    if (open.length === 0) {
      advice = 'None is open; to answer a wait before it first opens, give it "early: true".';
    }
    if (this.#early?.has(target)) advice = 'It already has an early answer.';
    if (result) advice = `The run has ended as ${result.status}.`;
    return new AnswerError(
      `The run of chain ${quote(settings.chain)} has no open wait ${show(target)}. ${advice}`,
    );
  }
}
