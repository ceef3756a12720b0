import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { importProducts } from '../../../examples/import/import.js';
import { folderWith } from '../run-example.js';
import { expectNoOwnError, PATIENT } from './scratch.js';

const CSV = 'sku,name,quantity,price\nA,Crème,1,2\nB,Mug,eight,2\nC,Pan,3,4\n';

it('replaces the target whole or not at all, with each row once', PATIENT, async () => {
  const { unreached } = await explore(() => {
    const folder = folderWith({ 'in.csv': CSV, 'out.jsonl': 'old' });
    const target = join(folder, 'out.jsonl');
    return {
      chain: importProducts,
      input: { file: join(folder, 'in.csv'), target },
      check(result) {
        const errors = result.errors.filter(({ message }) => !message.includes('"eight"'));
        expectNoOwnError({ ...result, errors });
        expect(readdirSync(folder).sort()).toEqual(['in.csv', 'out.jsonl']);
        const text = readFileSync(target, 'utf8');
        if (result.status !== 'completed' && text === 'old') return;
        const skus = text
          .trimEnd()
          .split('\n')
          .map((line) => JSON.parse(line).sku);
        // A row whose check is made to throw counts as rejected.
        expect([['A', 'C'], ['A'], ['C']]).toContainEqual(skus);
        expect(result.data).toMatchObject({ imported: skus.length, rejected: 3 - skus.length });
      },
    };
  });
  expect(unreached).toEqual([]);
});
