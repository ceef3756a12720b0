/** From what a chain holds back to `{ use, with }` and plain data, or to the reason why it cannot be. */

import { capital, formatDuration } from '../../../machines/port.js';
import type { Count, Use } from '../model/document.js';
import { copyData, type Json } from '../model/json.js';
import { originOf } from '../model/registry.js';
import { showPath, type Path } from '../problems/error.js';
import type { Problems } from '../problems/problems.js';
import { escaped } from '../read/template.js';

/** A place in the document that is being written. */
export class Site {
  readonly #problems: Problems;
  readonly #path: Path;
  /** The block or chain that it belongs to, and the keys that lead here from there. */
  readonly #subject: string;
  readonly #keys: Path;

  constructor(problems: Problems, subject: string, path: Path = [], keys: Path = []) {
    this.#problems = problems;
    this.#subject = subject;
    this.#path = path;
    this.#keys = keys;
  }

  at(...keys: Path): Site {
    const path = [...this.#path, ...keys];
    return new Site(this.#problems, this.#subject, path, [...this.#keys, ...keys]);
  }

  of(subject: string): Site {
    return new Site(this.#problems, subject, this.#path);
  }

  refuse(reason: string): undefined {
    const part = this.#keys.length > 0 ? `its "${showPath(this.#keys)}"` : 'its function';
    const message = `${capital(this.#subject)} cannot be written: ${part} ${reason}`;
    return this.#problems.add(this.#path, message);
  }

  data(value: unknown): Json | undefined {
    if (value === undefined) return undefined;
    const unfit = (_: Path, what: string): undefined =>
      this.refuse(`holds ${what}, which JSON cannot. Use plain data.`);
    const overLimit = (_: Path, message: string): never =>
      this.#problems.stop(undefined, this.#path, message);
    return copyData(value, { unfit, overLimit, finite: true }) as Json;
  }

  /** Data for a place in which `{ $cel }` has a meaning. */
  template(value: unknown): Json | undefined {
    const data = this.data(value);
    return data && escaped(data);
  }

  use(made: unknown): Use | undefined {
    if (made === undefined) return undefined;
    const origin = originOf(made);
    if (!origin) return this.refuse('is not from a registry. Take it from defineRegistry({ … }).');
    return { use: origin.use, with: this.at('with').template(origin.with) };
  }
}

export const fromDuration = (ms: number | undefined): string | number | undefined =>
  Number.isSafeInteger(ms) ? formatDuration(ms as number) : ms;

/** An option that has its default is left out. */
export const unless = <Value>(value: Value, usual: unknown): Value | undefined =>
  value === usual ? undefined : value;

export const fromCount = (count: number | undefined): Count | undefined =>
  count === Infinity ? 'Infinity' : count;

/** The value that a sleep or a prompt was given in place of a function. */
export const fixedOf = (callback: unknown): { value: unknown } | undefined =>
  (callback as { fixed?: { value: unknown } }).fixed;
