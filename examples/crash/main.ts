/** A payroll whose process is killed, and goes on in the next: npx tsx examples/crash/main.ts */

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openBank } from './bank.js';

const folder = await mkdtemp(join(tmpdir(), 'stepchart-crash-'));

async function work(title: string, ...args: string[]): Promise<void> {
  console.log(title);
  const worker = fork(new URL('worker.ts', import.meta.url), [folder, ...args]);
  const [code, signal] = await once(worker, 'exit');
  const bank = openBank(join(folder, 'bank.db'));
  console.log(`The process ended with ${signal ?? `code ${code}`}.`);
  console.log(`Transfers: ${bank.statement().join(', ')}\n`);
  bank.close();
  process.exitCode = code ?? 1;
}

try {
  await work('The first process', 'A3');
  await work('The second process');
} finally {
  await rm(folder, { recursive: true });
}
