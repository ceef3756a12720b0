/**
 * What kind of value something is, also when another realm made it: `node:vm`, a frame, or Node itself
 * as seen from a Jest test. Each realm has classes of its own, so `instanceof` alone would say no.
 */

type Class<Instance = unknown> = abstract new (...args: never[]) => Instance;

export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether it is the language's own class of that name, in any realm. */
export const isBuiltIn = (kind: unknown, name: string): boolean =>
  typeof kind === 'function' &&
  kind.name === name &&
  /\[native code\]\s*\}\s*$/.test(Function.prototype.toString.call(kind));

function descends(value: unknown, name: string): boolean {
  let link = value;
  while (typeof link === 'object' && link !== null) {
    link = Object.getPrototypeOf(link);
    if (isBuiltIn((link as object | null)?.constructor, name)) return true;
  }
  return false;
}

/** `instanceof`, for which a built-in class is the same class in every realm. */
export const isInstance = (value: unknown, kind: Class): boolean =>
  value instanceof kind || (isBuiltIn(kind, kind.name) && descends(value, kind.name));

/** The class is looked up at each call, since fake timers replace `Date`. */
const check =
  <Instance>(name: string) =>
  (value: unknown): value is Instance => {
    if (typeof value !== 'object') return false;
    try {
      if (value instanceof (Reflect.get(globalThis, name) as Class)) return true;
      return !(value instanceof Object) && descends(value, name);
    } catch {
      // A revoked proxy refuses even to be looked at.
      return false;
    }
  };

export const isError = check<Error>('Error');
export const isAggregateError = check<AggregateError>('AggregateError');
export const isMap = check<Map<unknown, unknown>>('Map');
export const isSet = check<Set<unknown>>('Set');
export const isDate = check<Date>('Date');
export const isRegExp = check<RegExp>('RegExp');
export const isPromise = check<Promise<unknown>>('Promise');
export const isArrayBuffer = check<ArrayBuffer>('ArrayBuffer');
export const isBytes = check<Uint8Array>('Uint8Array');

/** Node and jsdom write this class in JavaScript, so only its tag tells. */
export const isUrl = (value: unknown): value is URL => tagOf(value) === 'URL';

export const isErrorClass = (value: unknown): value is Class<Error> =>
  typeof value === 'function' &&
  (value === Error || isBuiltIn(value, 'Error') || isError(value.prototype));

export const isAsyncFunction = (value: unknown): boolean => tagOf(value) === 'AsyncFunction';
