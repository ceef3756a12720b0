/** Shared data in the journal: its values, and who wrote what. */

import { keysOf } from '../model/names.js';
import type { Data, Values } from '../runtime/data.js';
import type { DataLog, Write } from '../runtime/running-chain.js';
import type { DataEntry } from './entries.js';
import { indexIn, type Page } from './page.js';
import type { Pages } from './pages.js';

/** Writes are folded when there are this many more than twice what the last fold left. */
const SLACK = 32;

const picked = (values: Values, keys: readonly string[]): Values =>
  Object.fromEntries(Object.entries(values).filter(([key]) => keys.includes(key)));

function applied(data: Readonly<Data>, values: Values, { path, patch, raw }: Write): Values {
  return { ...data.apply(values, patch, { subject: `block ${JSON.stringify(path)}` }), ...raw };
}

/** Brings a loaded entry up to date, now that the reducers are known, and gives its values to `data`. */
export function loadData(data: Readonly<Data>, entry: DataEntry): void {
  const { writes, unapplied = 0, stale = [] } = entry;
  let values = entry.values;
  for (const write of writes.slice(writes.length - unapplied))
    values = applied(data, values, write);
  if (stale.length > 0) {
    let again = picked(entry.initial, stale);
    for (const { patch, raw = {}, ...rest } of writes) {
      again = applied(data, again, {
        ...rest,
        patch: picked(patch, stale),
        raw: picked(raw, stale),
      });
    }
    const others = Object.keys(values).filter((key) => !stale.includes(key));
    values = { ...picked(values, others), ...again };
  }
  delete entry.unapplied;
  delete entry.stale;
  // A chain that has changed may declare keys that the stored run does not have.
  data.replace((entry.values = { ...data.values, ...values }));
}

export class DataEntries implements DataLog {
  readonly #pages: Readonly<Pages>;
  readonly #page: Page;
  readonly #data: Readonly<Data>;
  #entry: DataEntry | undefined;
  #foldAt = SLACK;
  /** What function reducers made of a write. Unlike the built-in ones, they cannot combine two writes. */
  #results: WeakMap<Write, Values> | undefined;

  constructor(pages: Readonly<Pages>, page: Page, data: Readonly<Data>) {
    this.#pages = pages;
    this.#page = page;
    this.#data = data;
    const entry = page.last('data');
    if (!entry) return;
    if (!pages.isReadOnly && !entry.seed) {
      // It is that of an earlier pass through the same place.
      pages.remove(page, entry);
      return;
    }
    loadData(data, (this.#entry = entry));
    if (!pages.isReadOnly) pages.touch(Object.assign(entry, { seed: false }));
  }

  add(values: Values, writes: readonly Write[], recurs: boolean): void {
    const [pages, data] = [this.#pages, this.#data];
    const entry = (this.#entry ??= pages.file(this.#page, {
      kind: 'data' as const,
      initial: data.values,
      values: data.values,
      writes: [] as Write[],
    }));
    entry.values = values;
    for (const write of writes) {
      entry.writes.push(write);
      pages.saver?.put({ kind: 'write', seq: pages.nextSeq(), path: '', data: entry.seq, write });
      const keys = recurs ? this.#functionKeys(write) : [];
      if (keys.length > 0) (this.#results ??= new WeakMap()).set(write, picked(values, keys));
    }
    if (entry.writes.length < this.#foldAt) return;
    entry.writes = this.#fold(entry.writes);
    this.#foldAt = 2 * entry.writes.length + SLACK;
  }

  #functionKeys({ patch }: Write): string[] {
    return Object.keys(patch).filter((key) => typeof this.#data.reducers?.get(key) === 'function');
  }

  /** Makes one write of those that a retry would keep or drop together. */
  #fold(writes: readonly Write[]): Write[] {
    const folded = new Map<string | Write, Write>();
    for (const write of writes) {
      const keys = this.#functionKeys(write);
      const results = keys.length > 0 ? this.#results?.get(write) : {};
      const group = results ? `${write.role} ${this.#groupOf(write.path)}` : write;
      const earlier = folded.get(group);
      folded.delete(group);
      folded.set(group, earlier && results ? this.#combine(earlier, write, results) : write);
    }
    return [...folded.values()];
  }

  #combine(earlier: Write, later: Write, results: Values): Write {
    const raw = { ...earlier.raw, ...this.#results?.get(earlier), ...later.raw, ...results };
    const plain = ({ patch }: Write): Values =>
      Object.fromEntries(Object.entries(patch).filter(([key]) => !Object.hasOwn(raw, key)));
    return {
      ...later,
      patch: this.#data.apply(plain(earlier), plain(later), { subject: '' }),
      raw,
    };
  }

  /** The writer's path, or for one that has been forgotten, the summary that stands for it. */
  #groupOf(path: string): string {
    let page = this.#pages.root;
    for (const key of keysOf(path)) {
      const child = page.children?.get(key);
      if (!child) {
        const index = indexIn(key);
        const summary = page.entries.findLast((e) => e.kind === 'summary' && e.from <= index);
        return `${page.path}[${summary?.seq}`;
      }
      page = child;
    }
    return path;
  }
}
