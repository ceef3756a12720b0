import { messageOf, show, ValidationError } from '../../machines/port.js';
import { toUrl, type HttpParams } from './params.js';

export interface Outgoing {
  readonly url: URL;
  readonly init: RequestInit & { readonly headers: Headers };
  /** `GET https://example.com`. A path can be a secret too, as a webhook's is. */
  readonly label: string;
}

export function toRequest(params: HttpParams): Outgoing {
  const { query = {}, json, redirect = 'follow' } = params;
  const url = toUrl(params.url) as URL;
  const added = new URLSearchParams();
  for (const [key, values] of Object.entries(query)) {
    for (const value of [values ?? []].flat()) added.append(key, String(value));
  }
  // `url.searchParams` would encode the query that is there anew, and so break a signed URL.
  url.search = [url.search.slice(1), added.toString()].filter(Boolean).join('&');

  const headers = new Headers();
  for (const [name, value] of Object.entries(params.headers ?? {})) {
    if (value != null) headers.append(name, String(value).trim());
  }
  // fetch refuses a URL with credentials, and quotes it whole in its error.
  if ((url.username || url.password) && !headers.has('authorization')) {
    headers.set('authorization', `Basic ${btoa(toOctets(`${url.username}:${url.password}`))}`);
  }
  url.username = url.password = '';
  if (json !== undefined && !headers.has('content-type')) {
    headers.set('content-type', 'application/json');
  }

  const method =
    params.method?.toUpperCase() ??
    (json === undefined && params.body === undefined ? 'GET' : 'POST');
  const label = `${method} ${url.origin}`;
  const body = json === undefined ? (params.body as BodyInit | undefined) : toJson(json, label);
  return { url, label, init: { method, headers, body, redirect } };
}

const toOctets = (encoded: string): string =>
  encoded.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));

function toJson(value: unknown, label: string): string {
  let fault = `it is ${show(value)}`;
  try {
    const text = JSON.stringify(value) as string | undefined;
    if (text !== undefined) return text;
  } catch (error) {
    fault = messageOf(error).replace(/\n[^]*/, '');
  }
  throw new ValidationError(
    `The "json" of ${label} cannot be written as JSON: ${fault}. Give it plain data.`,
  );
}
