import {
  isAggregateError,
  isErrorClass,
  isInstance,
  isRegExp,
  isThenable,
  messageOf,
  type MaybePromise,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';

/** An error class, a pattern for the message, or a test. Each is tried on the causes too. */
export type ErrorMatcher =
  (abstract new (...args: never[]) => Error) | RegExp | ((error: unknown) => unknown);

export const isMatcher = (value: unknown): boolean => isRegExp(value) || is.isFunction(value);

/** Each matcher is asked about each error in turn, until one says yes. */
export function matcherOf(
  matchers: readonly ErrorMatcher[],
): (error: unknown) => MaybePromise<boolean> {
  return (thrown) => {
    const answers = answersAbout(thrown, matchers);
    const next = (): MaybePromise<boolean> => {
      for (let { done, value } = answers.next(); !done; { done, value } = answers.next()) {
        if (isThenable(value)) return Promise.resolve(value).then((yes) => Boolean(yes) || next());
        if (value) return true;
      }
      return false;
    };
    return next();
  };
}

function* answersAbout(thrown: unknown, matchers: readonly ErrorMatcher[]): Generator<unknown> {
  // A set, because causes can form a cycle. The loop also meets what is added to it.
  const errors = new Set([thrown]);
  for (const error of errors) {
    for (const matcher of matchers) yield matches(matcher, error);
    if (is.isObject(error) && error.cause != null) errors.add(error.cause);
    if (isAggregateError(error)) for (const each of error.errors) errors.add(each);
  }
}

function matches(matcher: ErrorMatcher, error: unknown): unknown {
  // Unlike `test`, `search` takes no notice of what a global pattern matched last time.
  if (isRegExp(matcher)) return messageOf(error).search(matcher) >= 0;
  const isClass =
    isErrorClass(matcher) || /^class[\s{]/.test(Function.prototype.toString.call(matcher));
  if (isClass) return isInstance(error, matcher as typeof Error);
  return (matcher as (of: unknown) => unknown)(error);
}
