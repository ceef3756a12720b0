import * as z from 'zod';
import type { WaitBlock } from '../../../machines/port.js';
import { schemaFormat } from '../format/options.js';
import * as t from '../format/terms.js';
import { either, fields, may, must } from '../format/terms.js';
import type { SchemaDocument, Use } from '../model/document.js';
import type { Json } from '../model/json.js';
import { toQuestion, toValue } from '../read/callbacks.js';
import { toSchema } from '../read/options.js';
import { fixedOf, unless } from '../write/site.js';
import type { DocumentKind } from './kind.js';

export interface WaitForKeys {
  waitFor?: {
    schema?: SchemaDocument;
    prompt?: Json;
    ask?: Use;
    early?: boolean;
    keep?: boolean;
  } | null;
}

const A_WAIT = '{ schema, prompt, early, keep }';

const wait = fields(A_WAIT, {
  schema: may(schemaFormat, 'What the answer must look like.'),
  prompt: may(t.anything, 'Shown to whoever answers. Write { $cel: … } for a computed part.'),
  ask: may(t.use, 'A step of the registry that makes the prompt.'),
  early: may(t.flag, 'Keeps an answer that comes before the wait opens.'),
  keep: may(t.flag, 'The answer is a fact: a retry reuses it, and does not ask again.'),
});

export const waitFor: DocumentKind = {
  format: () => ({ waitFor: must(either(A_WAIT, wait, z.null()), 'Waits for an answer.') }),
  read(block, { at, scope }) {
    const { schema, prompt, ask, early, keep } = block.waitFor ?? {};
    if (ask && prompt !== undefined) {
      const message = '"ask" cannot stand beside "prompt". Keep one of them.';
      scope.problems.add(at('waitFor', 'ask'), message, 'key');
    }
    const own = {
      schema: toSchema(schema, at('waitFor', 'schema'), scope),
      prompt:
        toQuestion(ask, at('waitFor', 'ask'), scope) ??
        toValue(prompt, at('waitFor', 'prompt'), scope),
      early,
      keep,
    };
    return { args: [], own };
  },
  write({ schema, prompt, early, keep }: WaitBlock, outer) {
    const site = outer.at('waitFor');
    const fixed = fixedOf(prompt);
    const shown = fixed
      ? { prompt: site.at('prompt').template(fixed.value) }
      : { ask: site.at('prompt').use(prompt) };
    return {
      waitFor: {
        schema: site.at('schema').use(schema),
        ...shown,
        early: unless(early, false),
        keep: unless(keep, false),
      },
    };
  },
};
