import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { publish } from '../../../examples/worker/publish.js';
import { folderWith, SLOW } from '../run-example.js';

const files = { 'a.txt': 'one', 'b.txt': 'two' };
const sums = Object.entries(files)
  .map(([name, text]) => `${createHash('sha256').update(text).digest('hex')}  ${name}\n`)
  .join('');

it.each(['yes', 'no', undefined])('publishes only at a yes (answer: %s)', SLOW, async (answer) => {
  const folder = folderWith(files);
  const { unreached } = await explore(() => {
    const target = folderWith({ SHA256SUMS: 'old' });
    return {
      chain: publish,
      input: { folder, target },
      answers: answer ? { approval: answer } : {},
      check({ status, steps }) {
        expect(readdirSync(target)).toEqual(['SHA256SUMS']);
        const published = readFileSync(join(target, 'SHA256SUMS'), 'utf8');
        const began = answer === 'yes' && steps.some(({ path }) => path === 'write');
        if (status === 'completed') return expect(published).toBe(answer === 'yes' ? sums : 'old');
        // The old list is gone once it is replaced, so the new may stand if `write` was cancelled or its reply lost.
        expect(began ? ['old', sums] : ['old']).toContain(published);
      },
    };
  });
  expect(unreached).toEqual(answer ? [] : ['write']);
});
