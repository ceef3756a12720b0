import { expect, it } from 'vitest';
import { printed, runExample, SLOW } from './run-example.js';

it('releases by the document, and undoes the release that is refused', SLOW, async () => {
  const { code, stdout, stderr, leftovers } = await runExample('release');
  expect({ code, stderr, leftovers }).toEqual({ code: 0, stderr: '', leftovers: [] });
  expect(stdout.match(/^Version: .*/gm)).toEqual([
    'Version: 1.4.3. Shelf: slug-1.4.3.tgz',
    'Version: 1.4.2. Shelf: slug-1.4.3.tgz',
    'Version: 2.0.0. Shelf: slug-1.4.3.tgz, slug-2.0.0.tgz',
  ]);
  const runs = stdout.trim().split('\n\n');
  expect(runs.map((run) => printed(run, 'skipped'))).toEqual([
    ['confirm'],
    ['test', 'confirm'],
    [],
  ]);
  expect(runs.map((run) => printed(run, 'undone'))).toEqual([[], ['write'], []]);
  expect(runs[1]).toContain('slug-1.4.3.tgz has already been published');
});
