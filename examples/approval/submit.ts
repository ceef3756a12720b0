/** Starts a claim, and exits once it waits. Usage: submit <folder> <id> <item> <amount> */

import { printFailure } from '../failure.js';
import { expense } from './expense.js';
import { officeIn } from './office.js';

const [folder = '.', id, item = '', amount] = process.argv.slice(2);
const run = expense.start({ item, amount: Number(amount) }, { ...officeIn(folder), id });
run.on('step.waiting', () => void run.detach());

const result = await run.result;
if (result.status === 'detached' && !result.error) console.log(`Submitted ${id}, and exited.`);
else if (result.status !== 'completed') printFailure(result);
