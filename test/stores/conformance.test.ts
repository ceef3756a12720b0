import { DefinitionError, memoryStore } from 'stepchart';
import { storeChecks } from 'stepchart/conformance';
import { describe, expect, it } from 'vitest';
import { MISTAKES, storeWith } from './broken-stores.js';
import { itConforms, SLOW, WRITE } from './conforming.js';

const checksNamed = (start: string) => storeChecks.filter(({ name }) => name.startsWith(start));

describe('memoryStore', () => itConforms(() => [memoryStore()]));

describe('the checks of a store', () => {
  it.for(MISTAKES)('fail one that %s', SLOW, async ([, start, mistake]) => {
    const checks = checksNamed(start);
    expect(checks).toHaveLength(1);
    await expect(checks[0].run(storeWith(mistake))).rejects.toThrow(
      /: expected .*, but found |ConflictError|Set it on every append|already has a run|has been opened by/,
    );
  });

  it('each have a broken store that they fail', () => {
    const tried = new Set(MISTAKES.flatMap(([, start]) => checksNamed(start)));
    expect(storeChecks.filter((check) => !tried.has(check))).toEqual([]);
  });

  it('fail a store whose writes another connection does not see', async () => {
    await expect(storeChecks[0].run(memoryStore(), memoryStore())).rejects.toThrow(
      'The id, chain, status and chunks: expected ["a","orders","paused",["0"]], but found [null,null,null,null].',
    );
  });

  it('leave a store alone that has runs', async () => {
    const store = memoryStore();
    await store.create({ ...WRITE, status: 'completed' });
    const before = await store.read('a');
    for (const { run } of storeChecks) await expect(run(store)).rejects.toThrow('new, empty store');
    expect(await store.read('a')).toEqual(before);
  });

  it('refuse what is not a store', async () => {
    await expect(storeChecks[0].run(memoryStore as never)).rejects.toThrow(DefinitionError);
  });
});
