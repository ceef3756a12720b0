/** What the server holds, in memory. It is flaky on purpose, and always in the same way. */

import { createHash } from 'node:crypto';

export interface Upload {
  readonly id: string;
  readonly name: string;
  readonly size: number;
  received: number;
  /** Of what has been received. */
  sha256: string;
  published: boolean;
}

/** A request that is answered with this status and message. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const CAPACITY = 200_000_000;

/** How often the first, second and third of every three uploads are refused halfway through. */
const REFUSALS = [1, 0, 2];

export class Shelf {
  readonly #held = new Map<string, { upload: Upload; parts: Buffer[]; refusals: number }>();
  #reserved = 0;

  list(): Upload[] {
    return Array.from(this.#held.values(), ({ upload }) => upload);
  }

  get(id: string): Upload {
    return this.#find(id).upload;
  }

  reserve(id: string, name: string, size: number): Upload {
    if (this.#held.has(id)) return this.get(id);
    const free = this.list().reduce((left, upload) => left - upload.size, CAPACITY);
    if (size > free) {
      const room = `${Math.floor(free / 1e6)} MB`;
      throw new Refusal(413, `${name} does not fit in the ${room} left. Choose smaller files.`);
    }
    const upload = { id, name, size, received: 0, sha256: sha256Of([]), published: false };
    const refusals = REFUSALS[this.#reserved++ % REFUSALS.length] ?? 0;
    this.#held.set(id, { upload, parts: [], refusals });
    return upload;
  }

  /** A part that does not begin where the last one ended is dropped: the answer says where that is. */
  append(id: string, at: number, part: Buffer): Upload {
    const held = this.#find(id);
    const { upload, parts } = held;
    const end = at + part.length;
    if (at !== upload.received) return upload;
    if (end > upload.size) throw new Refusal(400, `${upload.name} has only ${upload.size} bytes.`);
    if (end > upload.size / 2 && held.refusals-- > 0) throw new Refusal(503, 'The server is busy.');
    parts.push(part);
    return Object.assign(upload, { received: end, sha256: sha256Of(parts) });
  }

  publish(id: string): Upload {
    const upload = this.get(id);
    if (upload.received < upload.size) throw new Refusal(409, `${upload.name} is not whole yet.`);
    return Object.assign(upload, { published: true });
  }

  download(id: string): Buffer {
    const { upload, parts } = this.#find(id);
    if (!upload.published) throw new Refusal(403, `${upload.name} has not been published.`);
    return Buffer.concat(parts);
  }

  remove(id: string): { removed: boolean } {
    return { removed: this.#held.delete(id) };
  }

  #find(id: string) {
    const held = this.#held.get(id);
    if (!held) throw new Refusal(404, `There is no upload ${id}.`);
    return held;
  }
}

function sha256Of(parts: Buffer[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
}
