import { createHash } from 'node:crypto';

export interface Checksum {
  bytes: number;
  sha256: string;
}

export async function checksum(chunks: AsyncIterable<Uint8Array>): Promise<Checksum> {
  const hash = createHash('sha256');
  let bytes = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    bytes += chunk.length;
  }
  return { bytes, sha256: hash.digest('hex') };
}
