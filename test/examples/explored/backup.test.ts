import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { explore } from 'stepchart/testing';
import { expect, it, onTestFinished } from 'vitest';
import { backup } from '../../../examples/backup/backup.js';
import { checksum } from '../../../examples/backup/checksum.js';
import { listen } from '../../../examples/loopback.js';
import { folderWith } from '../run-example.js';
import { expectNoOwnError, PATIENT, tempFolders } from './scratch.js';

it('leaves one verified copy or none, and no temporary files', PATIENT, async () => {
  // Unlike the example's server, this one shows what it holds.
  const stored = new Map<string, Buffer>();
  const server = await listen(
    createServer(async (request, response) => {
      const { method, url = '' } = request;
      const body = await buffer(request).catch(() => undefined);
      if (method === 'PUT' && body) stored.set(url, body);
      else if (!stored.has(url)) response.statusCode = 404;
      else if (method === 'DELETE') stored.delete(url);
      response.end(method === 'GET' ? stored.get(url) : undefined);
    }),
  );
  onTestFinished(() => void server.close());
  const folder = folderWith({ 'a.txt': 'a' });
  const newTemp = tempFolders();

  const { unreached } = await explore(() => {
    const temp = newTemp();
    stored.clear();
    return {
      chain: backup,
      input: { folder },
      options: { services: { server: new URL(server.url) } },
      async check(result) {
        expectNoOwnError(result);
        expect(readdirSync(temp)).toEqual([]);
        expect(stored.size).toBe(result.status === 'completed' ? 1 : 0);
        if (result.status !== 'completed') return;
        const { body } = await fetch(result.output!.url);
        expect(result.output).toMatchObject(await checksum(body!));
      },
    };
  });
  expect(unreached).toEqual(['contents/empty/stop']);
});
