import { succeeded } from '../model/outcome.js';
import type { BlockFrame } from './block-frame.js';
import type { BodyFrame } from './body-frame.js';

/** One `undo` or `cleanup` to run. */
export interface Hook {
  readonly kind: 'undo' | 'cleanup';
  readonly target: BlockFrame;
  /** For an undo that a retry of the run repeats: the key that it had. */
  readonly key?: string;
}

/** What one block leaves to be unwound. Blocks that leave nothing have no `Debts`. */
export class Debts {
  /** Completed blocks whose `undo` has not run: this one, or those nested in it. */
  armed: BlockFrame[] = [];
  /** Bodies that did not complete and have not been unwound, by path. */
  readonly suspended = new Map<string, BodyFrame>();
  cleanup = false;
  #sorted = true;

  arm(frames: readonly BlockFrame[]): void {
    for (const frame of frames) {
      if (frame.order < (this.armed.at(-1)?.order ?? 0)) this.#sorted = false;
      this.armed.push(frame);
    }
  }

  /** The next hook that takes the block's work back, latest first. It stays next until it is paid. */
  next(): Hook | undefined {
    for (const [path, body] of [...this.suspended].reverse()) {
      const hook = body.ledger.next();
      if (hook) return hook;
      this.suspended.delete(path);
    }
    if (!this.#sorted) this.armed.sort((a, b) => a.order - b.order);
    this.#sorted = true;
    while (this.armed.at(-1)?.owesUndo === false) this.armed.pop();
    const target = this.armed.at(-1);
    return target?.run.undoes ? { kind: 'undo', target } : undefined;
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
  next(): Hook | undefined {
    const frames = this.#frames;
    const { outcome } = this.#body;
    if (outcome && succeeded(outcome)) {
      for (; this.#cleaned < frames.length; this.#cleaned++) {
        const target = frames.at(-1 - this.#cleaned);
        if (target?.debts?.cleanup) return { kind: 'cleanup', target };
      }
      return undefined;
    }
    for (let target = frames.at(-1); target; frames.pop(), target = frames.at(-1)) {
      const hook = target.debts?.next();
      if (hook) return hook;
      if (target.debts?.cleanup) return { kind: 'cleanup', target };
    }
    return undefined;
  }

  /** The undos that stay armed after the body has completed. */
  armed(): BlockFrame[] {
    return this.#frames.flatMap((frame) => frame.debts?.armed ?? []);
  }
}
