// Says that it is ready, and at a line on its input stores one run. Usage: rival <driver> <target> <id>
import { once } from 'node:events';
import { chain } from 'stepchart';
import { connect } from './connect.js';

const [driver, target, id] = process.argv.slice(2);
const { store, close } = connect(driver, target);
const count = chain<number>('count').loop('up', (c) => c.step('add', (n) => n + 1), { times: 20 });
console.log('ready');
await once(process.stdin, 'data');
await count.run(0, { store, id });
await close();
