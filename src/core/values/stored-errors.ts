/** Errors as they are stored: name, message, stack, code, cause, and other fields that are primitives. */

import {
  ERROR_CLASSES,
  isBuiltIn,
  kindOf,
  markKind,
  messageOf,
  ownKindOf,
  StepchartError,
} from '../../../machines/port.js';

type Fields = Record<string, unknown>;

const CLASSES: Record<string, { prototype: object } | undefined> = {
  ...ERROR_CLASSES,
  ...{ AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError },
};

/** These are kept whatever they hold, as far as that can be stored. */
const NESTED = ['code', 'cause', 'errors', 'issues', 'reason'];

const isPrimitive = (value: unknown): boolean =>
  value === null || !['object', 'function', 'symbol'].includes(typeof value);

export function fieldsOf(error: Error): Fields {
  const { name, message, stack } = error;
  const plain = Object.entries(error).filter(
    ([key, value]) => key !== '__proto__' && key !== '$class' && isPrimitive(value),
  );
  const fields: Fields = { ...Object.fromEntries(plain), name, message, stack };
  for (const key of kindOf(error) ? [...NESTED, 'problems'] : NESTED)
    if (key in error) fields[key] = (error as unknown as Fields)[key];
  if (isStandard(error)) fields.$class = true;
  return fields;
}

/** Another library's `ValidationError` must not come back as ours. */
function isStandard(error: Error): boolean {
  const prototype = Object.getPrototypeOf(error) as object;
  const { name } = error;
  if ((ownKindOf(error) ?? ownKindOf(prototype)) === name) return true;
  return Object.hasOwn(CLASSES, name) && isBuiltIn(prototype.constructor, name);
}

/** Format version 1 has no `$class` on the errors of the ready-made steps. */
const READY_MADE =
  /^(HttpError HTTP_(STATUS|NETWORK|BODY)|CommandError COMMAND_(FAILED|NOT_STARTED))$/;

/** Makes `error`, a blank one, the error that had these fields. */
export function restoreError(error: Error, { $class, ...fields }: Fields): Error {
  const { name, code } = fields;
  const isReadyMade = typeof code === 'string' && READY_MADE.test(`${messageOf(name)} ${code}`);
  if (typeof name === 'string' && ($class || isReadyMade)) {
    const known = Object.hasOwn(CLASSES, name) ? CLASSES[name] : undefined;
    Object.setPrototypeOf(error, (known ?? StepchartError).prototype);
    // The core does not have the classes of other entry points. They know their own by the mark.
    if (!known) markKind(error, name);
  }
  for (const [key, value] of Object.entries(fields)) {
    if (key === 'name' && value === error.name) continue;
    const enumerable = !['message', 'stack', 'cause', 'errors'].includes(key);
    Object.defineProperty(error, key, { value, enumerable, writable: true, configurable: true });
  }
  return error;
}

/** What handlers tell failures apart by. A `Response` has these as getters of its class. */
const TELLING = ['name', 'code', 'status', 'statusText'];

/** Plain data for a thrown object that cannot be stored, unless it has nothing but its message. */
export function standInFor(thrown: unknown): Fields | undefined {
  if (typeof thrown !== 'object' || thrown === null) return undefined;
  try {
    if (Symbol.iterator in thrown) return undefined;
    const keys = [...TELLING.filter((key) => key in thrown), ...Object.keys(thrown)];
    const fields = Object.fromEntries(keys.map((key) => [key, (thrown as Fields)[key]]));
    return keys.length > 0 ? { message: messageOf(thrown), ...fields } : undefined;
  } catch {
    return undefined;
  }
}
