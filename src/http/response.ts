import type { HttpParams } from './params.js';

/** Plain data, so that it can be stored. */
export interface HttpResponse {
  readonly status: number;
  /** By lower-case name. Several `set-cookie` headers are joined by line breaks. */
  readonly headers: Record<string, string>;
  /** Parsed JSON, text or a `Uint8Array`, as `read` says. */
  readonly body: unknown;
}

interface Received {
  readonly bytes: Uint8Array;
  /** There was more than the limit, and the rest has not been read. */
  readonly cut: boolean;
}

export async function receive({ body }: Response, limit: number): Promise<Received> {
  const reader = body?.getReader();
  const chunks: Uint8Array[] = [];
  let size = 0;
  while (reader && size <= limit) {
    const { done, value } = await reader.read();
    if (done) break;
    chunks.push(value);
    size += value.length;
  }
  if (size > limit) await reader?.cancel();
  const bytes = new Uint8Array(size);
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return { bytes, cut: size > limit };
}

export function headersOf({ headers }: Response): Record<string, string> {
  const joined = new Map<string, string>();
  for (const [name, value] of headers) {
    joined.set(name, joined.has(name) ? `${joined.get(name)}\n${value}` : value);
  }
  return Object.fromEntries(joined);
}

export function textOf(bytes: Uint8Array, { headers }: Response): string {
  const charset = /;\s*charset="?([^\s";]+)/i.exec(headers.get('content-type') ?? '')?.[1];
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return new TextDecoder().decode(bytes);
  }
}

/** Throws a `SyntaxError` for JSON that is not. */
export function contentOf(
  bytes: Uint8Array,
  response: Response,
  read: HttpParams['read'],
): unknown {
  const form = read === undefined || read === 'auto' ? formOf(response) : read;
  if (form === 'bytes') return bytes;
  const text = textOf(bytes, response);
  if (form === 'text') return text;
  return text.trim() === '' ? undefined : JSON.parse(text);
}

function formOf({ headers }: Response): 'json' | 'text' | 'bytes' {
  const type = headers.get('content-type')?.toLowerCase() ?? 'text/plain';
  if (/^[^;]*[/+]json\s*(;|$)/.test(type)) return 'json';
  return /^text\/|charset=|[/+-](xml|yaml|javascript|ndjson|urlencoded)\s*(;|$)/.test(type)
    ? 'text'
    : 'bytes';
}
