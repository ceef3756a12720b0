/** The names that a document may use, and how what they make remembers its name. */

import {
  DefinitionError,
  isErrorClass,
  isThenable,
  quote,
  validate,
  type Codec,
  type Schema,
  type StepContext,
} from '../../../machines/port.js';
import { bodyOf, is, type AnyChain } from '../../core/index.js';
import { ORIGIN, type Origin } from '../../ready-made/origin.js';
import { mapValues } from './json.js';

/** Makes a step from the `with` of a document, once `schema` has parsed that. */
export interface StepFactory<Params = never, Input = never, Output = unknown> {
  (params: Params): (input: Input, ctx: StepContext) => Output;
  readonly schema?: Schema<Params>;
}

/** A step factory, a factory of anything else that a document names, or such a thing itself. */
type RegistryEntry =
  | (((params: never) => unknown) & { readonly schema?: Schema })
  | Schema
  | AnyChain
  | Codec
  | RegExp
  | (abstract new (...args: never[]) => Error);

export type Registry = Readonly<Record<string, RegistryEntry>>;

export type Factory = ((params: unknown) => unknown) & { readonly schema?: Schema };

export const isSchema = is.schema.test;

/** Some libraries' schemas are functions, and so are classes. */
export const isFactory = (entry: unknown): entry is Factory =>
  typeof entry === 'function' && !isSchema(entry) && !isErrorClass(entry);

/** For the user's own objects, which are not written to. A chain is known by its block tree. */
const origins = new WeakMap<object, Origin>();

export function originOf(made: unknown): Origin | undefined {
  return origins.get(made as object) ?? (made as { [ORIGIN]?: Origin } | undefined)?.[ORIGIN];
}

function withOrigin(made: unknown, origin: Origin): unknown {
  if (!isFactory(made)) {
    if (Object(made) === made) origins.set(bodyOf(made) ?? (made as object), origin);
    return made;
  }
  // A function of its own, since a factory may give the same one for different parameters.
  const marked = (...args: unknown[]): unknown => {
    const result = (made as (...given: unknown[]) => unknown)(...args);
    const [around] = args;
    const wraps = args.length === 1 && typeof around === 'function' && isFactory(result);
    return wraps ? withOrigin(result, { ...origin, around }) : result;
  };
  return Object.assign(marked, made, { [ORIGIN]: origin });
}

/**
 * The same registry, for use in code too: what its factories make remembers its name and parameters,
 * so that `toDocument` can write it. A factory's `schema` parses the parameters, as in a document.
 */
export function defineRegistry<const Entries extends Registry>(entries: Entries): Entries {
  return mapValues(entries, (entry: unknown, use) => {
    if (!isFactory(entry)) return withOrigin(entry, { use });
    const factory = (params: unknown): unknown =>
      withOrigin(entry(parseNow(entry, use, params)), { use, with: params });
    return Object.assign(factory, entry, { [PLAIN]: entry });
  }) as Entries;
}

const PLAIN = Symbol.for('stepchart.factory');

/** The factory as it was written, for a caller that parses the parameters itself. */
export const plainFactory = (factory: Factory): Factory =>
  (factory as { [PLAIN]?: Factory })[PLAIN] ?? factory;

function parseNow({ schema }: Factory, use: string, params: unknown = {}): unknown {
  if (!schema) return params;
  const parsed = validate(schema, params, `the argument of ${quote(use)}`);
  if (!isThenable(parsed)) return parsed;
  parsed.then(undefined, () => undefined);
  throw new DefinitionError(
    `The schema of ${quote(use)} is asynchronous, so its factory cannot be called in code. Make the schema synchronous.`,
  );
}
