import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { chain } from 'stepchart';
import { actorStep } from 'stepchart/xstate';
import type { Bank } from '../crash/bank.js';
import { addressForm } from './address-form.js';

export interface Order {
  id: string;
  total: number;
  /** Counts how often the customer has begun to pay. */
  try: number;
}

export interface Services {
  bank: Bank;
  folder: string;
}

export const checkout = chain<Order>('checkout')
  .withServices<Services>()
  .tap('charge', ({ total }, { key, services }) => services.bank.transfer(key, 'shop', total), {
    undo: ({ total }, { key, services }) => services.bank.transfer(key, 'shop', -total),
  })
  .step('address', actorStep(addressForm, { systemId: 'form' }), { timeout: '1h' })
  .step('label', async ({ street, postcode }, { chainInput, services }) => {
    const file = join(services.folder, 'label.txt');
    await writeFile(file, `Order ${chainInput.id}: ${street}, ${postcode}`);
    return file;
  });
