import { SmallSet } from './small-set.js';

/** Why work must end. */
export interface Stop {
  /** The `reason` of the signals that it aborts. */
  readonly error: Error;
  /** Running attempts get the run's `grace` to settle; otherwise they are abandoned at once. */
  readonly graceful: boolean;
  readonly timeout?: boolean;
  /** What unfinished attempts wrote to data is dropped, as for the losers of a race. */
  readonly dropsWrites?: boolean;
}

export interface Watcher {
  /** Called once, or twice if a stop with grace is followed by one without. */
  halt(stop: Stop): void;
}

/** A node in the tree of cancel scopes. Cancel, timeout and a sibling's failure all come through here. */
export class Scope implements Watcher {
  stop: Stop | undefined;
  /** The stop that ended the work, where a later one only cut its grace short. */
  first: Stop | undefined;
  readonly #watchers = new SmallSet<Watcher>();
  readonly #parent: Readonly<Scope> | undefined;

  constructor(parent?: Readonly<Scope>) {
    this.#parent = parent;
    this.stop = parent?.stop;
    this.first = parent?.first;
    parent?.watch(this);
  }

  watch(watcher: Watcher): void {
    this.#watchers.add(watcher);
  }

  unwatch(watcher: Watcher): void {
    this.#watchers.delete(watcher);
  }

  halt(stop: Stop): void {
    if (this.stop && (stop.graceful || !this.stop.graceful)) return;
    this.stop = stop;
    this.first ??= stop;
    for (const watcher of [...this.#watchers]) watcher.halt(stop);
  }

  close(): void {
    this.#parent?.unwatch(this);
  }
}
