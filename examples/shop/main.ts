/** An XState app whose process is killed during a checkout: npx tsx examples/shop/main.ts */

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openBank } from '../crash/bank.js';

const folder = await mkdtemp(join(tmpdir(), 'stepchart-shop-'));

try {
  for (const fate of ['killed', 'left alone']) {
    const [code, signal] = await once(
      fork(new URL('visit.ts', import.meta.url), [folder, fate]),
      'exit',
    );
    console.log(`The process ended with ${signal ?? `code ${code}`}.\n`);
  }
  const bank = openBank(join(folder, 'bank.db'));
  console.log(`Transfers: ${bank.statement().join(', ')}`);
  bank.close();
  console.log(`Label: ${await readFile(join(folder, 'label.txt'), 'utf8')}`);
} finally {
  await rm(folder, { recursive: true });
}
