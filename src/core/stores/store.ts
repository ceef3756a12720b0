import type { RunStatus } from '../../../machines/port.js';

/** What a store knows of a run without reading it. Times are in milliseconds since 1970. */
export interface StoredRunInfo {
  readonly id: string;
  /** The name of its chain. */
  readonly chain: string;
  readonly status: RunStatus;
  readonly createdAt: number;
  readonly updatedAt: number;
}

export interface StoredRun extends StoredRunInfo {
  /** The texts that were written, in order. */
  readonly chunks: readonly string[];
}

export interface StoreWrite {
  readonly id: string;
  /** A random token that names one owner of the run. */
  readonly owner: string;
  readonly status: RunStatus;
  readonly chunk: string;
}

export interface ListOptions {
  readonly chain?: string;
  readonly status?: RunStatus;
  /** Default 100, and at most 1,000. */
  readonly limit?: number;
  /** From the page before. */
  readonly cursor?: string;
}

export interface RunPage {
  /** In the order they were created. */
  readonly runs: readonly StoredRunInfo[];
  /** Absent on the last page. */
  readonly cursor?: string;
}

export interface PruneOptions {
  /** Runs that ended before this go. */
  readonly before: Date | number;
  readonly chain?: string;
}

/** Keeps each run as a list of texts. Every method is atomic, and durable once it has resolved. */
export interface Store {
  /** Rejects with a `ConflictError` if the id is in use. */
  create(write: StoreWrite & { readonly chain: string }): Promise<void>;
  read(id: string): Promise<StoredRun | undefined>;
  /** Makes `owner` the only one that may append, and gives all that earlier owners wrote. */
  claim(id: string, owner: string): Promise<StoredRun | undefined>;
  /**
   * Adds a chunk; with `replace`, in the place of all others. Rejects with a `ConflictError` if the run
   * has another owner or is gone.
   */
  append(write: StoreWrite & { readonly replace?: boolean }): Promise<void>;
  list(options?: ListOptions): Promise<RunPage>;
  /** Resolves to whether there was such a run. */
  delete(id: string): Promise<boolean>;
  /** Deletes completed, failed and cancelled runs, and resolves to their number. */
  prune(options: PruneOptions): Promise<number>;
}
