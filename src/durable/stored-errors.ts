/** Errors as they are stored: name, message, stack, code, cause, and other fields that are primitives. */

import * as own from '../../machines/model/errors.js';

type Fields = Record<string, unknown>;

const CLASSES: Record<string, { prototype: object } | undefined> = {
  ...own,
  ...{ AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError },
};

/** These are kept whatever they hold, as far as that can be stored. */
const NESTED = ['code', 'cause', 'errors', 'issues', 'reason'];

const isPrimitive = (value: unknown): boolean =>
  value === null || !['object', 'function', 'symbol'].includes(typeof value);

export function fieldsOf(error: Error, orText: (value: unknown) => unknown): Fields {
  const { name, message, stack } = error;
  const plain = Object.entries(error).filter(
    ([key, value]) => key !== '__proto__' && isPrimitive(value),
  );
  const fields: Fields = { ...Object.fromEntries(plain), name, message, stack };
  for (const key of NESTED)
    if (key in error) fields[key] = orText((error as unknown as Fields)[key]);
  if (isStandard(error)) fields.$class = true;
  return fields;
}

/** Another library's `ValidationError` must not come back as ours. */
function isStandard(error: Error): boolean {
  const known = Object.hasOwn(CLASSES, error.name) ? CLASSES[error.name] : undefined;
  return known?.prototype === Object.getPrototypeOf(error);
}

const made = new WeakMap<Fields, Error>();

/** In a cycle it is called twice with the same fields, at first before they are complete. */
export function errorFrom(fields: Fields): Error {
  const error = made.get(fields) ?? new Error();
  made.set(fields, error);
  const { $class, ...rest } = fields;
  const name = String(rest.name);
  const known = $class && Object.hasOwn(CLASSES, name) ? CLASSES[name] : undefined;
  if (known) Object.setPrototypeOf(error, known.prototype);
  for (const [key, value] of Object.entries(rest)) {
    if (key === 'name' && value === error.name) continue;
    const enumerable = !['message', 'stack', 'cause', 'errors'].includes(key);
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  }
  return error;
}
