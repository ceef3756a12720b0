/** The last bytes of a stream. */
export class Tail {
  readonly #limit: number;
  #chunks: Buffer[] = [];
  #held = 0;
  #seen = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get truncated(): boolean {
    return this.#seen > this.#limit;
  }

  add(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#seen += chunk.length;
    this.#held += chunk.length;
    if (this.#held <= 2 * this.#limit) return;
    this.#chunks = [this.#bytes()];
    this.#held = this.#limit;
  }

  text(): string {
    const bytes = this.#bytes();
    let start = 0;
    // The cut may have fallen inside a character, whose other bytes all start with the bits 10.
    while (this.truncated && start < 3 && (bytes[start] ?? 0) >> 6 === 0b10) start++;
    return bytes.toString('utf8', start);
  }

  #bytes(): Buffer {
    return Buffer.concat(this.#chunks).subarray(Math.max(0, this.#held - this.#limit));
  }
}
