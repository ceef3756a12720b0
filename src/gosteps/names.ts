/** Hands out the names of one body, or of the arms of one branch. */
export class Names {
  /** Names that were written, which a made-up one must leave free for their owners. */
  readonly #written: ReadonlySet<string | undefined>;
  readonly #taken = new Set<string>();
  /** The last number that was tried for each stem, so that a thousand repeats take linear time. */
  readonly #numbers = new Map<string, number>();

  constructor(steps: readonly { readonly name?: string }[]) {
    this.#written = new Set(steps.map(({ name }) => name));
  }

  /** `add`, then `add-2`. A step with no name is `step-3` if it is the third. */
  ofStep(written: string | undefined, position: number): string {
    if (!written || this.#taken.has(written)) return this.madeUp(written || `step-${position + 1}`);
    this.#taken.add(written);
    return written;
  }

  madeUp(stem: string): string {
    let name = stem;
    let number = this.#numbers.get(stem) ?? 1;
    while (this.#taken.has(name) || this.#written.has(name)) name = `${stem}-${++number}`;
    this.#numbers.set(stem, number);
    this.#taken.add(name);
    return name;
  }
}
