/** The format of a document, from which both its checks and its JSON Schema come. */

import * as z from 'zod';
import { A_DURATION } from '../../machines/port.js';
import { jsonSchema } from './format/schemas.js';
import * as t from './format/terms.js';
import { either, fields, may, must, named } from './format/terms.js';
import { mapValues } from './model/json.js';

const chainOf: z.ZodType = z.lazy(() => chainFormat);
const blockOf: z.ZodType = z.lazy(() => block);

const ASKED = 'a CEL expression, or { use, with }';
const source = named('source', either(ASKED, t.expression, t.cel, t.use));
const question = named('question', either(ASKED, t.expression, z.boolean(), t.cel, t.use));
const schema = named('schema', either('a JSON Schema, or { use: name }', t.use, jsonSchema));
const steps = named('steps', t.listOf(blockOf, 'a list of blocks'));
const body = named('body', either('a list of blocks, a chain, or { use }', steps, chainOf, t.use));
const arms = named('arms', t.mapOf(body, 'a map with a body for each arm', t.name));
const message = either('text, or { $cel: … }', z.string(), t.cel);

/** In each kind, the first key is the one that tells it from the others. */
const ACTIONS: z.ZodRawShape[] = [
  t.USE,
  { value: must(t.anything, 'Gives this value. Write { $cel: … } for a part that is computed.') },
  { set: must(t.mapOf(t.anything, 'a map of keys to write'), 'Writes shared data.') },
  { fail: must(message, 'Fails with this message, and is not retried.') },
  { finish: must(t.anything, 'Ends the chain, item, concurrent arm or graph node with this.') },
  { skip: must(message, 'Skips, with this message.') },
  { pending: must(message, 'Asks to be tried again, with this message.') },
];

const AN_ACTION = 'an action, such as { use, with } or { value }';

const recoveries = ACTIONS.map((action) =>
  fields(AN_ACTION, {
    ...action,
    ...(action === t.USE && {
      errorFirst: may(t.flag, 'Calls the function as (error, input, ctx), and not as a step.'),
    }),
  }),
);
const recovery = named('recovery', either(AN_ACTION, ...recoveries));

const retry = named(
  'retry',
  either(
    'a number of attempts (1 or more, counting the first), or { attempts, delay, … }',
    t.count(1),
    fields('{ attempts, delay, … }', {
      attempts: must(t.count(1), 'All calls, the first included.'),
      delay: may(
        either(`${A_DURATION}, { $cel: … } or { use }`, t.duration, t.cel, t.use),
        'The wait before the next attempt. An expression sees "attempt" and "error".',
      ),
      factor: may(z.number({ error: 'a number of 1 or more' }).min(1), 'Multiplies a fixed delay.'),
      maxDelay: may(t.duration, 'The longest delay.'),
      jitter: may(
        z.number({ error: 'a number from 0 to 1' }).min(0).max(1),
        'The largest share by which a delay is shortened at random.',
      ),
      within: may(t.duration, 'Refuses a retry that would start later than this after the first.'),
      on: may(
        either(`${ASKED}, or a list of them`, source, z.array(source)),
        'The errors to retry, by expressions over "error". Default: all.',
      ),
      from: may(t.oneOf('start', 'failed'), 'Whether a body starts over, or keeps what completed.'),
      before: may(recovery, 'Runs between attempts.'),
    }),
  ),
);

const ATTEMPTS = {
  retry: may(retry, 'How often to try, and when.'),
  timeout: may(t.timeout, 'The limit for each attempt.'),
};

const hook = named(
  'hook',
  either(AN_ACTION, ...ACTIONS.map((action) => fields(AN_ACTION, { ...action, ...ATTEMPTS }))),
);

/** Keys that many kinds have, each defined once in the JSON Schema. */
const shared = (shape: z.ZodRawShape): z.ZodRawShape =>
  mapValues(shape, (type, key) => {
    t.notes.add(type, { ...t.notes.get(type), id: `${key}Key` });
    return type;
  });

const EVERY_BLOCK = shared({
  name: must(t.name, 'Unique in its body.'),
  description: may(t.text, 'Shown in records and diagrams.'),
  tags: may(t.listOf(t.text, 'a list of texts'), 'Shown in records and diagrams.'),
  when: may(question, 'A CEL condition. False skips the block.'),
  into: may(t.name, 'Adds the output to the input, under this key.'),
  ...ATTEMPTS,
  fallback: may(
    named('fallback', either(`${AN_ACTION}, or a chain`, recovery, chainOf)),
    'Stands in for the block after its last attempt has failed.',
  ),
  input: may(schema, 'What the input must look like.'),
  output: may(schema, 'What the output must look like.'),
  undo: may(hook, 'Takes the block back if something around it fails. Its input is the output.'),
  cleanup: may(hook, 'Runs when the body around the block ends. Its input is the outcome.'),
});

const STEP = {
  tap: may(t.flag, 'Passes the input on, in place of the output.'),
  wrap: may(
    named('wrap', either('{ use, with }, or a list of them', t.use, z.array(t.use))),
    'Wrappers of the registry, the outermost first.',
  ),
};

/** What may be a node of a graph or a flow. */
const NODES = [
  ...ACTIONS.map((action) => ({ ...action, ...STEP })),
  { group: must(body, 'Runs one body as one block.') },
];

const blocks = (id: string, kinds: z.ZodRawShape[], edges: z.ZodRawShape = {}): z.ZodType => {
  const wants = 'a block, such as { name, use }';
  const options = kinds.map((kind) => fields(wants, { ...kind, ...EVERY_BLOCK, ...edges }));
  return named(id, either(wants, ...options));
};

const graphNode = blocks('graphNode', NODES, {
  after: may(
    either('the name of an earlier node, or a list of them', t.name, z.array(t.name)),
    'The earlier nodes that this one waits for.',
  ),
  priority: may(t.number, 'Among ready nodes, the highest starts first.'),
});

const target = either('the name of a node, or null', t.name, z.null());

const flowNode = blocks('flowNode', NODES, {
  next: may(
    either('the name of a node, null, or a map of routes', target, z.record(z.string(), target)),
    'The next node, or one for each answer of "route". null ends the flow.',
  ),
  route: may(question, 'A CEL expression that picks from "next". Its input is the output.'),
  catch: may(t.name, 'The node to go to if this one fails.'),
});

const POOL = {
  concurrency: may(t.count(1), 'How many run at once.'),
  onError: may(t.oneOf('cancel', 'wait', 'collect'), 'What a failure does to the others.'),
};

const wait = fields('{ schema, prompt, early }', {
  schema: may(schema, 'What the answer must look like.'),
  prompt: may(t.anything, 'Shown to whoever answers. Write { $cel: … } for a computed part.'),
  ask: may(t.use, 'A step of the registry that makes the prompt.'),
  early: may(t.flag, 'Keeps an answer that comes before the wait opens.'),
});

const A_SLEEP = `${A_DURATION}, a time such as "2030-01-31T09:00:00Z", { $cel: … } or { use }`;

const block = blocks('block', [
  ...NODES,
  {
    branch: must(question, 'A CEL expression that names an arm, or gives null for none.'),
    arms: must(arms, 'A body for each answer.'),
  },
  { dynamic: must(source, 'Gives a chain or a document during the run, and runs it.') },
  { parallel: must(arms, 'Runs all arms on the same input.'), ...POOL },
  { race: must(arms, 'Gives the output of the first arm to succeed.') },
  {
    forEach: must(body, 'Runs this body for each item.'),
    items: may(source, 'A CEL expression that gives the items. Default: the input.'),
    discard: may(t.flag, 'Keeps no outputs.'),
    ...POOL,
  },
  {
    graph: must(t.listOf(graphNode, 'a list of nodes'), 'Runs each node after those it names.'),
    ...POOL,
  },
  {
    loop: must(body, 'Feeds the output of this body back into it.'),
    while: may(question, 'A CEL condition, asked before each round.'),
    until: may(question, 'A CEL condition, asked after each round.'),
    times: may(t.count(0), 'Ends the loop after this many rounds.'),
    delay: may(t.duration, 'The wait between rounds.'),
    max: may(t.count(1), 'More rounds than this are an error.'),
  },
  {
    flow: must(t.listOf(flowNode, 'a list of nodes').min(1), 'Goes from node to node.'),
    maxVisits: may(t.count(1), 'More visits to one node than this are an error.'),
  },
  { sleep: must(either(A_SLEEP, t.duration, t.moment, t.cel, t.use), 'Waits, or waits until.') },
  { waitFor: must(either('{ schema, prompt, early }', wait, z.null()), 'Waits for an answer.') },
]);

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
  input: may(schema, 'What the input must look like.'),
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
