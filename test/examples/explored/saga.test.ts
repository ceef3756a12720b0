import { join } from 'node:path';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { Books } from '../../../examples/saga/books.js';
import { placeOrder } from '../../../examples/saga/order.js';
import { folderWith, SLOW } from '../run-example.js';

const opening = { kettle: 3, mug: 10, credit: 200, parcels: 0 };
const lines = [
  { product: 'kettle', quantity: 1, price: 40 },
  { product: 'mug', quantity: 4, price: 5 },
];

/** Each of a hundred or so scenarios does real I/O. */
const SLOWER = { timeout: 4 * SLOW.timeout };

it.each(['Norway', 'Antarctica'])(
  'books all of an order to %s, or none',
  SLOWER,
  async (country) => {
    const { unreached } = await explore(async () => {
      const books = new Books(join(folderWith(), 'books.jsonl'));
      for (const [account, sum] of Object.entries(opening)) await books.post(account, account, sum);
      return {
        chain: placeOrder,
        input: { country, lines },
        options: { services: { books } },
        async check({ status, steps }) {
          const { parcels, ...rest } = await books.balances();
          if (status === 'completed')
            return expect({ parcels, ...rest }).toEqual({
              kettle: 2,
              mug: 6,
              credit: 140,
              parcels: 1,
            });
          expect(rest).toEqual({ kettle: 3, mug: 10, credit: 200 });
          // A parcel cannot be called back, so it may have left if `ship` was cancelled or its reply lost.
          const mayHaveLeft = country === 'Norway' && steps.some(({ path }) => path === 'ship');
          expect(parcels).toBeLessThanOrEqual(mayHaveLeft ? 1 : 0);
        },
      };
    });
    expect(unreached).toEqual([]);
  },
);
