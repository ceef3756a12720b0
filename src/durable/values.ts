/** Values to text and back, by devalue, with errors and a chain's codecs added. */

import { DevalueError, stringify, unflatten } from 'devalue';
import { ValidationError } from '../../machines/model/errors.js';
import { isError } from '../../machines/model/outcome.js';
import { fallbackBody, type Body, type Codec } from '../../machines/model/tree.js';
import { capital, messageOf, quote, show } from '../../machines/model/wording.js';
import { isPlainObject } from '../../machines/record/data.js';
import { errorFrom, fieldsOf } from './stored-errors.js';

const CODEC = 'codec:';

const { Buffer: NodeBuffer } = globalThis as { Buffer?: { from(bytes: Uint8Array): Uint8Array } };

const REVIVERS = {
  Error: errorFrom,
  Buffer: (bytes: Uint8Array): Uint8Array => NodeBuffer?.from(bytes) ?? bytes,
  Entries: (entries: [string, unknown][]): unknown => Object.fromEntries(entries),
};

const classOf = (value: object): unknown =>
  (Object.getPrototypeOf(value) as object | null)?.constructor?.name;

/** devalue goes by this tag, and so would store a subclass of `Map` or `Date` as its base class. */
function tagOf(value: object): string {
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  return tag === 'Object' || tag.includes('.') || classOf(value) === tag ? tag : 'Object';
}

const STRICT = { operations: { tagOf } };

function kindOf(value: unknown): string {
  if (Array.isArray(value)) return `an array of the class ${String(classOf(value))}`;
  const hasSymbol = isPlainObject(value) && Object.getOwnPropertySymbols(value).length > 0;
  return hasSymbol ? 'an object with a symbol as a key' : show(value);
}

function blaming<Result>(codec: string, call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    throw new Error(`the codec ${quote(codec)} failed: ${messageOf(cause)}`, { cause });
  }
}

export class Serializer {
  readonly #reducers: Record<string, (value: unknown) => unknown> = {};
  readonly #revivers: Record<string, (value: never) => unknown> = { ...REVIVERS };
  readonly #trying = new Set<unknown>();

  constructor(codecs: ReadonlyMap<string, Codec>) {
    for (const [name, codec] of codecs) {
      // In a list, because devalue takes a false result for "not mine".
      this.#reducers[CODEC + name] = (value) =>
        !isOrdinary(value) && blaming(name, () => codec.is(value) && [codec.encode(value)]);
      this.#revivers[CODEC + name] = ([data]: [unknown]) => blaming(name, () => codec.decode(data));
    }
    Object.assign(this.#reducers, {
      Error: (value: unknown) => isError(value) && fieldsOf(value, (field) => this.orText(field)),
      // A copy, since a small Buffer lies in a pool with other bytes of the process.
      Buffer: (value: unknown) =>
        ArrayBuffer.isView(value) &&
        value.constructor.name === 'Buffer' &&
        new Uint8Array(value as Uint8Array),
      // devalue refuses this key, which JSON.parse and the name of an arm can both give.
      Entries: (value: unknown) =>
        isPlainObject(value) && Object.hasOwn(value, '__proto__') && Object.entries(value),
    });
  }

  /** JSON text. Halves of surrogate pairs are escaped, since a database would replace them. */
  stringify(value: unknown): string {
    return stringify(value, this.#reducers, STRICT).replace(
      /\p{Cs}/gu,
      (half) => `\\u${half.charCodeAt(0).toString(16)}`,
    );
  }

  /** Takes what `JSON.parse` makes of that text. */
  revive(parsed: unknown[]): unknown {
    return unflatten(parsed, this.#revivers as Parameters<typeof unflatten>[1]);
  }

  /** The name of a codec that `parsed` needs and the chain lacks. */
  missingCodec(parsed: unknown[]): string | undefined {
    const tags = parsed.map((each): unknown => Array.isArray(each) && each[0]);
    const missing = tags.find(
      (tag) => typeof tag === 'string' && tag.startsWith(CODEC) && !(tag in this.#revivers),
    );
    return (missing as string | undefined)?.slice(CODEC.length);
  }

  /** Throws an error that names `what` and the field. */
  check(value: unknown, what: string): void {
    if (value === null || !['object', 'function', 'symbol'].includes(typeof value)) return;
    try {
      stringify(value, this.#reducers, STRICT);
    } catch (error) {
      const { path, value: found } =
        error instanceof DevalueError ? error : { path: undefined, value };
      const field = path ? `its field ${quote(path.replace(/^\./, ''))}` : 'it';
      const why = path === undefined ? messageOf(error) : `${field} is ${kindOf(found)}`;
      throw new ValidationError(
        `${capital(what)} cannot be stored: ${why}. Use plain data, or give the chain one of its "codecs" for it.`,
      );
    }
  }

  /** For a value that only explains, such as a cause: itself if it can be stored, or else its message. */
  orText(value: unknown): unknown {
    if (isError(value) || this.#trying.has(value)) return value;
    try {
      this.#trying.add(value);
      this.check(value, '');
      return value;
    } catch {
      return messageOf(value);
    } finally {
      this.#trying.delete(value);
    }
  }
}

/** Codecs are not asked about these, and so never about the journal's own entries. */
function isOrdinary(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value !== 'function' && typeof value !== 'symbol';
  return value === null || isPlainObject(value) || Object.getPrototypeOf(value) === Array.prototype;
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
