/** Checks options where they are written, and words what is wrong with them. */

import {
  A_DURATION,
  capital,
  DefinitionError,
  list,
  quote,
  show,
  toMilliseconds,
  type Callback,
  type Schema,
} from '../../../machines/port.js';

/** A test and its wording. No schema library would do more here, and each would add to every bundle. */
export interface Rule<Value = unknown> {
  /** Completes "Give it …". */
  readonly wants: string;
  readonly test: (value: unknown) => value is Value;
}

/** The options that something takes. */
export type Shape = Readonly<Record<string, Rule>>;
export type Checked<Of extends Shape> = {
  [Key in keyof Of]?: Of[Key] extends Rule<infer Value> ? Value : never;
};

export const rule = <Value>(wants: string, test: (value: unknown) => unknown): Rule<Value> =>
  ({ wants, test }) as Rule<Value>;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const isFunction = (value: unknown): value is (...args: unknown[]) => unknown =>
  typeof value === 'function';

export const hasMethods = (value: unknown, ...names: string[]): boolean =>
  isObject(value) && names.every((name) => isFunction(value[name]));

export const isDuration = (value: unknown): boolean => toMilliseconds(value) !== undefined;

export const isCount = (value: unknown, least: number): boolean =>
  value === Infinity || (Number.isInteger(value) && (value as number) >= least);

export const count = (least: number): Rule<number> =>
  rule(`a whole number of ${least} or more, or Infinity`, (value) => isCount(value, least));

export const oneOf = <const Word extends string>(...words: Word[]): Rule<Word> =>
  rule(list(words, 'or'), (value) => words.includes(value as Word));

export const withMethods = <Value>(...names: string[]): Rule<Value> =>
  rule(`an object with the methods ${list(names)}`, (value) => hasMethods(value, ...names));

export const text = rule<string>('text', (value) => typeof value === 'string');
export const name = rule<string>('text that is not empty', (v) => typeof v === 'string' && v);
export const flag = rule<boolean>('true or false', (value) => typeof value === 'boolean');
export const callback = rule<Callback>('a function', isFunction);
export const anything = rule<unknown>('', () => true);
export const duration = rule<unknown>(A_DURATION, isDuration);
export const timeout = rule<unknown>(`more than 0 ${A_DURATION}`, toMilliseconds);
export const schema = rule<Schema>('a zod schema or another Standard Schema', (value) =>
  isFunction((value as Partial<Schema> | null)?.['~standard']?.validate),
);

/** The error for a `value` that was given as `what`, which reads on from "has". */
export function badValue(subject: string, what: string, value: unknown, wants: string): Error {
  return new DefinitionError(
    `${capital(subject)} has ${show(value)} as ${what}. Give it ${wants}.`,
  );
}

/** Throws unless `value` fits. */
export function checkValue<Value>(
  type: Rule<Value>,
  value: unknown,
  subject: string,
  what: string,
): Value {
  if (type.test(value)) return value;
  throw badValue(subject, what, value, type.wants);
}

/** An option set to `undefined` counts as absent. `within` names the option that holds these. */
export function checkOptions<Of extends Shape>(
  shape: Of,
  options: unknown,
  subject: string,
  within?: string,
): Checked<Of> {
  if (options === undefined) return {};
  if (!isObject(options)) {
    throw badValue(subject, within ? quote(within) : 'its options', options, 'an object');
  }
  const checked: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(options)) {
    const type = Object.hasOwn(shape, key) ? shape[key] : undefined;
    if (!type || (value !== undefined && !type.test(value))) {
      const full = quote(within ? `${within}.${key}` : key);
      if (type) throw badValue(subject, full, value, type.wants);
      throw new DefinitionError(
        `${capital(subject)} has the unknown option ${full}. Use ${list(Object.keys(shape), 'or')}.`,
      );
    }
    if (value !== undefined) checked[key] = value;
  }
  return checked as Checked<Of>;
}
