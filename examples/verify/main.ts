/** Verifies a sound package, a faulty one and one that is missing: npx tsx examples/verify/main.ts */

import { startServer } from './server.js';
import { verify } from './verify.js';

const server = await startServer();
for (const name of ['sound', 'faulty', 'missing']) {
  console.log(name);
  const run = verify.start(new URL(name, server.url));
  run.on('step.log', ({ path, message }) => console.log(`  ${path} | ${message}`));
  run.on('step.retrying', ({ path, delay }) =>
    console.log(`  ${path} is tried again in ${delay} ms`),
  );
  const result = await run.result;
  if (result.status === 'failed') console.log(`  ${result.error.message}`);
}
server.close();
console.log('The server was told:', server.verdicts);
