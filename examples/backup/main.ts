/** Backs up a folder to a server that is busy at first: npm start -- [folder] */

import { bindKeys } from '../terminal/keys.js';
import { printFailure, printSteps } from '../terminal/print.js';
import { backup } from './backup.js';
import { startServer } from './server.js';

const [folder = 'src', ...surplus] = process.argv.slice(2);
if (!folder || surplus.length > 0) {
  console.error('Name one folder, in quotes if it has spaces: npm start -- "My Documents"');
  process.exit(1);
}

// In a terminal the server stays busy for longer, which leaves time to try the keys.
const server = await startServer({ refusals: process.stdin.isTTY ? 3 : 1 });
const run = backup.start({ folder }, { services: { server: server.url } });
printSteps(run);
bindKeys(run);

const result = await run.result;
await server.close();

if (result.status !== 'completed') {
  printFailure(result);
} else if (result.output) {
  console.log(`\nBacked up and verified. SHA-256 ${result.output.sha256}`);
  console.log('The server was part of this example, and its copy has gone with it.');
} else {
  console.log('\nThe folder has no files, so there is nothing to back up.');
}
