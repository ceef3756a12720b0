/** A checksum of parsed JSON. White space, escapes and the order of keys do not count. */

/** FNV-1a, over UTF-16 code units. */
function hash(text: string): number {
  let sum = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193);
  return sum >>> 0;
}

/** JSON columns and formatters may put keys in another order. */
function sortKeys(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export const checksumOf = (seq: number, entries: unknown): number =>
  hash(JSON.stringify([seq, entries], sortKeys));
