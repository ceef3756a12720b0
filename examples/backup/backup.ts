import { chain } from 'stepchart';
import * as z from 'zod';
import { makeTempFolder, pack, removeTempFolder, scan } from './archive.js';
import { deleteStrayUpload, deleteUpload, upload, UnavailableError, verify } from './remote.js';

export const backup = chain('backup', { input: z.object({ folder: z.string().min(1) }) })
  .withServices<{ server: URL }>()
  .step('scan', scan)
  .branch('contents', ({ files }) => (files > 0 ? 'files' : 'empty'), {
    empty: (c) => c.step('stop', () => null),
    files: (c) =>
      c
        .step('prepare', makeTempFolder, { into: 'temp', cleanup: removeTempFolder })
        .step('pack', pack)
        .step('upload', upload, {
          retry: { attempts: 5, delay: '1s', factor: 2, on: UnavailableError },
          timeout: '5m',
          undo: deleteUpload,
          cleanup: { run: deleteStrayUpload, timeout: '30s' },
        })
        .step('verify', verify),
  });
