/** Checks the `with` of a document against its factory's schema, as far as it is known at load. */

import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { isPlainObject, isThenable, quote, type Schema } from '../../../machines/port.js';
import { nearest, suggest } from '../../text/nearest.js';
import type { Path } from '../problems/error.js';
import type { Problems } from '../problems/problems.js';

interface Params {
  /** Of the factory. */
  readonly name: string;
  readonly schema: Schema | undefined;
  readonly values: unknown;
  /** The parts of `values` that only a run can compute. */
  readonly open: readonly Path[];
}

/** With what zod adds. */
type Issue = StandardSchemaV1.Issue & { code?: string; keys?: string[]; values?: unknown[] };

interface Described {
  properties?: Record<string, Described>;
  items?: Described;
  additionalProperties?: unknown;
}

const startsWith = (path: Path, start: Path): boolean => start.every((key, i) => path[i] === key);

const valueAt = (root: unknown, path: Path): unknown =>
  path.reduce(
    (value, key) => (Object.hasOwn(Object(value), key) ? Object(value)[key] : undefined),
    root,
  );

const descriptions = new WeakMap<Schema, Described | undefined>();

function describe(schema: Schema, side: 'input' | 'output'): Described | undefined {
  const { jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
  try {
    const libraryOptions = { unrepresentable: 'any' };
    return jsonSchema?.[side]({ target: 'draft-2020-12', libraryOptions });
  } catch {
    // Not every schema can say what it takes. Its problems then come without a nearest name.
    return undefined;
  }
}

/** The keys that the schema knows in the map at `path`. */
function keysAt(schema: Schema, path: Path): string[] {
  if (!descriptions.has(schema)) descriptions.set(schema, describe(schema, 'input'));
  const part = path.reduce(
    (outer, key) => (typeof key === 'number' ? outer?.items : outer?.properties?.[key]),
    descriptions.get(schema),
  );
  return Object.keys(part?.properties ?? {});
}

function report(issue: Issue, params: Params, schema: Schema, at: Path, problems: Problems): void {
  const path = Array.from(issue.path ?? [], (part) =>
    typeof part === 'object' ? part.key : part,
  ) as Path;
  const subject = quote(params.name);
  if (issue.code === 'unrecognized_keys') {
    for (const key of issue.keys ?? []) {
      const message = `${subject} has no parameter ${quote(key)}. ${suggest(key, keysAt(schema, path))}`;
      problems.add([...at, ...path, key], message, 'key');
    }
    return;
  }
  const isOpen = params.open.some((hole) => startsWith(hole, path) || startsWith(path, hole));
  // A refinement may weigh one parameter against another that is not known yet.
  if (isOpen || (params.open.length > 0 && issue.code === 'custom')) return;
  if (problems.within([...at, ...path]) && path.length > 0) return;
  const value = valueAt(params.values, path);
  const words = (issue.values ?? []).filter((each) => typeof each === 'string');
  const near = typeof value === 'string' && nearest(value, words);
  const what = value === undefined ? `needs ${quote(String(path.at(-1)))}` : 'refuses this';
  const fix = near ? ` Did you mean ${quote(near)}?` : '';
  problems.add([...at, ...path], `${subject} ${what}: ${issue.message.replace(/\.$/, '')}.${fix}`);
}

/** A schema such as `z.object()` drops the keys that it does not know, and a slip with them. */
function droppedKeys(schema: Schema, values: unknown): string[] {
  const known = keysAt(schema, []);
  if (!isPlainObject(values) || known.length === 0) return [];
  const others = Object.keys(values).filter((key) => !known.includes(key));
  // What is dropped is allowed in the input and absent from the output.
  const drops =
    others.length > 0 &&
    descriptions.get(schema)?.additionalProperties === undefined &&
    describe(schema, 'output')?.additionalProperties === false;
  return drops ? others : [];
}

/** Gives the parsed parameters, unless they are wrong or only a run can tell. */
export function parseParams(
  params: Params,
  at: Path,
  problems: Problems,
): { value: unknown } | undefined {
  const { schema, values, open } = params;
  if (!schema) return open.length > 0 ? undefined : { value: values };
  const dropped = { message: '', code: 'unrecognized_keys', keys: droppedKeys(schema, values) };
  report(dropped, params, schema, at, problems);
  let result: ReturnType<Schema['~standard']['validate']>;
  try {
    result = schema['~standard'].validate(values);
  } catch (error) {
    if (open.length > 0) return undefined;
    throw error;
  }
  if (isThenable(result)) return void result.then(undefined, () => undefined);
  for (const issue of result.issues ?? []) report(issue, params, schema, at, problems);
  return result.issues || open.length > 0 ? undefined : result;
}
