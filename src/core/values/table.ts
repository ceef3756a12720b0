/**
 * A value as it is stored: a table whose first row is the value, and in which containers hold row
 * numbers. The layout is devalue's. It is written and read here without recursion, so that how deep a
 * value may be depends neither on the host's stack nor on what the journal wraps around it.
 */

export type Table = unknown[];

/** These stand in place of a row number, for what JSON lacks. */
export const CONSTANTS = new Map<number, unknown>([
  [-1, undefined],
  [-3, NaN],
  [-4, Infinity],
  [-5, -Infinity],
  [-6, -0],
]);

export const HOLE = -2;

/** Opens the row of an array that is given as its length, and then pairs of index and row. */
export const SPARSE = -7;

/** Opens the tag of a row that a codec made. */
export const CODEC = 'codec:';

export const VIEW = /^(DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/;

export const AS_TEXT =
  /^(URL|URLSearchParams|Temporal\.(Duration|Instant|Plain\w+|ZonedDateTime))$/;

interface NodeBuffer {
  from(bytes: ArrayBufferLike, offset: number, length: number): { toString(as: 'base64'): string };
  from(text: string, as: 'base64'): Uint8Array;
  from(bytes: Uint8Array): Uint8Array;
}

const { Buffer } = globalThis as { Buffer?: NodeBuffer };

export const toBuffer = (bytes: Uint8Array): Uint8Array => Buffer?.from(bytes) ?? bytes;

/** Few enough to pass as arguments, and a multiple of 3, so that no piece is padded. */
const PIECE = 3 * 4096;

export function toBase64(bytes: Uint8Array): string {
  if (Buffer) return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  let text = '';
  for (let at = 0; at < bytes.length; at += PIECE)
    text += btoa(
      Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + PIECE)) as string,
    );
  return text;
}

export function fromBase64(text: string): ArrayBuffer {
  if (Buffer) return new Uint8Array(Buffer.from(text, 'base64')).buffer;
  const octets = atob(text);
  return new Uint8Array(octets.length).map((_, at) => octets.charCodeAt(at)).buffer;
}
