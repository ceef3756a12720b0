import { ValidationError } from '../../machines/model/errors.js';
import {
  isAggregateError,
  isErrorClass,
  isInstance,
  isRegExp,
} from '../../machines/model/realms.js';
import { isThenable } from '../../machines/model/thenable.js';
import { messageOf } from '../../machines/model/wording.js';
import * as is from './check.js';

/** An error class, a pattern for the message, or a test. Each is tried on the causes too. */
export type ErrorMatcher =
  (abstract new (...args: never[]) => Error) | RegExp | ((error: unknown) => unknown);

export const isMatcher = (value: unknown): boolean => isRegExp(value) || is.isFunction(value);

export function matcherOf(matchers: readonly ErrorMatcher[]): (error: unknown) => boolean {
  return (thrown) => {
    // A set, because causes can form a cycle. The loop also meets what is added to it.
    const errors = new Set([thrown]);
    for (const error of errors) {
      if (matchers.some((matcher) => matches(matcher, error))) return true;
      if (is.isObject(error) && error.cause != null) errors.add(error.cause);
      if (isAggregateError(error)) for (const each of error.errors) errors.add(each);
    }
    return false;
  };
}

function matches(matcher: ErrorMatcher, error: unknown): boolean {
  // Unlike `test`, `search` takes no notice of what a global pattern matched last time.
  if (isRegExp(matcher)) return messageOf(error).search(matcher) >= 0;
  const isClass =
    isErrorClass(matcher) || /^class[\s{]/.test(Function.prototype.toString.call(matcher));
  if (isClass) return isInstance(error, matcher as typeof Error);
  const answer = (matcher as (of: unknown) => unknown)(error);
  if (!isThenable(answer)) return Boolean(answer);
  answer.then(undefined, () => undefined);
  throw new ValidationError('Its "retry.on" gave a promise. Make the predicate synchronous.');
}
