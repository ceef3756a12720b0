/** Releases a copy of a small package three times, by release.yaml: npx tsx examples/release/main.ts */

import { cp, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadChain } from 'stepchart/documents';
import { showRun } from 'stepchart/node';
import registry from './registry.js';

const bytes = await readFile(new URL('release.yaml', import.meta.url));
const release = loadChain(bytes, registry, { source: 'release.yaml' });

const scratch = await mkdtemp(join(tmpdir(), 'stepchart-release-'));
const shelf = join(scratch, 'shelf');

async function releaseCopy(title: string, copy: string, options: object): Promise<void> {
  console.log(title);
  const folder = join(scratch, copy);
  await cp(new URL('sample', import.meta.url), folder, { recursive: true });
  const run = release.start({ folder, shelf, ...options });
  showRun(run, { stream: process.stdout });
  run.on('step.waiting', ({ path }) => void (path === 'confirm' && run.answer(path, 'yes')));
  const result = await run.result;
  if (result.status === 'failed') console.log(result.error.message);
  const { version } = JSON.parse(await readFile(join(folder, 'package.json'), 'utf8'));
  console.log(`Version: ${version}. Shelf: ${(await readdir(shelf)).sort().join(', ')}\n`);
}

try {
  await releaseCopy('A patch release', 'first', {});
  await releaseCopy('The same again, which is refused and undone', 'second', { runTests: false });
  await releaseCopy('A major release, which asks first', 'third', { bump: 'major' });
} finally {
  await rm(scratch, { recursive: true });
}
