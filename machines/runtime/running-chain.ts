import type { Data, Values } from './data.js';

/** One write to shared data, and who made it. */
export interface Write {
  path: string;
  role: string;
  /** Goes through the reducers. */
  patch: Values;
  /** Does not. */
  raw?: Values;
}

export interface DataLog {
  /** Called before `values` become the data. `recurs` says that such writes may come without end. */
  add(values: Values, writes: readonly Write[], recurs: boolean): void;
}

/** The input and the shared data of one pass through a chain, which its inline bodies share. */
export class RunningChain {
  input: unknown;
  readonly data: Readonly<Data>;
  readonly #log: DataLog;

  constructor(input: unknown, data: Readonly<Data>, log: DataLog) {
    this.input = input;
    this.data = data;
    this.#log = log;
  }

  replaceInput(input: unknown): void {
    this.input = input;
  }

  commit(values: Values, writes: readonly Write[], recurs = false): void {
    this.#log.add(values, writes, recurs);
    this.data.replace(values);
  }
}
