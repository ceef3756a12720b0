/** One process of the app, with a customer who comes to the form. The process is killed there, or the form is filled in. */

import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createActor, toPromise, waitFor, type Snapshot } from 'xstate';
import { openBank } from '../crash/bank.js';
import { createApp } from './app.js';

const [folder = '', fate] = process.argv.slice(2);
const file = join(folder, 'app.json');
const snapshot = existsSync(file)
  ? (JSON.parse(readFileSync(file, 'utf8')) as Snapshot<unknown>)
  : undefined;
const bank = openBank(join(folder, 'bank.db'));
const app = createActor(createApp({ bank, folder }), { snapshot });

app.subscribe(() => {
  // A kill in the middle of a write leaves the file before it whole.
  writeFileSync(`${file}.new`, JSON.stringify(app.getPersistedSnapshot()));
  renameSync(`${file}.new`, file);
});
app.start();
console.log(`The app starts in "${app.getSnapshot().value}".`);
app.send({ type: 'BUY', id: 'A1', total: 20 });

await waitFor(app, ({ context }) => context.at === 'address');
await sleep(100);
console.log('The address form is open.');
if (fate === 'killed') process.kill(process.pid, 'SIGKILL');

const form = app.system.get('form');
form.send({ type: 'TYPE', street: '1 Main St', postcode: '123' });
form.send({ type: 'SUBMIT' });
form.send({ type: 'TYPE', postcode: '12345' });
form.send({ type: 'SUBMIT' });
await toPromise(app);
console.log(`The app ends in "${app.getSnapshot().value}".`);
bank.close();
