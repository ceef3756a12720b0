import { isArrayBuffer, isDate, isError, isMap, isRegExp, isSet, tagOf } from './realms.js';
import { show } from './wording.js';

type Maker = new (...args: unknown[]) => object;

const hostClones = (): boolean => typeof structuredClone === 'function';

/**
 * `structuredClone`, also where there is none, as in jsdom, and where it gives the objects of another
 * realm, as under Jest. Throws for what cannot be copied.
 */
export function deepCopy<Value>(value: Value): Value {
  try {
    const cloned = hostClones() && structuredClone(value);
    if (cloned instanceof Object) return cloned as Value;
  } catch {
    // It refuses any proxy, such as Vue's. What cannot be copied at all is refused below.
  }
  return copyPart(value, new Map()) as Value;
}

function copyPart(value: unknown, copies: Map<unknown, object>): unknown {
  if (typeof value === 'function' || typeof value === 'symbol') return refuse(value);
  if (typeof value !== 'object' || value === null) return value;
  const known = copies.get(value);
  if (known) return known;
  const part = (each: unknown): unknown => copyPart(each, copies);
  const copy = emptyCopy(value, part);
  copies.set(value, copy);
  const put = (key: string, enumerable: boolean): unknown =>
    Object.defineProperty(copy, key, {
      value: part(Reflect.get(value, key)),
      enumerable,
      writable: true,
      configurable: true,
    });
  if (isMap(value) && isMap(copy)) for (const [key, each] of value) copy.set(part(key), part(each));
  else if (isSet(value) && isSet(copy)) for (const each of value) copy.add(part(each));
  else if (isError(value)) {
    for (const key of ['name', 'message', 'stack', 'cause']) if (key in value) put(key, false);
  } else if (['Object', 'Array'].includes(tagOf(copy))) {
    for (const key of Object.keys(value)) put(key, true);
  }
  return copy;
}

/** A container without its members, or all of anything else. */
function emptyCopy(value: object, part: (each: unknown) => unknown): object {
  const tag = tagOf(value);
  const kind = (name: string): Maker => Reflect.get(globalThis, name) as Maker;
  if (Array.isArray(value)) return new Array<unknown>(value.length);
  if (isMap(value)) return new Map();
  if (isSet(value)) return new Set();
  if (isDate(value)) return new Date(value.getTime());
  if (isRegExp(value)) return new RegExp(value);
  if (isArrayBuffer(value)) return new Uint8Array(new Uint8Array(value)).buffer;
  if (ArrayBuffer.isView(value)) {
    const { buffer, byteOffset, byteLength, length = byteLength } = value as Uint8Array;
    return new (kind(tag))(part(buffer), byteOffset, length);
  }
  if (isError(value)) {
    const isStandard = /^(Eval|Range|Reference|Syntax|Type|URI)Error$/.test(value.name);
    return new (kind(isStandard ? value.name : 'Error'))();
  }
  if (tag === 'Object') return {};
  if (/^(Number|String|Boolean|BigInt)$/.test(tag)) return Object(value.valueOf()) as object;
  // A blob never changes, and shared memory is meant to stay shared.
  if (/^(Blob|File|SharedArrayBuffer)$/.test(tag)) return value;
  return hostClones() ? structuredClone(value) : refuse(value);
}

function refuse(value: unknown): never {
  throw new TypeError(`it holds ${show(value)}`);
}
