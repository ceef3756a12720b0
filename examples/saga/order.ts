import { chain, fail, type StepContext } from 'stepchart';
import type { Books } from './books.js';

export interface Order {
  country: string;
  lines: Line[];
}

interface Line {
  product: string;
  quantity: number;
  price: number;
}

type Context = StepContext<{ services: { books: Books } }>;

/** If a step fails, each step that completed before it is undone, the latest first. */
export const placeOrder = chain<Order>('order')
  .withServices<{ books: Books }>()
  .forEach('lines', (c) => c.tap('reserve', reserve, { undo: release }), {
    items: (order: Order) => order.lines,
    into: 'reserved',
  })
  .tap('charge', charge, { undo: { run: refund, retry: { attempts: 5, delay: '1s' } } })
  .tap('ship', ship);

async function reserve({ product, quantity }: Line, ctx: Context): Promise<void> {
  await ctx.services.books.post(ctx.key, product, -quantity);
  ctx.report({ message: `${quantity} × ${product}` });
}

async function release({ product, quantity }: Line, ctx: Context): Promise<void> {
  await ctx.services.books.post(ctx.key, product, quantity);
}

async function charge(order: Order, ctx: Context): Promise<void> {
  await ctx.services.books.post(ctx.key, 'credit', -total(order));
  ctx.report({ message: `${total(order)} from the customer's credit` });
}

async function refund(order: Order, ctx: Context): Promise<void> {
  await ctx.services.books.post(ctx.key, 'credit', total(order));
}

async function ship({ country }: Order, ctx: Context): Promise<void> {
  if (country === 'Antarctica') fail(`no carrier delivers to ${country}`);
  await ctx.services.books.post(ctx.key, 'parcels', 1);
}

function total({ lines }: Order): number {
  return lines.reduce((sum, { quantity, price }) => sum + quantity * price, 0);
}
