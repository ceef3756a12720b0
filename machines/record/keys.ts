import type { BlockFrame } from './block-frame.js';

/** Idempotency keys. A block's key is its run and path, and changes when it is undone. */
export class Keys {
  /** How often each hook has run, by its name and its block's path. */
  readonly #runs = new Map<string, number>();

  /** The block's key as it is now, worked out later if that gives the same. */
  fix(frame: BlockFrame): () => string {
    if (this.#runs.size === 0) return () => NO_RUNS.#of(frame);
    const key = this.#of(frame);
    return () => key;
  }

  #of(frame: BlockFrame): string {
    const { hook } = frame;
    const block = hook?.target ?? frame;
    let undone = 0;
    // An undo of a block around this one stands for an undo of this one.
    for (let at: BlockFrame | undefined = block; at && this.#runs.size > 0; at = at.body.owner) {
      undone += this.#count('undo', at.path);
    }
    const role = hook ? `${hook.kind}-${this.#count(hook.kind, block.path)}-${undone}` : undone;
    return `${frame.run.settings.id.replace(/[:\\]/g, '\\$&')}:${block.path}:${role}`;
  }

  /** Notes that a hook has run. That matters, and is kept, only if its block can start again. */
  noteRun(kind: 'undo' | 'cleanup', target: BlockFrame): void {
    let around = target.body.owner;
    while (around && !around.block.policy.retry) around = around.body.owner;
    if (around) this.#runs.set(`${kind} ${target.path}`, this.#count(kind, target.path) + 1);
  }

  #count(kind: string, path: string): number {
    return this.#runs.get(`${kind} ${path}`) ?? 0;
  }
}

const NO_RUNS = new Keys();
