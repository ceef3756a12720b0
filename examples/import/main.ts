/** Checks a CSV file of products, and writes its good rows as JSON lines. */

import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { showRun } from 'stepchart/node';
import { messageOf, printFailure } from '../failure.js';
import { importProducts } from './import.js';

const USAGE = 'npx tsx examples/import/main.ts [file.csv] [--out file.jsonl] [--encoding name]';

function readArguments(): { file: string; target: string; encoding?: string } {
  try {
    const { values, positionals } = parseArgs({
      options: { out: { type: 'string' }, encoding: { type: 'string' } },
      allowPositionals: true,
    });
    const [file = fileURLToPath(new URL('products.csv', import.meta.url))] = positionals;
    const target = resolve(values.out ?? '.cache/products.jsonl');
    if (positionals.length > 1) throw new Error('Name one file, in quotes if it has spaces.');
    if (target === resolve(file)) throw new Error('--out would overwrite the CSV file.');
    return { file, target, encoding: values.encoding };
  } catch (error) {
    console.error(`${messageOf(error)}\nUsage: ${USAGE}`);
    process.exit(1);
  }
}

const job = readArguments();
const run = importProducts.start(job);
run.on('step.output', ({ value }) => console.log(value));
// Without a terminal, the view would print lines for every row.
if (process.stderr.isTTY) showRun(run, { logs: false });
else for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => run.cancel(signal));

const result = await run.result;
if (result.status === 'completed') {
  const { imported, rejected } = result.data;
  console.log(`Imported ${imported} and rejected ${rejected}. The products are in ${job.target}`);
} else {
  printFailure(result);
}
