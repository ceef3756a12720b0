import { explore } from 'stepchart/testing';
import { expect, it } from 'vitest';
import { startServer } from '../../../examples/demo/server.js';
import { upload } from '../../../examples/demo/upload.js';
import { SLOW } from '../run-example.js';

const files = ['one', 'two'].map((id) => ({ id, name: `${id}.txt`, size: id.length }));

/** Each of a hundred or so scenarios does real I/O. */
const SLOWER = { timeout: 4 * SLOW.timeout };

it.each([true, false])(
  'publishes every file or leaves none (approved: %s)',
  SLOWER,
  async (yes) => {
    const { unreached } = await explore(async () => {
      const { url, close } = await startServer({ assets: new Map(), lag: async () => undefined });
      const request = (path: string, init?: RequestInit) => fetch(new URL(path, url), init);
      return {
        chain: upload,
        options: {
          data: { files: yes ? files : files.slice(1) },
          services: { fetch: request, read: async (id: string) => new Blob([id]) },
        },
        answers: { approval: yes },
        async check(result) {
          const stored: unknown = await (await request('/uploads')).json();
          if (result.status !== 'completed') return expect(stored).toEqual([]);
          expect(stored).toHaveLength(files.length);
          const downloads = result.output.map(async (path) => (await request(path)).text());
          expect(await Promise.all(downloads)).toEqual(['one', 'two']);
        },
        dispose: close,
      };
    });
    expect(unreached).toEqual([yes ? 'decide/rejected/refuse' : 'decide/approved/publish']);
  },
);
