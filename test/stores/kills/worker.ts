// Finishes the runs that earlier processes left. Given a number, it then starts new ones, with ids from
// that number on, until it is killed. Usage: worker <driver> <file or address> [number]
import { writeSync } from 'node:fs';
import type { Store } from 'stepchart';
import { type Call, job } from './job.js';
import { connect } from './connect.js';

const [driver, target, first] = process.argv.slice(2);
const { store, close } = connect(driver, target);
// What has been written to a pipe outlives a kill, unlike what console.log may still hold.
const print = (line: string) => void writeSync(1, `${line}\n`);
const options = { store, services: { report: (call: Call) => print(JSON.stringify(call)) } };

async function unfinished(store: Store): Promise<string[]> {
  const ids = [];
  for (const status of ['running', 'waiting'] as const)
    ids.push(...(await store.list({ status, limit: 1000 })).runs.map(({ id }) => id));
  return [...new Set(ids)];
}

print('ready');
const left = await unfinished(store);
let next = Number(first);

async function lane() {
  for (let id; (id = left.pop());) {
    const result = await (await job.open(id, options)).result;
    if (result.status !== 'completed')
      throw new Error(`Run ${id} is ${result.status}.`, { cause: result });
  }
  while (first) await job.run({ value: next, from: [] }, { ...options, id: String(next++) });
}

await Promise.all([lane(), lane(), lane()]);
await close();
