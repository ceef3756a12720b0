/** The files that the page can upload. The chain sees only their ids, names and sizes. */

import type { FileInfo, Services } from '../upload.js';

const contents = new Map<string, Blob>();

export const services: Services = {
  fetch: (path, init) => fetch(path, init),
  async read(id) {
    const blob = contents.get(id);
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

export function sizeText(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_500 ? `${Math.round(bytes / 1000)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}
