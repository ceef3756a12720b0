/** The files that the page can upload. The chain sees only their ids, names and sizes. */

import type { FileInfo, Services } from '../upload.js';

const contents = new Map<string, Blob>();

/** A page cannot open a chosen file again after a reload, so it reads a copy. */
const COPIES = 'stepchart-demo';
const addressOf = (id: string) => `/copies/${encodeURIComponent(id)}`;

async function find(id: string): Promise<Blob | undefined> {
  return contents.get(id) ?? (await caches.match(addressOf(id), { cacheName: COPIES }))?.blob();
}

/** Afterwards there are copies of these files, and of no others. */
export async function keepCopies(files: FileInfo[]): Promise<void> {
  const cache = await caches.open(COPIES);
  const missing = new Map(files.map(({ id }) => [addressOf(id), id]));
  for (const request of await cache.keys()) {
    if (!missing.delete(new URL(request.url).pathname)) await cache.delete(request);
  }
  for (const [address, id] of missing) {
    const blob = contents.get(id);
    if (blob) await cache.put(address, new Response(blob));
  }
}

export const services: Services = {
  fetch: (path, init) => fetch(path, init),
  async read(id) {
    const blob = await find(id);
    if (!blob) throw new Error('The page no longer has this file. Choose it again.');
    return blob;
  },
};

export function offer(file: File, id: string = crypto.randomUUID()): FileInfo {
  contents.set(id, file);
  return { id, name: file.name, size: file.size };
}

function sample(name: string, lines: number, line: (n: number) => string): FileInfo {
  const text = Array.from({ length: lines }, (_, n) => `${line(n + 1)}\n`);
  return offer(new File(text, name), `sample:${name}`);
}

export const samples = [
  sample('orders.csv', 9000, (n) => `${n},SKU-${(n * 37) % 1000},${(n % 9) + 1}`),
  sample('readings.jsonl', 3000, (n) => JSON.stringify({ n, level: Math.sin(n).toFixed(3) })),
  sample('access.log', 6000, (n) => `GET /items/${n} ${n % 50 ? 200 : 404}`),
  sample('squares.txt', 2500, (n) => `${n} × ${n} = ${n * n}`),
];

export const areSamples = (files: FileInfo[]): boolean => files[0]?.id === samples[0]?.id;

export function sizeText(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_500 ? `${Math.round(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
