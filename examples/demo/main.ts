/** Serves a React page that uploads files, with the inspector beside it: npm run demo -- [port] */

import { setTimeout as sleep } from 'node:timers/promises';
import { buildAssets } from './assets.js';
import { startServer } from './server.js';

const [port = '0', ...surplus] = process.argv.slice(2);
if (!/^\d+$/.test(port) || Number(port) > 65535 || surplus.length > 0) {
  console.error('Name one port up to 65535, or none for any free one: npm run demo -- 3000');
  process.exit(1);
}

const assets = await buildAssets();
try {
  const { url } = await startServer({ assets, port: Number(port), lag: () => sleep(250) });
  console.log(`The demo is at ${url}`);
  console.log('Uploads stay in the memory of this process. Ctrl+C stops it.');
} catch (error) {
  console.error(
    `Cannot serve on port ${port}: ${(error as Error).message}. Name another, or none.`,
  );
  process.exitCode = 1;
}
