import { succeeded } from '../model/outcome.js';
import type { BlockFrame } from './block-frame.js';
import type { BodyFrame } from './body-frame.js';
import type { HookKind } from './views.js';

/** One `undo` or `cleanup` to run. */
export interface Hook {
  readonly kind: HookKind;
  readonly target: BlockFrame;
  /** For an undo that a retry of the run repeats: the key that it had. */
  readonly key?: string;
}

const orderOf = (frame: BlockFrame | undefined): number => frame?.work.hooks?.order ?? 0;

/** What one block leaves to be unwound. */
export class PendingHooks {
  /** Which of its own hooks have yet to run. */
  undo = false;
  cleanup = false;
  /** The place of its own undo among those of the run. */
  order = 0;
  /** Completed blocks whose `undo` has not run: this one, or those nested in it. */
  #armed: BlockFrame[] = [];
  #isSorted = true;
  /** Bodies that did not complete and have not been unwound, by path. */
  #unfinished: Map<string, BodyFrame> | undefined;

  get armed(): readonly BlockFrame[] {
    return this.#armed;
  }

  get hasUnfinishedBodies(): boolean {
    return (this.#unfinished?.size ?? 0) > 0;
  }

  armCleanup(): void {
    this.cleanup = true;
  }

  /** The block's own undo stands for those inside it. */
  armUndo(own: BlockFrame, order: number): void {
    this.undo = true;
    this.order = order;
    this.#armed = [own];
  }

  addUndos(inner: readonly BlockFrame[]): void {
    for (const frame of inner) {
      if (orderOf(frame) < orderOf(this.#armed.at(-1))) this.#isSorted = false;
      this.#armed.push(frame);
    }
  }

  hasRun(kind: HookKind): void {
    this[kind] = false;
  }

  keepUnfinished(body: BodyFrame): void {
    (this.#unfinished ??= new Map()).set(body.path, body);
  }

  takeUnfinished(path: string): BodyFrame | undefined {
    const body = this.#unfinished?.get(path);
    this.#unfinished?.delete(path);
    return body;
  }

  /** Drops what is pending inside the block. */
  clear(): void {
    this.#unfinished = undefined;
    this.#armed = [];
  }

  /** The next hook that takes the block's work back, latest first. It stays next until it has run. */
  next(runsUndos: boolean): Hook | undefined {
    for (const [path, body] of [...(this.#unfinished ?? [])].reverse()) {
      const hook = body.ledger.next(runsUndos);
      if (hook) return hook;
      this.#unfinished?.delete(path);
    }
    if (!this.#isSorted) this.#armed.sort((a, b) => orderOf(a) - orderOf(b));
    this.#isSorted = true;
    while (this.#armed.at(-1)?.work.hooks?.undo === false) this.#armed.pop();
    const target = this.#armed.at(-1);
    return target && runsUndos ? { kind: 'undo', target } : undefined;
  }
}

/** The blocks of one body that left something to be unwound, in the order they ended. */
export class Ledger {
  readonly #body: BodyFrame;
  readonly #frames: BlockFrame[] = [];
  /** How many of the last frames a body that succeeded has already cleaned up. */
  #cleaned = 0;

  constructor(body: BodyFrame) {
    this.#body = body;
  }

  add(frame: BlockFrame): void {
    this.#frames.push(frame);
    this.#cleaned = 0;
  }

  remove(frame: BlockFrame): void {
    const index = this.#frames.lastIndexOf(frame);
    if (index >= 0) this.#frames.splice(index, 1);
  }

  /** The next hook, last block first: its undo unless the body succeeded, then its cleanup. */
  next(runsUndos: boolean): Hook | undefined {
    const frames = this.#frames;
    const { outcome } = this.#body;
    if (outcome && succeeded(outcome)) {
      for (; this.#cleaned < frames.length; this.#cleaned++) {
        const target = frames.at(-1 - this.#cleaned);
        if (target?.work.hooks?.cleanup) return { kind: 'cleanup', target };
      }
      return undefined;
    }
    for (let target = frames.at(-1); target; frames.pop(), target = frames.at(-1)) {
      const hook = target.work.hooks?.next(runsUndos);
      if (hook) return hook;
      if (target.work.hooks?.cleanup) return { kind: 'cleanup', target };
    }
    return undefined;
  }

  /** The undos that stay armed after the body has completed. */
  armed(): BlockFrame[] {
    return this.#frames.flatMap((frame) => frame.work.hooks?.armed ?? []);
  }
}
