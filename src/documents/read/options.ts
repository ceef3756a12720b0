/** The options that blocks and chains share, from a document's form to the builder's. */

import { A_CONDITION, compile, lacksKey, type Wanted } from '../cel/expression.js';
import { errorFields } from '../cel/values.js';
import { toValidator } from '../format/schemas.js';
import type {
  Attempts,
  Computed,
  Count,
  RetryDocument,
  SchemaDocument,
  Use,
} from '../model/document.js';
import type { Scope } from '../model/scope.js';
import type { Path } from '../problems/error.js';
import { toRecovery } from './callbacks.js';
import { A_FUNCTION, A_MATCHER, A_SCHEMA, lookUp } from './lookup.js';

export const A_LENGTH: Wanted = { types: /^(string|int|double|google)/, words: 'a duration' };

export const toCount = (given: Count | undefined): number | undefined =>
  given === 'Infinity' ? Infinity : given;

/** For an option that takes one thing or a list of them. */
export function eachOf<Item, Made>(
  given: Item | Item[] | undefined,
  path: Path,
  make: (item: Item, path: Path) => Made,
): Made[] | undefined {
  if (!Array.isArray(given)) return given === undefined ? undefined : [make(given, path)];
  return given.flatMap((item, at) => (item === undefined ? [] : [make(item, [...path, at])]));
}

export function toSchema(given: SchemaDocument | undefined, path: Path, scope: Scope): unknown {
  if (!given) return undefined;
  if ('use' in given) return lookUp(given as Use, A_SCHEMA, path, scope);
  return toValidator(given, path, scope.problems);
}

/** A function of two values: an expression that sees them by name, or one of the registry. */
export function toFunction(
  given: Computed,
  setting: 'retryDelay' | 'reducer',
  path: Path,
  scope: Scope,
): unknown {
  if (!('$cel' in given)) return lookUp(given, A_FUNCTION, path, scope);
  if (given.$cel === undefined) return undefined;
  const wanted = setting === 'retryDelay' ? A_LENGTH : undefined;
  const evaluate = compile(given.$cel, [...path, '$cel'], scope, { setting, wanted });
  return (first: unknown, second: unknown) =>
    evaluate?.((name) => {
      if (name === 'error') return errorFields(second);
      return name === 'written' ? second : first;
    });
}

function toMatcher(given: string | Computed, path: Path, scope: Scope): unknown {
  if (typeof given !== 'string') {
    if (!('$cel' in given)) return lookUp(given, A_MATCHER, path, scope);
    return given.$cel && toMatcher(given.$cel, [...path, '$cel'], scope);
  }
  const evaluate = compile(given, path, scope, { setting: 'retryOn', wanted: A_CONDITION });
  return (error: unknown) => {
    try {
      return evaluate?.(() => errorFields(error));
    } catch (failure) {
      // It is tried on every error and on each cause, and most have no such field as `status`.
      if (lacksKey(failure)) return false;
      throw failure;
    }
  };
}

function toRetry(given: Count | RetryDocument | undefined, path: Path, scope: Scope): unknown {
  if (typeof given !== 'object') return toCount(given);
  const { attempts, delay, on, before } = given;
  return {
    ...given,
    attempts: toCount(attempts),
    delay:
      typeof delay === 'object'
        ? toFunction(delay, 'retryDelay', [...path, 'delay'], scope)
        : delay,
    on: eachOf(on, [...path, 'on'], (each, at) => toMatcher(each, at, scope)),
    before: before && toRecovery(before, [...path, 'before'], scope),
  };
}

export function toAttempts({ retry, timeout }: Attempts, path: Path, scope: Scope): object {
  return { retry: toRetry(retry, [...path, 'retry'], scope), timeout };
}
