/** Reads from a wait's schema what its answer looks like, where the schema can give JSON Schema. */

import type { StandardJSONSchemaV1 } from '@standard-schema/spec';
import type { Schema } from '../../../machines/port.js';
import type { Json } from '../protocol/marks.js';
import type { Wait } from '../protocol/messages.js';

type Hints = Pick<Wait, 'choices' | 'template'>;

interface JsonSchema {
  type?: string;
  enum?: Json[];
  const?: Json;
  properties?: Record<string, JsonSchema>;
  required?: string[];
}

const MAX_CHOICES = 6;
const MAX_LENGTH = 1000;
const BLANKS: Record<string, Json> = {
  string: '',
  number: 0,
  integer: 0,
  boolean: false,
  array: [],
};

const known = new WeakMap<Schema, Hints>();

function blank(schema: JsonSchema): Json {
  const { type = '', properties = {}, required = [] } = schema;
  if (type !== 'object') return schema.const ?? schema.enum?.[0] ?? BLANKS[type] ?? null;
  return Object.fromEntries(required.map((key) => [key, blank(properties[key] ?? {})]));
}

function read(schema: Schema): Hints {
  try {
    const { jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
    const described = jsonSchema?.input({ target: 'draft-2020-12' }) as JsonSchema | undefined;
    if (!described) return {};
    const single = described.const === undefined ? undefined : [described.const];
    const few = single ?? described.enum ?? (described.type === 'boolean' ? [true, false] : []);
    const hints =
      few.length > 0 && few.length <= MAX_CHOICES
        ? { choices: few.map((choice) => JSON.stringify(choice)) }
        : { template: JSON.stringify(blank(described)) };
    return JSON.stringify(hints).length <= MAX_LENGTH ? hints : {};
  } catch {
    // Not every schema can be said in JSON Schema. The answer is then typed without help.
    return {};
  }
}

export function hintsFor(schema: Schema | undefined): Hints {
  if (schema && !known.has(schema)) known.set(schema, read(schema));
  return (schema && known.get(schema)) ?? {};
}
