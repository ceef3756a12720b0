/** Serves packages on loopback, and takes verdicts on them. It turns its first caller away. */

import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { Header } from 'tar';
import { listen } from '../loopback.js';

const check = (sort: string) => `
  const sorted = [10, 9, 1].${sort}.join(' ');
  console.log('sorted: ' + sorted);
  if (sorted !== '1 9 10') process.exitCode = 1;`;

const PACKAGES = new Map([
  ['sound', archiveOf('check.cjs', check('sort((a, b) => a - b)'))],
  ['faulty', archiveOf('check.cjs', check('sort()'))],
]);

function archiveOf(path: string, text: string): Buffer {
  const archive = Buffer.alloc(10_240);
  const size = archive.write(text, 512);
  new Header({ path, size, type: 'File', mode: 0o644, mtime: new Date() }).encode(archive);
  return gzipSync(archive);
}

export async function startServer() {
  const verdicts: Record<string, unknown> = {};
  let requests = 0;
  const server = createServer(async (request, response) => {
    const [, name = ''] = request.url?.split('/') ?? [];
    const archive = PACKAGES.get(name);
    if (++requests === 1) return response.writeHead(429, { 'retry-after': '1' }).end();
    if (!archive) return response.writeHead(404).end();
    if (request.method === 'GET') return response.end(archive);
    verdicts[name] = await json(request).catch(String);
    return response.writeHead(204).end();
  });
  return { ...(await listen(server)), verdicts };
}
