import { toUrl, type HttpParams } from './params.js';
import type { Outgoing } from './request.js';

/** Anything shorter is more likely a word or a number that the text needs. */
const SHORTEST_SECRET = 6;
const SHORTEST_SECRET_SEGMENT = 16;
const PUBLIC_HEADER = /^(accept(-.*)?|content-.*|user-agent)$/;

/** Takes out of a server's or a library's text what it repeats of the request's URL and headers. */
export function withoutSecrets(text: string, params: HttpParams, { url, init }: Outgoing): string {
  const { username, password } = toUrl(params.url) as URL;
  const found = [username, password, url.pathname, url.search, ...url.searchParams.values()];
  found.push(...url.pathname.split('/').filter(({ length }) => length >= SHORTEST_SECRET_SEGMENT));
  for (const [name, value] of init.headers) {
    if (PUBLIC_HEADER.test(name)) continue;
    // The token of `Bearer token`, and the values of `a=1; b=2`.
    found.push(value, ...value.split(/[;,] */).map((part) => part.replace(/^[^ =]+[ =]/, '')));
  }
  return found
    .flatMap((secret) => [secret, decoded(secret), encodeURIComponent(secret)])
    .filter(({ length }) => length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, '[hidden]'), text);
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
