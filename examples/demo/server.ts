/**
 * Serves the page, and the uploads:
 *
 *   GET /uploads                    the list, as JSON; /changes has it as a stream of events
 *   PUT, GET, DELETE /uploads/:id   reserves, describes, removes
 *   PATCH /uploads/:id?at=          adds a part
 *   PUT, GET /uploads/:id/public    publishes, downloads
 */

import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { buffer, json } from 'node:stream/consumers';
import * as z from 'zod/mini';
import { listen } from '../loopback.js';
import type { Assets } from './assets.js';
import { CAPACITY, Refusal, Shelf } from './shelf.js';

export interface DemoOptions {
  assets: Assets;
  port?: number;
  /** Awaited before each change, so that there is time to watch and to click. */
  lag(request: IncomingMessage): Promise<unknown>;
}

const Reservation = z.object({ name: z.string(), size: z.int().check(z.gte(0)) });

/** The page can make no outside request. */
const POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:";

export async function startServer({ assets, port = 0, lag }: DemoOptions) {
  const shelf = new Shelf();
  const watchers = new Set<ServerResponse>();
  const tell = (watcher: ServerResponse) =>
    watcher.write(`data: ${JSON.stringify(shelf.list())}\n\n`);

  async function actOn(request: IncomingMessage, { pathname, searchParams }: URL): Promise<object> {
    const [, encoded = '', suffix = ''] = /^\/uploads\/([^/]+)(\/public)?$/.exec(pathname) ?? [];
    const id = decodeURIComponent(encoded);
    switch (id && `${request.method}${suffix}`) {
      case 'GET':
        return shelf.get(id);
      case 'GET/public':
        return shelf.download(id);
      case 'PUT': {
        const { data } = Reservation.safeParse(await json(request).catch(() => undefined));
        if (!data) throw new Refusal(400, 'Send JSON with a "name" and a "size" in bytes.');
        return shelf.reserve(id, data.name, data.size);
      }
      case 'PATCH':
        return shelf.append(id, Number(searchParams.get('at')), await buffer(request));
      case 'PUT/public':
        return shelf.publish(id);
      case 'DELETE':
        return shelf.remove(id);
      default:
        throw new Refusal(404, `There is no ${request.method} ${pathname}.`);
    }
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const url = new URL(request.url ?? '/', `http://${request.headers.host}`);
    if (!['127.0.0.1', 'localhost'].includes(url.hostname)) {
      throw new Refusal(403, 'Open the demo at the URL that it printed.');
    }
    const send = (type: string, body: string | Uint8Array) =>
      response
        .writeHead(200, { 'content-type': type, 'content-security-policy': POLICY })
        .end(body);

    const asset = assets.get(url.pathname);
    if (asset) return send(asset.type, asset.body);
    if (url.pathname === '/uploads') return send('application/json', JSON.stringify(shelf.list()));
    if (url.pathname === '/changes') {
      watchers.add(response.writeHead(200, { 'content-type': 'text/event-stream' }));
      return tell(response.on('close', () => watchers.delete(response)));
    }

    const changes = request.method !== 'GET';
    const { 'content-length': length = 0, 'transfer-encoding': unsized } = request.headers;
    if (unsized || Number(length) > CAPACITY) throw new Refusal(413, 'Send smaller parts.');
    if (changes) await lag(request);
    const found = await actOn(request, url);
    if (changes) watchers.forEach(tell);
    if (found instanceof Buffer) return send('application/octet-stream', found);
    return send('application/json', JSON.stringify(found));
  }

  const server = createServer((request, response) => {
    answer(request, response).catch((error: Error) => {
      const status = error instanceof Refusal ? error.status : 400;
      response
        .writeHead(status, { 'content-type': 'text/plain; charset=utf-8' })
        .end(error.message);
    });
  });
  const { url, close } = await listen(server, port);
  return { url: `${url}/`, close };
}
