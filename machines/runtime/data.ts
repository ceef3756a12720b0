import { ValidationError } from '../model/errors.js';
import { isPromise, isSet } from '../model/realms.js';
import { dropPromise } from '../model/thenable.js';
import type { Reducer, ReducerName } from '../model/tree.js';
import { capital, quote, show } from '../model/wording.js';

export type Values = Readonly<Record<string, unknown>>;

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

interface BuiltIn {
  readonly takes: string;
  accepts(value: unknown): boolean;
  combine(current: never, written: never): unknown;
}

const numeric = (combine: (a: number, b: number) => number): BuiltIn => ({
  takes: 'a number',
  accepts: (value) => typeof value === 'number' && !Number.isNaN(value),
  combine,
});

const BUILT_IN: Record<ReducerName, BuiltIn> = {
  add: numeric((a, b) => a + b),
  min: numeric(Math.min),
  max: numeric(Math.max),
  append: {
    takes: 'an array',
    accepts: Array.isArray,
    combine: (a: unknown[], b: unknown[]) => a.concat(b),
  },
  union: {
    takes: 'an array or a Set',
    accepts: (value) => Array.isArray(value) || isSet(value),
    combine: (a: Iterable<unknown>, b: Iterable<unknown>) => {
      const all = new Set([...a, ...b]);
      return isSet(a) ? all : [...all];
    },
  },
  merge: {
    takes: 'a plain object',
    accepts: isPlainObject,
    combine: (a: object, b: object) => ({ ...a, ...b }),
  },
};

export const REDUCER_NAMES = Object.keys(BUILT_IN) as ReducerName[];

/** What a built-in reducer takes, if `value` is not that. */
export function reducerWants(reducer: ReducerName, value: unknown): string | undefined {
  return BUILT_IN[reducer].accepts(value) ? undefined : BUILT_IN[reducer].takes;
}

interface Writer {
  readonly subject: string;
}

/** The shared data of one running chain. `values` is replaced on each write, never changed. */
export class Data {
  values: Values;
  readonly reducers: ReadonlyMap<string, Reducer> | undefined;

  constructor(values: Values, reducers?: ReadonlyMap<string, Reducer>) {
    this.values = values;
    this.reducers = reducers;
  }

  replace(values: Values): void {
    this.values = values;
  }

  /** `base` with one write applied. Throws if a reducer refuses it. */
  apply(base: Values, patch: Values, writer: Writer): Values {
    const combined = Object.entries(patch).map(([key, written]): [string, unknown] => {
      const reducer = this.reducers?.get(key);
      if (!reducer) return [key, written];
      const current = Object.hasOwn(base, key) ? base[key] : undefined;
      if (typeof reducer === 'function') {
        const reduced = reducer(current, written);
        if (!isPromise(reduced) || reduced === written || reduced === current)
          return [key, reduced];
        dropPromise(reduced);
        throw new ValidationError(
          `${capital(writer.subject)} wrote to the data key ${quote(key)}, whose reducer gave a promise. Make the reducer synchronous, and await in the step.`,
        );
      }
      const absent = current === undefined || current === null;
      for (const value of absent ? [written] : [written, current]) {
        const wanted = reducerWants(reducer, value);
        if (!wanted) continue;
        const held = value === written ? '' : ` holds ${show(current)} and`;
        throw new ValidationError(
          `${capital(writer.subject)} wrote ${show(written)} to the data key ${quote(key)}, which${held} has the reducer "${reducer}". Give it ${wanted}.`,
        );
      }
      if (!absent) return [key, BUILT_IN[reducer].combine(current as never, written as never)];
      return [key, reducer === 'union' && Array.isArray(written) ? [...new Set(written)] : written];
    });
    return { ...base, ...Object.fromEntries(combined) };
  }
}

/** The writes of one attempt, which nobody else sees until they are committed. */
export class Writes {
  readonly #data: Readonly<Data>;
  readonly #writer: Writer;
  readonly patches: Values[] = [];
  #base: Values;
  #view: Values;

  constructor(data: Readonly<Data>, writer: Writer) {
    this.#data = data;
    this.#writer = writer;
    this.#base = this.#view = data.values;
  }

  /** The data as it is now, with these writes on top. Throws if a reducer refuses one. */
  get view(): Values {
    const base = this.#data.values;
    if (base !== this.#base) {
      let view = base;
      for (const patch of this.patches) view = this.#data.apply(view, patch, this.#writer);
      this.#view = view;
      this.#base = base;
    }
    return this.#view;
  }

  /** All that these writes bring into the data: the patches, and what function reducers make of them. */
  get added(): Values[] {
    const made = [...new Set(this.patches.flatMap(Object.keys))]
      .filter((key) => typeof this.#data.reducers?.get(key) === 'function')
      .map((key) => ({ [key]: this.view[key] }));
    return [...this.patches, ...made];
  }

  add(patch: unknown): void {
    if (
      typeof patch !== 'object' ||
      patch === null ||
      Symbol.iterator in patch ||
      isPromise(patch)
    ) {
      throw new ValidationError(
        `${capital(this.#writer.subject)} called set() with ${show(patch)}. Give it an object of the keys to write.`,
      );
    }
    const copy = { ...patch };
    this.#view = this.#data.apply(this.view, copy, this.#writer);
    this.patches.push(copy);
  }
}
