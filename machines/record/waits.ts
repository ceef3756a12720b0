import { AnswerError } from '../model/errors.js';
import { findBlock } from '../model/lookup.js';
import { validate, type Schema } from '../model/schema.js';
import { andThen } from '../model/thenable.js';
import type { Block, Callback } from '../model/tree.js';
import { list, quote, show, subject } from '../model/wording.js';
import type { RunState } from './run-state.js';

export interface WaitBlock extends Block {
  readonly schema: Schema | undefined;
  readonly prompt: Callback;
  readonly early: boolean;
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
  readonly accept: (answer: unknown) => void;
}

/** How many paths of early waits are remembered as having opened. */
const OPENINGS_KEPT = 10_000;

/** The open waits of a run, and the answers that came before theirs opened. */
export class Waits {
  readonly #run: RunState;
  readonly #byId = new Map<string, Opening>();
  readonly #byPath = new Map<string, Opening>();
  readonly #early = new Map<string, unknown>();
  /** An answer to one of these is late, not early: kept, it would approve the next opening. */
  readonly #opened = new Set<string>();
  #openings = 0;

  constructor(run: RunState) {
    this.#run = run;
  }

  list(): OpenWait[] {
    return Array.from(this.#byId.values(), ({ shown }) => shown);
  }

  /** Hands over the answer that was kept for this path, if there is one. */
  takeEarly(block: WaitBlock, path: string): { answer: unknown } | undefined {
    if (!block.early) return undefined;
    const [oldest = ''] = this.#opened.add(path);
    if (this.#opened.size > OPENINGS_KEPT) this.#opened.delete(oldest);
    const answer = this.#early.get(path);
    return this.#early.delete(path) ? { answer } : undefined;
  }

  open(block: WaitBlock, path: string, prompt: unknown, accept: Opening['accept']): OpenWait {
    // No path can look like this, whatever its names.
    const shown = { id: `${path}[#${++this.#openings}]`, path, prompt };
    const opening = { shown, block, accept };
    this.#byId.set(shown.id, opening);
    this.#byPath.set(path, opening);
    return shown;
  }

  close({ id, path }: OpenWait): void {
    if (this.#byId.delete(id)) this.#byPath.delete(path);
    this.#run.record.changed();
  }

  async answer(target: string, value: unknown): Promise<void> {
    const opening = this.#byId.get(target) ?? this.#byPath.get(target);
    const block = opening?.block ?? this.#takesEarly(target);
    if (!block || this.#run.result) throw this.#notOpen(target);
    const path = opening?.shown.path ?? target;
    const what = `the answer to ${subject('waitFor', path, block.chain)}`;
    await andThen(block.schema ? validate(block.schema, value, what) : value, (answer) => {
      // The schema may have taken its time, so look again.
      const now = opening ? this.#byId.get(opening.shown.id) : this.#byPath.get(path);
      if (this.#run.result) throw this.#notOpen(target);
      if (now) now.accept(answer);
      else if (!opening && this.#takesEarly(path)) this.#early.set(path, answer);
      else throw this.#notOpen(target);
    });
  }

  #takesEarly(path: string): WaitBlock | undefined {
    if (typeof path !== 'string' || this.#run.scope.stop) return undefined;
    if (this.#opened.has(path) || this.#early.has(path)) return undefined;
    const block = findBlock(this.#run.root.definition, path) as WaitBlock | undefined;
    return block?.early ? block : undefined;
  }

  #notOpen(target: string): AnswerError {
    const { result, settings } = this.#run;
    const open = [...this.#byPath.keys()];
    let advice = `Answer one that is open: ${list(open, 'or')}.`;
    if (open.length === 0) {
      advice = 'None is open; to answer a wait before it first opens, give it "early: true".';
    }
    if (this.#early.has(target)) advice = 'It already has an early answer.';
    if (result) advice = `The run has ended as ${result.status}.`;
    return new AnswerError(
      `The run of chain ${quote(settings.chain)} has no open wait ${show(target)}. ${advice}`,
    );
  }
}
