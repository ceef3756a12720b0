import type { Position } from '../../text/text-file.js';
import { DocumentError, type DocumentProblem, type Path } from './error.js';
import { MAX_PROBLEMS } from './limits.js';

/** What to point at, other than a value's start: its key, or a character of the text that it is. */
export type Spot = 'key' | { readonly text: string; readonly offset: number };

/** Gathers what is wrong with one document, so that all of it is told at once. */
export class Problems {
  /** Set once the document's text has been parsed. */
  locate: (path: Path, spot?: Spot) => Position | undefined = () => undefined;
  /** Grows with each report, also with one that repeats another. */
  reports = 0;
  /** Its error has been made, and is on its way to the caller. */
  stopped = false;
  readonly #source: string | undefined;
  readonly #found = new Map<string, DocumentProblem>();
  /** Every path at or under which something is wrong. */
  readonly #spoiled = new Set<string>();

  constructor(source?: string) {
    this.#source = source;
  }

  add(path: Path, message: string, spot?: Spot): undefined {
    return this.addAt(this.locate(path, spot), path, message);
  }

  addAt(position: Position | undefined, path: Path, message: string): undefined {
    this.reports++;
    for (let length = path.length; length >= 0; length--) {
      const outer = path.slice(0, length);
      if (this.within(outer)) break;
      this.#spoiled.add(JSON.stringify(outer));
    }
    // A mistake under an anchor is one mistake, however many aliases repeat it.
    const key = JSON.stringify([position ?? path, message]);
    if (!this.#found.has(key)) this.#found.set(key, { message, ...position, path });
    if (this.#found.size < MAX_PROBLEMS) return undefined;
    const last = `Checking stopped after ${MAX_PROBLEMS} problems. Correct these to see the rest.`;
    throw this.error({ message: last, path: [] });
  }

  /** Whether a problem has been found at `path` or under it. */
  within(path: Path): boolean {
    return this.reports > 0 && this.#spoiled.has(JSON.stringify(path));
  }

  /** For a problem past which nothing can be read. */
  stop(position: Position | undefined, path: Path, message: string): never {
    this.addAt(position, path, message);
    throw this.error();
  }

  throwIfAny(): void {
    if (this.reports > 0) throw this.error();
  }

  error(...last: DocumentProblem[]): DocumentError {
    this.stopped = true;
    const sorted = [...this.#found.values()].sort(
      (a, b) => (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0),
    );
    return new DocumentError([...sorted, ...last], { source: this.#source });
  }
}
