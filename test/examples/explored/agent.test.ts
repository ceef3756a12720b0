import { readdirSync } from 'node:fs';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { tidy } from '../../../examples/agent/agent.js';
import { folderWith } from '../run-example.js';
import { expectNoOwnError, PATIENT } from './scratch.js';

it('deletes a copy only once that has been approved', PATIENT, async () => {
  const { unreached } = await explore(() => {
    const folder = folderWith({ original: 'same', spare: 'same', wanted: 'same' });
    let approved = false;
    return {
      chain: tidy,
      input: { folder },
      answers: {
        approval: ({ prompt }: { prompt?: unknown }) =>
          prompt === 'Delete spare?' && (approved = true),
      },
      check(result) {
        expectNoOwnError(result);
        const left = readdirSync(folder).sort();
        expect(left.filter((name) => name !== 'spare')).toEqual(['original', 'wanted']);
        if (!approved) expect(left).toContain('spare');
        if (result.status === 'completed') expect(left).not.toContain('spare');
      },
    };
  });
  expect(unreached).toEqual([]);
});
