import { appendFile } from 'node:fs/promises';
import { chain } from 'stepchart';
import * as z from 'zod';

const claim = z.object({ item: z.string(), amount: z.number().positive() });
const decision = z.object({ approved: z.boolean() });

export const expense = chain('expense', { input: claim })
  .withServices<{ ledger: string }>()
  .waitFor('approval', {
    prompt: ({ item, amount }) => `Pay ${amount} for ${item}?`,
    schema: decision,
  })
  .branch('decide', ({ approved }) => (approved ? 'pay' : 'decline'), {
    pay: (c) =>
      c.step('book', async (_, { chainInput, key, services }) => {
        // A step can run twice. The key lets whoever reads the ledger count it once.
        await appendFile(services.ledger, `${JSON.stringify({ key, ...chainInput })}\n`);
        return 'paid';
      }),
    decline: (c) => c.step('close', () => 'declined'),
  });
