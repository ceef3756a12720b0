/** The format of a document, from which both its checks and its JSON Schema come. */

import * as z from 'zod';
import { ATTEMPTS, everyBlockFormat, schemaFormat } from './format/options.js';
import * as t from './format/terms.js';
import { either, fields, may, must, named } from './format/terms.js';
import { KINDS } from './kinds/index.js';
import type { DocumentKind } from './kinds/kind.js';

const chainOf: z.ZodType = z.lazy(() => chainFormat);
const blockOf: z.ZodType = z.lazy(() => block);

const steps = named('steps', t.listOf(blockOf, 'a list of blocks'));
const body = named('body', either('a list of blocks, a chain, or { use }', steps, chainOf, t.use));
const arms = named('arms', t.mapOf(body, 'a map with a body for each arm', t.name));
const everyBlock = everyBlockFormat(chainOf);

function blocks(id: string, kinds: DocumentKind[], edges: z.ZodRawShape = {}): z.ZodType {
  const wants = 'a block, such as { name, use }';
  const shapes = kinds.flatMap<z.ZodRawShape>((kind) => kind.format({ body, arms, node }));
  const options = shapes.map((shape) => fields(wants, { ...shape, ...everyBlock, ...edges }));
  return named(id, either(wants, ...options));
}

const NODE_KINDS = Object.values(KINDS).filter(({ canBeNode }) => canBeNode);

function node(id: string, edges: z.ZodRawShape): z.ZodType {
  return blocks(id, NODE_KINDS, edges);
}

const block = blocks('block', Object.values(KINDS));

const reducer = either(
  '"add", "append", "union", "merge", "min", "max", { $cel: … } or { use }',
  t.oneOf('add', 'append', 'union', 'merge', 'min', 'max'),
  t.cel,
  t.use,
);

const codecName = z.string({ error: 'letters, digits, "_", "-" and "."' }).regex(/^[\w.-]+$/);

export const chainFormat: z.ZodType = fields('a map with "name" and "steps"', {
  steps: must(steps, 'The blocks, in order.'),
  name: must(t.name, 'The name of the chain.'),
  version: may(
    either('text or a number', z.string(), z.number()),
    'A stored run is restored only by a chain of the same version.',
  ),
  description: may(t.text, 'What the chain is for.'),
  input: may(schemaFormat, 'What the input must look like.'),
  timeout: may(t.timeout, 'The limit for the whole chain.'),
  defaults: may(fields('{ retry, timeout }', ATTEMPTS), 'For the steps that set none.'),
  data: may(t.mapOf(t.anything, 'a map'), 'The shared data that each run starts with.'),
  reducers: may(
    t.mapOf(reducer, 'a map with a reducer for each key'),
    'How writes to a key are combined. An expression sees "current" and "written".',
  ),
  codecs: may(
    t.mapOf(t.use, 'a map with a { use } for each codec', codecName),
    'How values that are not plain data are stored.',
  ),
  anchors: may(t.IGNORED, 'A place for YAML anchors. It is not read.'),
  $schema: may(t.text, 'Where editors find this schema.'),
}).register(t.notes, { title: 'Stepchart document' });

/** The JSON Schema of a document, which is also shipped as `stepchart/schema.json`. */
export function documentJsonSchema(): Record<string, unknown> {
  return { ...z.toJSONSchema(chainFormat, { target: 'draft-7', metadata: t.notes, io: 'input' }) };
}
