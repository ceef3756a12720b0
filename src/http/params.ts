import * as z from 'zod';
import { isUrl, tagOf } from '../../machines/port.js';

type Scalar = string | number | boolean;

export interface HttpParams {
  /** `http:` or `https:`. In a page it may be relative. A user and password become Basic authentication. */
  url: string | URL;
  /** Default `GET`, or `POST` when there is a `json` or a `body`. */
  method?: string;
  /** Added to the URL's own query. A list repeats its key. */
  query?: Record<string, Scalar | readonly Scalar[] | null | undefined>;
  headers?: Record<string, Scalar | null | undefined>;
  /** Sent as JSON, with that content type. */
  json?: unknown;
  /** Sent as it is. A stream is refused, because it could not be sent again. */
  body?: string | Uint8Array | Blob | FormData | URLSearchParams;
  /** How to read the response's body. Default `'auto'`: by its content type. */
  read?: 'auto' | 'json' | 'text' | 'bytes';
  /** Statuses that count as success, besides 200 to 299. */
  okStatuses?: readonly number[];
  /** Default `'follow'`. Under `'manual'` a redirect is the output. */
  redirect?: 'follow' | 'manual';
  /** The largest body to accept, after decompression. Default 10 MiB. */
  maxBytes?: number;
  /** Used in place of the global one: for a proxy, cookies or client certificates. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** `undefined` for anything that is not the address of an HTTP server. */
export function toUrl(given: string | URL): URL | undefined {
  try {
    const url = new URL(given, (globalThis.location as Location | undefined)?.href);
    return url.protocol === 'http:' || url.protocol === 'https:' ? url : undefined;
  } catch {
    return undefined;
  }
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const A_URL = 'Use a whole address that starts with http:// or https://';
const A_SCALAR = 'Use text, a number or a boolean';

const scalar = z.union([z.string(), z.number(), z.boolean()], A_SCALAR);

const FIELDS = {
  url: z.string(A_URL).refine(toUrl, A_URL),
  method: z
    .string()
    .refine(
      (method) => TOKEN.test(method) && !/^(connect|trace|track)$/i.test(method),
      'Use a method that fetch can send, such as GET, POST, PUT, PATCH or DELETE',
    )
    .optional(),
  query: z
    .record(
      z.string(),
      z.union([scalar, z.array(scalar)], `${A_SCALAR}, or a list of them`).nullish(),
    )
    .optional(),
  headers: z
    .record(
      z.string(),
      scalar
        .refine(
          (value) => /^[\t\x20-\x7e\x80-\xff]*$/.test(String(value).trim()),
          'A header holds one line of Latin-1 text. Encode this value',
        )
        .nullish(),
    )
    .refine(
      (headers) => Object.keys(headers).every((name) => TOKEN.test(name)),
      'Write each name with letters, digits and "-", with no space or colon',
    )
    .optional(),
  json: z.unknown().optional(),
  body: z.string('Use text, or give "json" in its place').optional(),
  read: z.enum(['auto', 'json', 'text', 'bytes']).optional(),
  okStatuses: z.array(z.int().min(200).max(599)).optional(),
  redirect: z.enum(['follow', 'manual']).optional(),
  maxBytes: z.int().min(0).optional(),
};

function checkBody(
  { method = 'POST', json, body }: { method?: string; json?: unknown; body?: unknown },
  issues: z.RefinementCtx,
): void {
  if (json !== undefined && body !== undefined) {
    issues.addIssue({ code: 'custom', path: ['body'], message: 'Give "json" or "body", not both' });
  }
  if ((json !== undefined || body !== undefined) && /^(get|head)$/i.test(method)) {
    const message = `A ${method.toUpperCase()} request has no body. Use "query", or another method`;
    issues.addIssue({ code: 'custom', path: ['method'], message });
  }
}

const canBeSentAgain = (body: unknown): boolean =>
  typeof body === 'string' ||
  ArrayBuffer.isView(body) ||
  [Blob, FormData, URLSearchParams].some((kind) => body instanceof kind) ||
  ['Blob', 'File', 'FormData', 'URLSearchParams'].includes(tagOf(body));

export const inDocuments = z.strictObject(FIELDS).superRefine(checkBody);

export const inCode = z
  .strictObject({
    ...FIELDS,
    url: z.preprocess((url) => (isUrl(url) ? url.href : url), FIELDS.url),
    body: z
      .custom(
        canBeSentAgain,
        'Use text, bytes, a Blob, FormData or URLSearchParams, or give "json"',
      )
      .optional(),
    fetch: z.custom((value) => typeof value === 'function', 'Use a function').optional(),
  })
  .superRefine(checkBody);
