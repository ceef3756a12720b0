/** Values to text and back, with a chain's codecs. */

import {
  capital,
  dropPromise,
  fallbackBody,
  isPromise,
  messageOf,
  quote,
  ValidationError,
  type Body,
  type Codec,
} from '../../../machines/port.js';
import { Flattener, LIMITS, Unstorable, type Encode, type Limits } from './flatten.js';
import { CODEC } from './table.js';
import { unflatten } from './unflatten.js';

/**
 * The limits are for each value as it comes, and the journal holds many, inside entries of its own.
 * This depth only stops getters or codecs that make new levels without end.
 */
const FOR_JOURNALS: Limits = { depth: 100 * LIMITS.depth, size: Infinity };

function blaming<Result>(codec: string, call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    throw new Error(`the codec ${quote(codec)} failed: ${messageOf(cause)}`, { cause });
  }
}

function atOnce<Result>(method: keyof Codec, result: Result): Result {
  if (!isPromise(result)) return result;
  dropPromise(result);
  throw new Error(`its "${method}" gave a promise, and must be synchronous`);
}

export class Serializer {
  readonly #codecs: ReadonlyMap<string, Codec>;

  constructor(codecs: ReadonlyMap<string, Codec>) {
    this.#codecs = codecs;
  }

  readonly #encode: Encode = (value) => {
    for (const [name, codec] of this.#codecs) {
      if (blaming(name, () => atOnce('is', codec.is(value))))
        return [name, blaming(name, () => atOnce('encode', codec.encode(value)))];
    }
    return undefined;
  };

  #decode(name: string, data: unknown): unknown {
    const codec = this.#codecs.get(name);
    if (!codec) throw new Error(`the codec ${quote(name)} is unknown`);
    return blaming(name, () => {
      const value: unknown = codec.decode(data);
      // A codec may be for promises.
      return isPromise(value) && !codec.is(value) ? atOnce('decode', value) : value;
    });
  }

  /** JSON text. Halves of surrogate pairs come escaped, which a database would otherwise replace. */
  stringify(value: unknown): string {
    return JSON.stringify(new Flattener(this.#encode, FOR_JOURNALS).flatten(value));
  }

  /** Takes what `JSON.parse` makes of that text. */
  revive(parsed: unknown[]): unknown {
    return unflatten(parsed, { decode: (name, data) => this.#decode(name, data) });
  }

  /** The name of a codec that `parsed` needs and the chain lacks. */
  missingCodec(parsed: unknown[]): string | undefined {
    return parsed
      .map((each): unknown => Array.isArray(each) && each[0])
      .filter((tag): tag is string => typeof tag === 'string' && tag.startsWith(CODEC))
      .map((tag) => tag.slice(CODEC.length))
      .find((name) => !this.#codecs.has(name));
  }

  /** Throws an error that names `what` and the field, or the limit. */
  check(value: unknown, what: string): void {
    const isSmall = typeof value === 'string' && value.length <= LIMITS.size;
    if (isSmall || value == null || typeof value === 'number' || typeof value === 'boolean') return;
    try {
      new Flattener(this.#encode, LIMITS).flatten(value);
    } catch (error) {
      const fix =
        error instanceof Unstorable && error.overLimit
          ? 'Keep it elsewhere, and pass on a reference such as a file name'
          : 'Use plain data, or give the chain one of its "codecs" for it';
      throw new ValidationError(`${capital(what)} cannot be stored: ${messageOf(error)}. ${fix}.`);
    }
  }

  /** For a value that only explains, such as a reason: itself if it can be stored, or else its message. */
  orText(value: unknown): unknown {
    try {
      this.check(value, '');
      return value;
    } catch {
      return messageOf(value);
    }
  }
}

const serializers = new WeakMap<Body, Serializer>();

/** It has the codecs of the chain and of those nested in it. Of two with one name, the outer counts. */
export function serializerOf(root: Body): Serializer {
  let serializer = serializers.get(root);
  if (serializer) return serializer;
  const codecs = new Map<string, Codec>();
  // The loop also meets what is added to the set.
  const bodies = new Set([root]);
  for (const { header, blocks } of bodies) {
    for (const [name, codec] of header?.codecs ?? [])
      if (!codecs.has(name)) codecs.set(name, codec);
    for (const { inner, policy } of blocks) {
      for (const { body } of inner) bodies.add(body);
      bodies.add(fallbackBody(policy) ?? root);
    }
  }
  serializers.set(root, (serializer = new Serializer(codecs)));
  return serializer;
}
