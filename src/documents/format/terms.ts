/** The small parts of the format. The `error` of each completes "Give it …". */

import * as z from 'zod';
import { A_DURATION, DURATION_TEXT, list } from '../../../machines/port.js';

/** Names and descriptions for the JSON Schema, kept out of zod's global registry. */
export const notes = z.registry<{ id?: string; title?: string; description?: string }>();

/** Gives a part a definition of its own in the JSON Schema. */
export function named<Type extends z.ZodType>(id: string, type: Type): Type {
  notes.add(type, { id });
  return type;
}

/** A key that may be left out, with what an editor shows for it. */
export const may = (type: z.ZodType, description: string): z.ZodType =>
  type.optional().register(notes, { description });

export const must = (type: z.ZodType, description: string): z.ZodType =>
  z.lazy(() => type).register(notes, { description });

export const either = (wants: string, ...options: z.ZodType[]): z.ZodType =>
  z.union(options, { error: wants });

export const listOf = (item: z.ZodType, wants: string): z.ZodArray =>
  z.array(item, { error: wants });

export const mapOf = (item: z.ZodType, wants: string, key: z.ZodString = z.string()): z.ZodType =>
  z.record(key, item, { error: wants });

export const fields = (wants: string, shape: z.ZodRawShape): z.ZodObject =>
  z.strictObject(shape, { error: wants });

export const oneOf = (...words: string[]): z.ZodType => z.enum(words, { error: list(words, 'or') });

export const anything = z.unknown();
/** Neither checked nor kept. */
export const IGNORED = z.unknown();
export const text = z.string({ error: 'text, in quotes if it looks like something else' });
export const name = z.string({ error: 'a name, in quotes if it looks like a number' }).min(1);
export const flag = z.boolean({ error: 'true or false' });
export const number = z.number({ error: 'a number' });

export const UNLIMITED = z.literal('Infinity');

export const count = (least: number): z.ZodType =>
  either(`a whole number of ${least} or more, or Infinity`, z.int().min(least), UNLIMITED);

const span = z.string().regex(DURATION_TEXT);

export const duration = named('duration', either(A_DURATION, z.number().min(0), span));

export const timeout = named(
  'timeout',
  either(
    `more than 0 ${A_DURATION}`,
    z.number().positive(),
    z.string().regex(new RegExp(`^(?=.*[1-9])${DURATION_TEXT.source.slice(1)}`)),
  ),
);

export const moment = z.iso.datetime({ offset: true });

export const expression = z.string({ error: 'a CEL expression, as text' }).min(1);

export const USE = {
  use: must(name, 'The name of an entry of the registry.'),
  with: may(anything, 'Its parameters. Write { $cel: … } for a value that is computed.'),
};

export const use = named('use', fields('{ use, with }', USE));

export const cel = named(
  'cel',
  fields('{ $cel: … }', { $cel: must(expression, 'A CEL expression.') }),
);

export const ASKED = 'a CEL expression, or { use, with }';
export const source = named('source', either(ASKED, expression, cel, use));
export const question = named('question', either(ASKED, expression, z.boolean(), cel, use));
