import type { Count, Recorded } from './facts.js';
import type { Recorder } from './recorder.js';
import type { HookKind } from './views.js';

type CountLog = Pick<Recorder, 'addFact' | 'updateFact' | 'removeFact'>;

export const countName = (kind: HookKind, path: string): string => `${kind} ${path}`;

/** The counts of the indexes from `from` up to `to`, which are all the same. */
interface Span {
  from: number;
  to: number;
  readonly entry: Recorded<Count>;
}

/** Takes a name apart around its first index. One that has none counts as index 0. */
function parse(name: string): [family: string, index: number, nameAt: (index: number) => string] {
  const [, before, index, after] = /^((?:[^[\\]|\\[^])*)\[(\d+)\]([^]*)$/.exec(name) ?? [];
  if (index === undefined) return [name, 0, () => name];
  return [`${before}[]${after}`, Number(index), (at) => `${before}[${at}]${after}`];
}

/** The position of the first span that ends after `index`. */
function search(spans: readonly Span[], index: number): number {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((spans[middle] as Span).to <= index) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * A number for each name, 0 at first. None is ever forgotten, since that would give out an idempotency key
 * a second time. Neighbouring rounds or items with the same count share one entry.
 */
export class Counts {
  readonly #log: CountLog;
  /** In the order of their indexes. */
  readonly #families = new Map<string, Span[]>();

  constructor(entries: readonly Recorded<Count>[], log: CountLog) {
    this.#log = log;
    for (const entry of entries) {
      const [family, from] = parse(entry.name);
      const spans = this.#spansOf(family);
      spans.splice(search(spans, from), 0, { from, to: from + (entry.span ?? 1), entry });
    }
  }

  get(name: string): number {
    const [family, index] = parse(name);
    const spans = this.#families.get(family) ?? [];
    const span = spans[search(spans, index)];
    return span && span.from <= index ? span.entry.count : 0;
  }

  set(name: string, count: number): void {
    const [family, index, nameAt] = parse(name);
    const spans = this.#spansOf(family);
    // The spans that hold or touch the index give way to their remains and the new count, joined.
    const first = search(spans, index - 1);
    const old = spans.slice(first, first + 3).filter(({ from }) => from <= index + 1);
    const pieces = [
      ...old.map(({ from, to, entry }) => ({ from, to: Math.min(to, index), count: entry.count })),
      { from: index, to: index + 1, count },
      ...old.map(({ from, to, entry }) => ({
        from: Math.max(from, index + 1),
        to,
        count: entry.count,
      })),
    ].filter((piece) => piece.from < piece.to && piece.count > 0);
    const joined: typeof pieces = [];
    for (const piece of pieces) {
      const last = joined.at(-1);
      if (last?.to === piece.from && last.count === piece.count) last.to = piece.to;
      else joined.push(piece);
    }
    const fresh = joined.map(({ from, to, count }, at): Span => {
      const fields = { name: nameAt(from), count, span: to - from };
      const reused = old[at]?.entry;
      if (reused) this.#log.updateFact<Count>(reused, fields);
      return { from, to, entry: reused ?? this.#log.addFact({ kind: 'count', ...fields }) };
    });
    for (const { entry } of old.slice(fresh.length)) this.#log.removeFact(entry);
    spans.splice(first, old.length, ...fresh);
    if (spans.length === 0) this.#families.delete(family);
  }

  increment(name: string): void {
    this.set(name, this.get(name) + 1);
  }

  #spansOf(family: string): Span[] {
    const spans = this.#families.get(family) ?? [];
    this.#families.set(family, spans);
    return spans;
  }
}
