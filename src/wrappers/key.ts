import { quote, show, ValidationError, type StepContext } from '../../machines/port.js';

/** Keys are compared as a `Map` compares them. */
export type Key = string | number | bigint | boolean;

/**
 * Fits every step whose input and context its `key` can read, because it hands `next` what it was given.
 * A generic signature would say so too, but `Input` could then not be inferred inside `wrap:`.
 */
export type KeyedWrapper<Input, Ctx> = (
  next: (input: never, ctx: never) => unknown,
) => (input: Input, ctx: Ctx) => unknown;

const KINDS = ['string', 'number', 'bigint', 'boolean'];

/**
 * An object would match no other key. `undefined` and `NaN` come of a missing field, and would give
 * unrelated inputs the same key.
 */
export function checkKey(key: unknown, wrapper: string, ctx: StepContext): Key {
  if (KINDS.includes(typeof key) && !Number.isNaN(key)) return key as Key;
  throw new ValidationError(
    `The "key" of ${wrapper}() around step ${quote(ctx.path)} returned ${show(key)}. Return text, a number or a boolean; JSON.stringify() joins several values.`,
  );
}
