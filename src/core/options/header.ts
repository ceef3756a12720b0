/** What a chain declares besides its blocks. */

import {
  capital,
  deepCopy,
  DefinitionError,
  isAsyncFunction,
  isPlainObject,
  list,
  messageOf,
  quote,
  REDUCER_NAMES,
  reducerWants,
  toMilliseconds,
  type ChainHeader,
  type Codec,
  type Duration,
  type Reducer,
  type ReducerName,
} from '../../../machines/port.js';
import * as is from '../check/rules.js';
import { retry, toRetryPolicy, type Retry } from './retry.js';

export interface ChainOptions {
  /** A stored run is restored only by a chain of the same version. */
  version?: string | number;
  /** For storing values that are not plain data, by a name that is stored with them. */
  codecs?: Record<string, Codec>;
  /** For the whole chain. It stands still while the run is paused. */
  timeout?: Duration;
  /** For the steps that set none of their own. */
  defaults?: { retry?: Retry; timeout?: Duration };
  description?: string;
}

type BuiltInFor<Value> = Value extends number
  ? 'add' | 'min' | 'max'
  : Value extends readonly unknown[]
    ? 'append' | 'union'
    : Value extends ReadonlySet<unknown>
      ? 'union'
      : Value extends object
        ? 'merge'
        : unknown extends Value
          ? ReducerName
          : never;

/** How each write to a key is combined with what the key holds. Other keys are replaced. */
export type Reducers<Data> = {
  [Key in keyof Data]?:
    BuiltInFor<Data[Key]> | ((current: Data[Key], written: Data[Key]) => Data[Key]);
};

const CHAIN = {
  input: is.schema,
  version: is.rule<string | number>(
    'text or a number',
    (value) => typeof value === 'string' || Number.isFinite(value),
  ),
  timeout: is.timeout,
  defaults: is.anything,
  codecs: is.rule<Record<string, unknown>>('an object with a codec for each name', isPlainObject),
  description: is.text,
};

const DEFAULTS = { retry, timeout: is.timeout };

export function toHeader(given: unknown, options: unknown): ChainHeader {
  const name = is.checkValue(is.name, given, 'a chain', 'its name');
  const subject = `chain ${quote(name)}`;
  const checked = is.checkOptions(CHAIN, options, subject);
  const defaults = is.checkOptions(DEFAULTS, checked.defaults, subject, 'defaults');
  return {
    ...checked,
    name,
    codecs: toCodecs(checked.codecs ?? {}, subject),
    timeout: toMilliseconds(checked.timeout),
    defaults: {
      retry: toRetryPolicy(defaults.retry, subject, 'defaults.retry'),
      timeout: toMilliseconds(defaults.timeout),
    },
  };
}

const CODEC_METHODS = ['is', 'encode', 'decode'] as const;
const CODEC = is.withMethods<Codec>(...CODEC_METHODS);
const CODEC_NAME = is.rule<string>('letters, digits, "_", "-" and "."', (name) =>
  /^[\w.-]+$/.test(String(name)),
);

function refuseAsync(given: unknown, subject: string, what: string): void {
  if (!isAsyncFunction(given)) return;
  throw new DefinitionError(
    `${capital(subject)} has an async function as ${what}, which is never awaited. Make it synchronous, and await in a step.`,
  );
}

function toCodec(given: unknown, subject: string, what: string): Codec {
  const codec = is.checkValue(CODEC, given, subject, what);
  for (const method of CODEC_METHODS)
    refuseAsync(Reflect.get(codec, method), subject, `"${method}" of ${what}`);
  return codec;
}

function toCodecs(given: Record<string, unknown>, subject: string): Map<string, Codec> {
  return new Map(
    Object.entries(given).map(([name, codec]) => [
      is.checkValue(CODEC_NAME, name, subject, 'the name of a codec'),
      toCodec(codec, subject, `the codec ${quote(name)}`),
    ]),
  );
}

export const plainObject = is.rule<Record<string, unknown>>('a plain object', isPlainObject);

const reducer = is.rule<Reducer>(
  `a function, or ${list(REDUCER_NAMES, 'or')}`,
  (value) => is.isFunction(value) || REDUCER_NAMES.includes(value as ReducerName),
);

/** A second `withData` adds to the first. */
export function addData(header: ChainHeader, given: unknown, reducers: unknown = {}): ChainHeader {
  const subject = `chain ${quote(header.name)}`;
  const initial = copyOf(is.checkValue(plainObject, given, subject, 'its initial data'), subject);
  const all = new Map(header.reducers);
  const written = is.checkValue(plainObject, reducers, subject, 'its reducers');
  for (const [key, value] of Object.entries(written)) {
    if (value === undefined) continue;
    const checked = is.checkValue(reducer, value, subject, `the reducer of ${quote(key)}`);
    refuseAsync(checked, subject, `the reducer of ${quote(key)}`);
    const held = Object.hasOwn(initial, key) ? (initial[key] ?? undefined) : undefined;
    const wants = typeof checked === 'string' && held !== undefined && reducerWants(checked, held);
    if (wants) {
      const what = `the initial value of ${quote(key)}, whose reducer is "${checked}"`;
      throw is.badValue(subject, what, held, wants);
    }
    all.set(key, checked);
  }
  const data: ChainHeader['data'] = (input) => ({
    ...header.data?.(input),
    ...deepCopy(initial),
  });
  return { ...header, data, reducers: all };
}

function copyOf<Value>(initial: Value, subject: string): Value {
  try {
    return deepCopy(initial);
  } catch (cause) {
    throw new DefinitionError(
      `${capital(subject)} has initial data that cannot be cloned for each run (${messageOf(cause)}). Pass functions and connections as services.`,
      { cause },
    );
  }
}
