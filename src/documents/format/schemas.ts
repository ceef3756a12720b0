/**
 * JSON Schema inside a document, which zod turns into a validator. Zod passes over what it cannot
 * enforce, so only the keywords that it does enforce are let in, and only where it reads them.
 */

import * as z from 'zod';
import { isPlainObject, messageOf, quote, type Schema } from '../../../machines/port.js';
import { suggest } from '../../text/nearest.js';
import { mapValues } from '../model/json.js';
import type { Path } from '../problems/error.js';
import type { Problems } from '../problems/problems.js';
import * as t from './terms.js';

const self: z.ZodType = z.lazy(() => jsonSchema);
const inner = t.either('a JSON Schema, true or false', z.boolean(), self);
const several = t.listOf(inner, 'a list of JSON Schemas').min(1);
const byName = t.mapOf(inner, 'a map of JSON Schemas');
const size = z.int({ error: 'a whole number of 0 or more' }).min(0);
const type = t.oneOf('string', 'number', 'integer', 'boolean', 'object', 'array', 'null');
const scalar = t.either(
  'text, a number, true, false or null',
  z.string(),
  z.number(),
  z.boolean(),
  z.null(),
);

const BY_TYPE: Record<string, Record<string, z.ZodType>> = {
  string: {
    minLength: size,
    maxLength: size,
    pattern: t.text,
    format: t.oneOf(
      ...['email', 'uri', 'uuid', 'date-time', 'date', 'time', 'duration'],
      ...['hostname', 'ipv4', 'ipv6'],
    ),
  },
  number: {
    minimum: t.number,
    maximum: t.number,
    exclusiveMinimum: t.number,
    exclusiveMaximum: t.number,
    multipleOf: z.number({ error: 'a number above 0' }).positive(),
  },
  object: {
    properties: byName,
    required: t.listOf(t.text, 'a list of the names of properties'),
    additionalProperties: inner,
    propertyNames: inner,
    minProperties: size,
    maxProperties: size,
  },
  array: {
    items: inner,
    prefixItems: several,
    minItems: size,
    maxItems: size,
    uniqueItems: t.flag,
  },
};

/** Of these, zod reads one and drops the others. */
const ALONE = {
  $ref: t.text,
  enum: t.listOf(scalar, 'a list of values').min(1),
  const: scalar,
  anyOf: several,
  oneOf: several,
  allOf: several,
};

const KEYWORDS: Record<string, z.ZodType> = {
  type: t.either('a type such as "string" or "object", or a list of types', type, z.array(type)),
  ...Object.assign({}, ...Object.values(BY_TYPE)),
  ...ALONE,
  default: t.anything,
  $defs: byName,
  $schema: t.text,
  $comment: t.text,
  title: t.text,
  description: t.text,
  examples: t.anything,
  deprecated: t.flag,
};

export const jsonSchema: z.ZodType = t.named(
  'jsonSchema',
  t.fields(
    'a JSON Schema',
    mapValues(KEYWORDS, (keyword) => keyword.optional()),
  ),
);

type Keywords = Record<string, unknown>;

/** Reports the keywords that would have no effect, and gives the schema in the form that zod reads. */
function prepare(given: unknown, path: Path, root: Keywords, problems: Problems): unknown {
  if (!isPlainObject(given)) return given;
  const has = (keyword: string): boolean => given[keyword] !== undefined;
  const report = (keyword: string, message: string): undefined =>
    problems.add([...path, keyword], message, 'key');
  const types = [given.type].flat().map((each) => (each === 'integer' ? 'number' : each));
  const [sole, ...rivals] = Object.keys(ALONE).filter(has);
  for (const [needed, keywords] of Object.entries(BY_TYPE)) {
    const used = Object.keys(keywords).filter(has);
    if (sole === '$ref' || sole === 'enum' || sole === 'const') rivals.push(...used);
    else if (used[0] && !types.includes(needed) && !problems.within([...path, 'type'])) {
      report(used[0], `${quote(used[0])} needs "type: ${needed}" beside it. Add that.`);
    }
  }
  if (sole === '$ref' && has('type')) rivals.push('type');
  for (const rival of rivals) {
    report(
      rival,
      `${quote(rival)} cannot stand beside "${sole}". Give each its own "allOf" entry.`,
    );
  }
  const references = ['#', ...Object.keys(root.$defs ?? {}).map((name) => `#/$defs/${name}`)];
  if (typeof given.$ref === 'string' && !references.includes(given.$ref)) {
    report(
      '$ref',
      `There is no schema at ${quote(given.$ref)}. ${suggest(given.$ref, references)}`,
    );
  }

  const { $schema: _draft, ...prepared } = mapValues(given, (value, keyword) => {
    const at = (each: unknown, ...keys: Path): unknown =>
      prepare(each, [...path, keyword, ...keys], root, problems);
    if (value === undefined) return value;
    if (KEYWORDS[keyword] === several) return (value as unknown[]).map((each, i) => at(each, i));
    if (KEYWORDS[keyword] === byName) return mapValues(value as Keywords, at);
    return KEYWORDS[keyword] === inner ? at(value) : value;
  });
  // Zod counts the items of a list only if `items` is there.
  if (types.includes('array')) prepared.items ??= true;
  if (!Array.isArray(given.required)) return prepared;
  // Zod requires only the keys that `properties` lists.
  const others = given.required.map((key) => [key, prepared.additionalProperties ?? true]);
  const properties = { ...Object.fromEntries(others), ...(prepared.properties as Keywords) };
  return { ...prepared, properties };
}

/** Left to itself, zod compiles a parser with `new Function`, from text that has the document's keys. */
function interpreted(schema: z.ZodType): Schema {
  const validate = (value: unknown): ReturnType<Schema['~standard']['validate']> => {
    const { data, error } = schema.safeParse(value, { jitless: true });
    return error ? { issues: error.issues } : { value: data };
  };
  return { '~standard': { ...schema['~standard'], validate } };
}

export function toValidator(given: Keywords, path: Path, problems: Problems): Schema | undefined {
  const prepared = prepare(given, path, given, problems) as z.core.JSONSchema.JSONSchema;
  if (problems.within(path)) return undefined;
  try {
    return interpreted(z.fromJSONSchema(prepared, { registry: z.registry() }));
  } catch (error) {
    return problems.add(path, `This JSON Schema cannot be used (${messageOf(error)}). Correct it.`);
  }
}
