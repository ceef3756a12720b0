/** Places three orders, of which two fail and roll back: npx tsx examples/saga/main.ts */

import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { showRun } from 'stepchart/node';
import { Books } from './books.js';
import { placeOrder, type Order } from './order.js';

const kettle = { product: 'kettle', quantity: 1, price: 40 };
const mugs = { product: 'mug', quantity: 4, price: 5 };
const orders: Record<string, Order> = {
  'An order that goes through': { country: 'Norway', lines: [kettle, mugs] },
  'An order that cannot be shipped': { country: 'Antarctica', lines: [kettle, mugs] },
  'An order for too many mugs': { country: 'Norway', lines: [kettle, { ...mugs, quantity: 9 }] },
};

const folder = await mkdtemp(join(tmpdir(), 'stepchart-saga-'));
const books = new Books(join(folder, 'books.jsonl'));

async function printBooks(): Promise<void> {
  const balances = Object.entries(await books.balances());
  console.log(`Books: ${balances.map((balance) => balance.join(' ')).join(', ')}`);
}

try {
  for (const [account, amount] of Object.entries({ kettle: 3, mug: 10, credit: 200, parcels: 0 })) {
    await books.post(`opening ${account}`, account, amount);
  }
  await printBooks();
  for (const [title, order] of Object.entries(orders)) {
    console.log(`\n${title}`);
    const run = placeOrder.start(order, { services: { books } });
    showRun(run, { stream: process.stdout });
    const result = await run.result;
    if (result.status === 'failed') console.log(result.error.message);
    await printBooks();
  }
} finally {
  await rm(folder, { recursive: true });
}
