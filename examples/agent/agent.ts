import { chain } from 'stepchart';
import * as z from 'zod';
import { plan } from './planner.js';
import { chosenFile, hash, list, remove, type Memory } from './tools.js';

/** Plans, uses a tool, and plans again. Only the tool that destroys something needs approval. */
export const tidy = chain<{ folder: string }>('tidy')
  .step('begin', ({ folder }): Memory => ({ folder, hashes: {}, decided: {} }))
  .flow(
    'agent',
    (f) =>
      f
        .step('plan', plan, {
          route: ({ next }) => next?.tool ?? 'done',
          next: { list: 'list', hash: 'hash', remove: 'remove', done: null },
        })
        .step('list', list, { next: 'plan' })
        .step('hash', hash, { next: 'plan' })
        .group(
          'remove',
          (c) =>
            c
              .waitFor('approval', {
                prompt: (memory) => `Delete ${chosenFile(memory)}?`,
                schema: z.boolean(),
                into: 'approved',
              })
              .step('apply', remove),
          { next: 'plan' },
        ),
    { maxVisits: 50 },
  );
