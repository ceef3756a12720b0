/** Backs up a folder to a server that is busy at first: npm start -- [folder] [--inspect] */

import { once } from 'node:events';
import { showRun, startInspector } from 'stepchart/node';
import { printFailure } from '../failure.js';
import { backup } from './backup.js';
import { startServer } from './server.js';

const words = process.argv.slice(2);
const [folder = 'src', ...surplus] = words.filter((word) => word !== '--inspect');
if (!folder || surplus.length > 0) {
  console.error('Name one folder, in quotes if it has spaces: npm start -- "My Documents"');
  process.exit(1);
}

const inspector = words.includes('--inspect') ? await startInspector() : undefined;
// For somebody who watches, the server stays busy for longer, which leaves time to try the controls.
const server = await startServer({ refusals: process.stdin.isTTY ? 3 : inspector ? 2 : 1 });
const run = backup.start({ folder }, { services: { server: server.url } });
showRun(run);
if (inspector) {
  inspector.attach(run);
  run.pause();
  console.log(
    `The run is paused. Open the inspector and press Resume or Step:\n${inspector.url}\n`,
  );
}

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

// A signal that has cancelled the run also meant to end the program.
const signalled = result.status === 'cancelled' && /^SIG/.test(String(result.reason));
if (inspector && !signalled) {
  const interrupted = once(process, 'SIGINT');
  console.log('\nThe inspector stays open. Press Ctrl+C to end.');
  await interrupted;
}
await inspector?.close();
