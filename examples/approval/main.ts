/** Claims that one process starts, and another answers over HTTP: npx tsx examples/approval/main.ts */

import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folder = await mkdtemp(join(tmpdir(), 'stepchart-approval-'));
const launch = (file: string, ...args: string[]): ChildProcess =>
  fork(new URL(file, import.meta.url), [folder, ...args]);

await once(launch('submit.ts', 'claim-1', 'a train ticket', '84'), 'exit');
await once(launch('submit.ts', 'claim-2', 'a gold stapler', '900'), 'exit');

const server = launch('server.ts');
const stopped = once(server, 'exit');
try {
  const [url] = await Promise.race([once(server, 'message'), stopped]);
  if (!server.connected) throw new Error('The server did not start.');

  const ask = async (path: string, decision?: unknown): Promise<void> => {
    const body = JSON.stringify(decision);
    const method = body ? 'POST' : 'GET';
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${url}${path}`, { method, headers, body });
    console.log(`\n${method} ${path} ${body ?? ''}`.trimEnd());
    console.log(`${response.status} ${await response.text()}`);
  };

  await ask('/claims');
  await ask('/claims/claim-1', { approved: 'maybe' });
  await ask('/claims/claim-1', { approved: true });
  await ask('/claims/claim-1', { approved: true });
  await ask('/claims/claim-2', { approved: false });
  await ask('/claims/claim-3', { approved: true });
  await ask('/claims');
  console.log(`\nLedger: ${(await readFile(join(folder, 'ledger.jsonl'), 'utf8')).trim()}`);
} finally {
  if (server.connected) server.disconnect();
  await stopped;
  await rm(folder, { recursive: true });
}
