import { once } from 'node:events';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { listen } from '../loopback.js';

export interface BackupServer {
  url: URL;
  /** Stops the server and deletes all that it was sent. */
  close(): Promise<void>;
}

/** A file store on loopback (PUT, GET, DELETE) that answers 503 to its first `refusals` uploads. */
export async function startServer({ refusals }: { refusals: number }): Promise<BackupServer> {
  const folder = await mkdtemp(join(tmpdir(), 'stepchart-server-'));
  const stored = new Map<string | undefined, string>();
  let uploads = 0;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const file = stored.get(request.url);
    if (request.method === 'PUT' && ++uploads <= refusals) {
      await once(request.resume(), 'end');
      response.writeHead(503).end();
    } else if (request.method === 'PUT') {
      const path = join(folder, `upload-${uploads}`);
      await pipeline(request, createWriteStream(path));
      stored.set(request.url, path);
      response.writeHead(201).end();
    } else if (file && request.method === 'GET') {
      await pipeline(createReadStream(file), response);
    } else if (file && request.method === 'DELETE') {
      stored.delete(request.url);
      await rm(file);
      response.writeHead(204).end();
    } else {
      response.writeHead(404).end();
    }
  }

  const server = createServer((request, response) => {
    answer(request, response).catch(() => response.destroy());
  });
  const listening = await listen(server);

  return {
    url: new URL(listening.url),
    async close() {
      listening.close();
      await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}
