import { readdirSync, readFileSync } from 'node:fs';
import { explore, mock } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { openBank } from '../../../examples/crash/bank.js';
import { checkout } from '../../../examples/shop/checkout.js';
import { folderWith, SLOW } from '../run-example.js';

const filledIn = mock(checkout, { address: () => ({ street: '1 Main St', postcode: '12345' }) });

it('keeps the money and the label only of a checkout that completes', SLOW, async () => {
  const { unreached } = await explore(() => {
    const [bank, folder] = [openBank(':memory:'), folderWith()];
    return {
      chain: filledIn,
      input: { id: 'A1', total: 20, try: 1 },
      options: { services: { bank, folder } },
      check(result) {
        if (result.status === 'completed') {
          expect(bank.statement()).toEqual(['shop 20']);
          expect(readFileSync(result.output, 'utf8')).toBe('Order A1: 1 Main St, 12345');
        } else {
          expect([[], ['shop 20', 'shop -20']]).toContainEqual(bank.statement());
          expect(readdirSync(folder)).toEqual([]);
        }
      },
      dispose: bank.close,
    };
  });
  expect(unreached).toEqual([]);
});
