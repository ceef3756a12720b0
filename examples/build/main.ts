/** Builds a small web site: npx tsx examples/build/main.ts [source folder] [target folder] */

import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { showRun } from 'stepchart/node';
import { printFailure } from '../failure.js';
import { buildSite } from './build.js';

const sample = fileURLToPath(new URL('site', import.meta.url));
const [source = sample, target = '.cache/site'] = process.argv.slice(2);
if (resolve(source) === resolve(target)) {
  console.error(`Building into "${target}" would overwrite its index.html. Name another target.`);
  process.exit(1);
}

const run = buildSite.start({ source: resolve(source), target });
showRun(run, { stream: process.stdout });

const result = await run.result;
if (result.status === 'completed') {
  console.log(`\nBuilt ${resolve(target)}\n${result.output.measure.join('\n')}`);
} else {
  printFailure(result);
}
