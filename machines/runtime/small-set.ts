/**
 * A set that makes no hash table until it has two members at once. Most sets of most runs never do, and
 * an empty `Set` takes four times the memory, and is built anew after a few additions and deletions.
 */
export class SmallSet<Member extends object | string> {
  #one: Member | undefined;
  #many: Set<Member> | undefined;

  get size(): number {
    return this.#many?.size ?? (this.#one === undefined ? 0 : 1);
  }

  has(member: Member): boolean {
    return this.#many?.has(member) ?? (this.#one !== undefined && this.#one === member);
  }

  add(member: Member): void {
    if (this.#many) {
      this.#many.add(member);
    } else if (this.#one === undefined || this.#one === member) {
      this.#one = member;
    } else {
      this.#many = new Set([this.#one, member]);
      this.#one = undefined;
    }
  }

  delete(member: Member): boolean {
    if (this.#one !== member) return this.#many?.delete(member) ?? false;
    this.#one = undefined;
    return true;
  }

  clear(): void {
    this.#one = this.#many = undefined;
  }

  [Symbol.iterator](): Iterator<Member> {
    return (this.#many ?? (this.#one === undefined ? [] : [this.#one])).values();
  }
}
