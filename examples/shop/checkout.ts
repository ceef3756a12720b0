import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { chain, type CleanupOutcome, type StepContext } from 'stepchart';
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

type Context = StepContext<{ services: Services }>;

/** Unlike `ctx.key`, it is the same in a step and in its hooks. */
const reference = ({ runId, path }: Context): string => `${runId}:${path}`;
const labelFile = ({ services }: Context): string => join(services.folder, 'label.txt');

/** A step that did not complete gets no undo, yet it may have had its effect: its cleanup sees to that. */
const takenBackBy = (takeBack: (ctx: Context) => unknown) => ({
  undo: { run: (_: unknown, ctx: Context) => takeBack(ctx), retry: 3 },
  cleanup: {
    run: ({ status }: CleanupOutcome, ctx: Context) => status === 'completed' || takeBack(ctx),
    retry: 3,
  },
});

export const checkout = chain<Order>('checkout')
  .withServices<Services>()
  .tap(
    'charge',
    ({ total }, ctx) => ctx.services.bank.transfer(reference(ctx), 'shop', total),
    takenBackBy((ctx) => ctx.services.bank.refund(reference(ctx))),
  )
  .step('address', actorStep(addressForm, { systemId: 'form' }), { timeout: '1h' })
  .step(
    'label',
    async ({ street, postcode }, ctx) => {
      const file = labelFile(ctx);
      await writeFile(file, `Order ${ctx.chainInput.id}: ${street}, ${postcode}`);
      return file;
    },
    takenBackBy((ctx) => rm(labelFile(ctx), { force: true })),
  );
