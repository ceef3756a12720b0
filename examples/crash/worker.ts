/** Starts the payroll in a folder, or goes on with it. After paying `fatalAccount`, it is killed. */

import { join } from 'node:path';
import Database from 'libsql';
import { showRun } from 'stepchart/node';
import { sqliteStore } from 'stepchart/sqlite';
import { printFailure } from '../failure.js';
import { openBank, type Bank } from './bank.js';
import { payroll } from './payroll.js';

const [folder = '.', fatalAccount] = process.argv.slice(2);
const sheets = [40, 32, 38, 20].map((hours, index) => ({ account: `A${index + 1}`, hours }));

const db = new Database(join(folder, 'runs.db'));
db.exec('PRAGMA journal_mode = WAL');
const store = sqliteStore(db);

const realBank = openBank(join(folder, 'bank.db'));
const bank: Bank = {
  ...realBank,
  transfer(key, account, amount) {
    const isNew = realBank.transfer(key, account, amount);
    // The worst moment: the money has moved, and the run does not know.
    if (account === fatalAccount) process.kill(process.pid, 'SIGKILL');
    return isNew;
  },
};

const id = 'payroll-march';
const options = { store, services: { bank } };
const run = (await store.read(id))
  ? await payroll.open(id, options)
  : payroll.start(sheets, { ...options, id });
// Plain lines, which show just how far the process got before it was killed.
showRun(run, { stream: process.stdout, live: false });

const result = await run.result;
if (result.status === 'completed') console.log(`Paid ${result.output} in all.`);
else printFailure(result);
realBank.close();
db.close();
