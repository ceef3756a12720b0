/** The format of actions, and of the options that every block takes. */

import * as z from 'zod';
import { A_DURATION } from '../../../machines/port.js';
import { mapValues } from '../model/json.js';
import { jsonSchema } from './schemas.js';
import * as t from './terms.js';
import { either, fields, may, must, named } from './terms.js';

export const schemaFormat = named(
  'schema',
  either('a JSON Schema, or { use: name }', t.use, jsonSchema),
);
const message = either('text, or { $cel: … }', z.string(), t.cel);

/** The first key of each tells it from the others. */
export const ACTIONS: z.ZodRawShape[] = [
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
        either(`${t.ASKED}, or a list of them`, t.source, z.array(t.source)),
        'The errors to retry, by expressions over "error". Default: all.',
      ),
      from: may(t.oneOf('start', 'failed'), 'Whether a body starts over, or keeps what completed.'),
      before: may(recovery, 'Runs between attempts.'),
    }),
  ),
);

export const ATTEMPTS = {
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

/** `chainFormat` is passed in, as it is made of these. */
export const everyBlockFormat = (chainFormat: z.ZodType): z.ZodRawShape =>
  shared({
    name: must(t.name, 'Unique in its body.'),
    description: may(t.text, 'Shown in records and diagrams.'),
    tags: may(t.listOf(t.text, 'a list of texts'), 'Shown in records and diagrams.'),
    when: may(t.question, 'A CEL condition. False skips the block.'),
    into: may(t.name, 'Adds the output to the input, under this key.'),
    ...ATTEMPTS,
    fallback: may(
      named('fallback', either(`${AN_ACTION}, or a chain`, recovery, chainFormat)),
      'Stands in for the block after its last attempt has failed.',
    ),
    input: may(schemaFormat, 'What the input must look like.'),
    output: may(schemaFormat, 'What the output must look like.'),
    undo: may(hook, 'Takes the block back if something around it fails. Its input is the output.'),
    cleanup: may(hook, 'Runs when the body around the block ends. Its input is the outcome.'),
  });
