import { readdirSync } from 'node:fs';
import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { startServer } from '../../../examples/verify/server.js';
import { verify } from '../../../examples/verify/verify.js';
import { expectNoOwnError, PATIENT, tempFolders } from './scratch.js';

it('never gives a false verdict, and leaves no folder', PATIENT, async () => {
  const newTemp = tempFolders();
  const { unreached } = await explore(async () => {
    const temp = newTemp();
    const server = await startServer();
    return {
      chain: verify,
      input: new URL('sound', server.url),
      check(result) {
        expectNoOwnError(result);
        expect(readdirSync(temp)).toEqual([]);
        if (result.status === 'completed' || 'sound' in server.verdicts) {
          expect(server.verdicts).toEqual({ sound: { passed: true } });
        }
      },
      dispose: () => server.close(),
    };
  });
  expect(unreached).toEqual([]);
});
