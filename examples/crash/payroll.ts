import { chain } from 'stepchart';
import type { Bank } from './bank.js';

export interface Timesheet {
  account: string;
  hours: number;
}

const HOURLY_RATE = 30;

export const payroll = chain<Timesheet[]>('payroll')
  .withServices<{ bank: Bank }>()
  .step('calculate', (sheets) =>
    sheets.map(({ account, hours }) => ({ account, amount: hours * HOURLY_RATE })),
  )
  .forEach('wages', (c) =>
    c.step('pay', ({ account, amount }, { key, report, services }) => {
      // If the process dies after the transfer, this step runs again with the same key.
      const isNew = services.bank.transfer(key, account, amount);
      report({ message: isNew ? `${amount} to ${account}` : 'the bank had this transfer already' });
      return amount;
    }),
  )
  .step('total', (amounts) => amounts.reduce((sum, amount) => sum + amount, 0));
