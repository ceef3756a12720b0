import { chain, fail, type CleanupOutcome, type StepContext } from 'stepchart';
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

const retry = { attempts: 5, delay: '1s' } as const;

/** A step that did not complete gets no undo, yet it may have posted: its cleanup sees to that. */
const reversible = {
  undo: { run: (_: unknown, ctx: Context) => reverse(ctx), retry },
  cleanup: {
    run: ({ status }: CleanupOutcome, ctx: Context) => status === 'completed' || reverse(ctx),
    retry,
  },
};

/** If a step fails, each step that completed before it is undone, the latest first. */
export const placeOrder = chain<Order>('order')
  .withServices<{ books: Books }>()
  .forEach('lines', (c) => c.tap('reserve', reserve, reversible), {
    items: (order: Order) => order.lines,
    into: 'reserved',
  })
  .tap('charge', charge, reversible)
  .tap('ship', ship);

/** Names a step's entry in the books. Unlike `ctx.key`, it is the same in the step's hooks. */
function entryOf({ runId, path }: Context): string {
  return `${runId}:${path}`;
}

async function reverse(ctx: Context): Promise<void> {
  await ctx.services.books.reverse(entryOf(ctx));
}

async function reserve({ product, quantity }: Line, ctx: Context): Promise<void> {
  await ctx.services.books.post(entryOf(ctx), product, -quantity);
  ctx.report({ message: `${quantity} × ${product}` });
}

async function charge(order: Order, ctx: Context): Promise<void> {
  await ctx.services.books.post(entryOf(ctx), 'credit', -total(order));
  ctx.report({ message: `${total(order)} from the customer's credit` });
}

/** It comes last, because a parcel that has left cannot be called back. */
async function ship({ country }: Order, ctx: Context): Promise<void> {
  if (country === 'Antarctica') fail(`no carrier delivers to ${country}`);
  await ctx.services.books.post(entryOf(ctx), 'parcels', 1);
}

function total({ lines }: Order): number {
  return lines.reduce((sum, { quantity, price }) => sum + quantity * price, 0);
}
