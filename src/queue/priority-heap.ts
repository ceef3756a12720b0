export interface Ranked {
  readonly priority: number;
  /** Counts up as they come. */
  readonly arrival: number;
}

const isAhead = (a: Ranked, b: Ranked): boolean =>
  a.priority === b.priority ? a.arrival < b.arrival : a.priority > b.priority;

/** A binary heap that knows where each item is, so that adding or removing any takes logarithmic time. */
export class PriorityHeap<Item extends Ranked> {
  readonly #heap: Item[] = [];
  readonly #places = new Map<Item, number>();

  get first(): Item | undefined {
    return this.#heap[0];
  }

  /** Does nothing if it is there already. */
  add(item: Item): void {
    if (!this.#places.has(item)) this.#settle(item, this.#heap.push(item) - 1);
  }

  /** Does nothing if it is not there. */
  remove(item: Item): void {
    const place = this.#places.get(item);
    if (place === undefined) return;
    this.#places.delete(item);
    const last = this.#heap.pop();
    if (last && last !== item) this.#settle(last, place);
  }

  /** Moves `item` up or down from `place` to where it belongs. */
  #settle(item: Item, place: number): void {
    for (let to = this.#towards(item, place); to !== place; to = this.#towards(item, place)) {
      this.#put(this.#heap[to] as Item, place);
      place = to;
    }
    this.#put(item, place);
  }

  #towards(item: Item, place: number): number {
    const above = (place - 1) >> 1;
    const parent = place > 0 ? this.#heap[above] : undefined;
    if (parent && isAhead(item, parent)) return above;
    let [best, at] = [item, place];
    for (const below of [2 * place + 1, 2 * place + 2]) {
      const child = this.#heap[below];
      if (child && isAhead(child, best)) [best, at] = [child, below];
    }
    return at;
  }

  #put(item: Item, place: number): void {
    this.#heap[place] = item;
    this.#places.set(item, place);
  }
}
