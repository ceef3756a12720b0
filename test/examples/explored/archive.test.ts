import { readdirSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import archive from '../../../examples/cli/archive.js';
import { folderWith } from '../run-example.js';
import { expectNoOwnError, PATIENT } from './scratch.js';

const LOGS = { 'a.log': 'first', 'b.log': 'second' };

it.each([true, false])('loses no log when the answer is %s', PATIENT, async (approval) => {
  const { unreached } = await explore(() => {
    const folder = folderWith(LOGS);
    for (const name of Object.keys(LOGS)) utimesSync(join(folder, name), 0, 0);
    return {
      chain: archive,
      input: { folder },
      answers: { approval },
      check(result) {
        expectNoOwnError(result);
        for (const [log, text] of Object.entries(LOGS)) {
          const forms = readdirSync(folder).filter((name) => name.startsWith(log));
          if (result.status === 'completed') {
            expect(forms.sort()).toEqual(approval ? [`${log}.gz`] : [log, `${log}.gz`]);
          } else if (approval) {
            // A copy beside its original would make the next run refuse the folder.
            expect(forms).toHaveLength(1);
          } else {
            expect(forms).toEqual([log]);
          }
          for (const name of forms) {
            const bytes = readFileSync(join(folder, name));
            expect(String(name === log ? bytes : gunzipSync(bytes))).toBe(text);
          }
        }
      },
    };
  });
  expect(unreached).toEqual([]);
});
