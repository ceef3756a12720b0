/** Finds copies in a folder of samples, and asks before it deletes one: npx tsx examples/agent/main.ts */

import { mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { printFailure } from '../failure.js';
import { tidy } from './agent.js';

const SAMPLES = {
  'budget.csv': 'rent,900\n',
  'budget_final.csv': 'rent,900\n',
  'notes.txt': 'Water the plants.\n',
  'notes_new.txt': 'Water the plants twice.\n',
  'notes_old.txt': 'Water the plants.\n',
};

const folder = await mkdtemp(join(tmpdir(), 'stepchart-agent-'));
for (const [name, text] of Object.entries(SAMPLES)) await writeFile(join(folder, name), text);

const terminal = createInterface({ input: process.stdin, terminal: false });
const answers = terminal[Symbol.asyncIterator]();

const run = tidy.start({ folder });
process.once('SIGINT', () => run.cancel());
run.on('step.output', ({ value }) => console.log(value));
run.on('step.waiting', async ({ id, path, prompt }) => {
  process.stdout.write(`${String(prompt)} [y/N] `);
  const { value, done } = await answers.next();
  if (run.getSnapshot().waiting.length === 0) return;
  // Anything but a yes is a no, and so is the end of the input.
  const approved = !done && /^y(es)?$/i.test(value.trim());
  if (done || !process.stdin.isTTY) console.log(approved ? 'y' : 'n');
  await run.answer(id ?? path, approved);
});

const result = await run.result;
terminal.close();
if (result.status === 'completed') {
  console.log(`\nThe folder now holds ${(await readdir(folder)).sort().join(', ')}.`);
} else {
  printFailure(result);
}
await rm(folder, { recursive: true });
