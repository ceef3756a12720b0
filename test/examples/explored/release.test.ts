import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadChain } from 'stepchart/documents';
import { explore, mock } from 'stepchart/testing';
import { expect, it } from 'vitest';
import registry from '../../../examples/release/registry.js';
import { folderWith } from '../run-example.js';
import { expectNoOwnError, PATIENT } from './scratch.js';

const document = readFileSync(new URL('../../../examples/release/release.yaml', import.meta.url));
const release = mock(loadChain(document, registry), { test: () => undefined });
const ARCHIVE = 'slug-2.0.0.tgz';

function setUp(shelved: Record<string, string> = {}) {
  const folder = folderWith({ 'package.json': '{ "name": "slug", "version": "1.4.2" }' });
  const shelf = folderWith(shelved);
  return {
    setup: { chain: release, input: { folder, shelf, bump: 'major' }, answers: { confirm: 'yes' } },
    shelf,
    world: () => ({
      version: JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version,
      shelved: readdirSync(shelf),
    }),
  };
}

it('raises the version and shelves the archive, or does neither', PATIENT, async () => {
  const { unreached } = await explore(() => {
    const { setup, world } = setUp();
    return {
      ...setup,
      check(result) {
        expectNoOwnError(result);
        expect(world()).toEqual(
          result.status === 'completed'
            ? { version: '2.0.0', shelved: [ARCHIVE] }
            : { version: '1.4.2', shelved: [] },
        );
      },
    };
  });
  expect(unreached).toEqual([]);
});

it("never touches another release's archive of the same name", PATIENT, async () => {
  await explore(() => {
    const { setup, shelf, world } = setUp({ [ARCHIVE]: 'theirs' });
    return {
      ...setup,
      check({ status }) {
        expect(status).not.toBe('completed');
        expect(world()).toEqual({ version: '1.4.2', shelved: [ARCHIVE] });
        expect(readFileSync(join(shelf, ARCHIVE), 'utf8')).toBe('theirs');
      },
    };
  });
});
