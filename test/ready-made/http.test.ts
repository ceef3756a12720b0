import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { chain, DefinitionError, FatalError, memoryStore, type RetryOptions } from 'stepchart';
import { http, HttpError, type HttpParams } from 'stepchart/http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import * as z from 'zod';
import { FakeClock } from '../support/clock.js';
import { deferred } from '../support/gate.js';

type Reply = (response: ServerResponse, request: IncomingMessage) => unknown;

const reply =
  (status: number, headers = {}, body: string | Uint8Array = ''): Reply =>
  (response) =>
    response.writeHead(status, headers).end(body);
const JSON_TYPE = { 'content-type': 'application/json' };

/** Gives the replies in turn, and the last one from then on. */
async function serve(...replies: Reply[]) {
  const seen: {
    method?: string;
    url?: string;
    headers: IncomingMessage['headers'];
    body: string;
  }[] = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    seen.push({ method, url, headers, body: await text(request) });
    response.sendDate = false;
    (replies[seen.length - 1] ?? replies.at(-1))(response, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => (server.closeAllConnections(), void server.close()));
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, seen };
}

const request = (params: HttpParams) => chain('c').step('call', http(params)).run();
const causeOf = (params: HttpParams) =>
  request(params).then(expect.unreachable, (error) => error.cause);

/** Runs to the end on a fake clock, and gives the delays that it planned. */
async function retried(url: string, retry?: RetryOptions, now = 0) {
  const clock = new FakeClock(now);
  const run = chain('c').step('call', http({ url }), { retry }).start(0, { clock });
  const delays: number[] = [];
  run.on('step.retrying', ({ delay }) => (delays.push(delay), clock.advance(delay)));
  return { ...(await run.result), delays };
}

describe('a request', () => {
  it('sends a query, headers and JSON, and gives plain data', async () => {
    const headers = { ...JSON_TYPE, 'set-cookie': ['a=1', 'b=2'] };
    const { url, seen } = await serve(reply(201, headers, '{"id":7}'));
    const output = await request({
      url: `${url}/items?sig=a%20b~`,
      query: { q: 'é&=', tag: [1, true], none: undefined },
      headers: { 'X-Count': 3, absent: null },
      json: { name: '日本' },
    });
    expect(output).toMatchObject({
      status: 201,
      body: { id: 7 },
      headers: { 'set-cookie': 'a=1\nb=2' },
    });
    expect(seen).toMatchObject([
      {
        method: 'POST',
        url: '/items?sig=a%20b~&q=%C3%A9%26%3D&tag=1&tag=true',
        headers: { 'x-count': '3', ...JSON_TYPE },
        body: '{"name":"日本"}',
      },
    ]);
    expect(seen[0].headers).not.toHaveProperty('absent');
  });

  it('takes its parameters from a function, anew for each attempt', async () => {
    const { url, seen } = await serve(reply(500), reply(204));
    const call = http(async (id: number, { attempt }) => ({
      url: new URL(`/${id}/${attempt}`, url),
      method: 'patch',
      body: new URLSearchParams({ a: 'b' }),
    }));
    await chain<number>('c').step('call', call, { retry: 2 }).run(7);
    expect(seen.map(({ method, url, body }) => `${method} ${url} ${body}`)).toEqual([
      'PATCH /7/1 a=b',
      'PATCH /7/2 a=b',
    ]);
  });

  it('sends the credentials of its URL as Basic authentication', async () => {
    const { url, seen } = await serve(reply(200));
    await request({ url: url.replace('//', '//ünï:p%40ss@') });
    expect(seen[0].headers.authorization).toBe(
      `Basic ${Buffer.from('ünï:p@ss').toString('base64')}`,
    );
  });

  it('goes through the fetch that it is given', async () => {
    const { url } = await serve(reply(200));
    const own = vi.fn(fetch);
    await request({ url, fetch: own });
    expect(own).toHaveBeenCalledExactlyOnceWith(
      `${url}/`,
      expect.objectContaining({ method: 'GET' }),
    );
  });

  it('follows a redirect, or gives it as the output', async () => {
    const moved = reply(302, { location: '/there' });
    const { url } = await serve(moved, reply(200, {}, 'arrived'), moved);
    expect(await request({ url })).toMatchObject({ status: 200, body: 'arrived' });
    expect(await request({ url, redirect: 'manual' })).toMatchObject({
      status: 302,
      headers: { location: '/there' },
    });
  });

  it.each([
    ['before the headers', () => undefined],
    ['in the body', (response: ServerResponse) => response.write('start')],
    [
      'in the body of an error',
      (response: ServerResponse) => response.writeHead(500).write('start'),
    ],
  ])('closes its connection on a cancel %s', async (_, begin) => {
    const arrived = deferred<ServerResponse>();
    const { url } = await serve((response) => (begin(response), arrived.resolve(response)));
    const run = chain('c').step('call', http({ url })).start();
    const closed = once(await arrived.promise, 'close');
    run.cancel();
    expect(await run.result).toMatchObject({ status: 'cancelled', errors: [] });
    await closed;
  });
});

describe("a response's body", () => {
  it.each<[string | undefined, HttpParams['read'], string | Uint8Array, unknown]>([
    ['application/problem+json; charset=utf-8', undefined, '\ufeff[1]', [1]],
    ['application/json', undefined, '', undefined],
    ['application/json', 'text', '[1]', '[1]'],
    ['text/plain', 'json', '[1]', [1]],
    ['text/plain; charset=ISO-8859-1', undefined, Uint8Array.of(0xe9), 'é'],
    ['text/plain; charset=nonsense', undefined, 'é', 'é'],
    ['application/atom+xml', undefined, '<a/>', '<a/>'],
    [undefined, undefined, 'plain', 'plain'],
    ['image/png', undefined, Uint8Array.of(0xff, 0), Uint8Array.of(0xff, 0)],
    ['text/plain', 'bytes', 'a', Uint8Array.of(97)],
  ])('of type %s is read as %s', async (type, read, sent, expected) => {
    const { url } = await serve(reply(200, type ? { 'content-type': type } : {}, sent));
    expect((await request({ url, read })).body).toEqual(expected);
  });

  it('is fatal if it is not the JSON that it claims to be', async () => {
    const { url } = await serve(reply(200, JSON_TYPE, '<html>'));
    const error = await causeOf({ url });
    expect(error).toBeInstanceOf(FatalError);
    expect(error.cause).toMatchObject({ code: 'HTTP_BODY', status: 200, body: '<html>' });
  });

  it('is held to maxBytes after decompression', async () => {
    const { url } = await serve(
      reply(200, { 'content-encoding': 'gzip' }, gzipSync('a'.repeat(5000))),
    );
    expect((await request({ url, maxBytes: 5000 })).body).toHaveLength(5000);
    expect((await causeOf({ url, maxBytes: 4999 })).message).toContain('more than 4999 bytes');
  });

  it.each([200, 500])('is given up when it has no end, under status %i', async (status) => {
    const { url } = await serve((response) => {
      const more = (): unknown => response.write('x'.repeat(65_536), (error) => error ?? more());
      response.writeHead(status);
      more();
    });
    const error = await causeOf({ url, maxBytes: 100_000 });
    expect(error.cause ?? error).toMatchObject({ name: 'HttpError', status });
  });
});

describe('a failure', () => {
  it.each([
    ...[408, 429, 500, 503].map((status) => [status, 3]),
    ...[304, 400, 401, 404, 409].map((status) => [status, 1]),
  ])('with status %i makes %i of 3 attempts', async (status, calls) => {
    const { url, seen } = await serve(reply(status));
    expect(await retried(url, { attempts: 3 })).toMatchObject({ status: 'failed' });
    expect(seen).toHaveLength(calls);
  });

  it('is none for a status in okStatuses', async () => {
    const { url } = await serve(reply(404, {}, 'gone'));
    expect(await request({ url, okStatuses: [404] })).toMatchObject({ status: 404, body: 'gone' });
  });

  it('of the network is retried, before the response and within it', async () => {
    const { url } = await serve(
      (response) => response.destroy(),
      (response) =>
        response.writeHead(200, { 'content-length': 9 }).write('ab', () => response.destroy()),
      reply(200, {}, 'whole'),
    );
    const on = (error) => error.code === 'HTTP_NETWORK';
    expect(await retried(url, { attempts: 3, on })).toMatchObject({ output: { body: 'whole' } });
  });

  it.each<[string, Reply]>([
    [
      'a refusal',
      (response, { url, headers }) =>
        reply(403, {}, `${url} ${inspect(headers)}`)(response, undefined),
    ],
    ['a bare token', reply(500, {}, 'Unknown: SECRET-token, SECRET-cookie, SECRET query')],
    ['a lost connection', (response) => response.destroy()],
    [
      'a bad redirect',
      (response, { url }) => response.writeHead(302, { location: `http://[${url}` }).end(),
    ],
  ])('shows no secret of the URL or the headers after %s', async (_, answer) => {
    const { url } = await serve(answer);
    const call = http({
      url: `${url.replace('//', '//me:SECRET-password@')}/hooks/SECRET-path`,
      query: { key: 'SECRET query' },
      headers: { authorization: 'Bearer SECRET-token', cookie: 'a=b; id=SECRET-cookie' },
    });
    const run = chain('c').step('call', call).start();
    const result = await run.result;
    expect(result.error.message).toContain(`GET ${url} `);
    expect(inspect(result, { depth: null, showHidden: true }) + run.checkpoint()).not.toContain(
      'SECRET',
    );
  });

  it('comes back from a store with its fields, and so does an output', async () => {
    const { url } = await serve(
      reply(200, { 'content-type': 'image/png' }, 'a'),
      reply(503, { 'retry-after': 2 }, 'busy'),
    );
    const store = memoryStore();
    const both = chain('c').step('a', http({ url })).step('b', http({ url }));
    await both.start(0, { store, id: 'r' }).result;
    const { error, steps } = await (await both.open('r', { store })).result;
    expect(steps[0].output).toMatchObject({ status: 200, body: Uint8Array.of(97) });
    expect(error.cause).toBeInstanceOf(HttpError);
    expect(error.cause).toMatchObject({ status: 503, body: 'busy', retryAfterMs: 2000 });
    expect(error).not.toBeInstanceOf(HttpError);
  });
});

describe('Retry-After', () => {
  const NOW = Date.UTC(2030, 0, 1);
  const busy = (value: string, more = {}) => reply(429, { 'retry-after': value, ...more });

  it.each([
    ['7', 7000],
    ['0', 100],
    ['Tue, 01 Jan 2030 00:00:30 GMT', 30_000],
    ['Tuesday, 01-Jan-30 00:00:30 GMT', 30_000],
    ['Tue Jan  1 00:00:30 2030', 30_000],
    ['Mon, 31 Dec 2029 00:00:00 GMT', 100],
    ['-5', 100],
    ['soon', 100],
  ])('of %s makes a delay of 100 ms last %i ms', async (value, delay) => {
    const { url } = await serve(busy(value), reply(200));
    expect(await retried(url, { attempts: 2, delay: 100 }, NOW)).toMatchObject({
      status: 'completed',
      delays: [delay],
    });
  });

  it("reads a date by the server's clock", async () => {
    const date = 'Tue, 01 Jan 2030 05:00:00 GMT';
    const { url } = await serve(busy('Tue, 01 Jan 2030 05:00:09 GMT', { date }));
    expect((await retried(url, { attempts: 2 }, NOW)).delays).toEqual([9000]);
  });

  it.each<[string, RetryOptions | undefined, number[]]>([
    ['no retry', undefined, []],
    ['attempts', { attempts: 3 }, [5000, 5000]],
    ['a longer delay', { attempts: 3, delay: '3s', factor: 2 }, [5000, 6000]],
    ['within', { attempts: 9, within: '12s' }, [5000, 5000]],
    ['an "on" that matches', { attempts: 2, on: HttpError }, [5000]],
    ['an "on" that does not', { attempts: 2, on: /503/ }, []],
  ])('keeps to %s', async (_, retry, delays) => {
    const { url, seen } = await serve(busy('5'));
    expect(await retried(url, retry)).toMatchObject({ delays, error: { cause: { status: 429 } } });
    expect(seen).toHaveLength(delays.length + 1);
  });

  it('holds for the retry of a block around the step, and across a restore', async () => {
    const { url, seen } = await serve(busy('60'), reply(200));
    const grouped = chain('c').group('g', (c) => c.step('call', http({ url })), { retry: 2 });
    const clock = new FakeClock();
    const first = grouped.start(0, { clock });
    await new Promise((resolve) => first.on('step.retrying', resolve));
    const text = first.checkpoint();
    await first.detach();
    const second = grouped.restore(text, { clock });
    await clock.advance(59_999);
    expect(second.getSnapshot().status).toBe('waiting');
    await clock.advance(1);
    expect(await second.result).toMatchObject({ status: 'completed' });
    expect(seen).toHaveLength(2);
  });
});

describe('wrong parameters', () => {
  const url = 'http://127.0.0.1/';

  it.each([
    ['SECRET', 'Give it an object'],
    [{}, '"url": Use a whole address'],
    [{ url: 'file:///SECRET' }, '"url": Use a whole address'],
    [{ url, header: {} }, '"header"'],
    [{ url, headers: { a: 'SECRET\r\nb: c' } }, '"headers.a": A header holds one line'],
    [{ url, headers: { 'a b': 'SECRET' } }, '"headers": Write each name'],
    [{ url, method: 'get', json: 1 }, 'A GET request has no body'],
    [{ url, json: 1, body: '' }, 'not both'],
    [{ url, body: new ReadableStream() }, '"body": Use text, bytes'],
  ])('are refused where they are written: %j', (params, message) => {
    const make = () => http(params as never);
    expect(make).toThrow(DefinitionError);
    expect(make).toThrow(message);
    expect(make).not.toThrow('SECRET');
  });

  it('fail the step with no retry when a function gave them', async () => {
    const params = vi.fn(() => ({ url: 'nowhere' }));
    await expect(chain('c').step('call', http(params), { retry: 3 }).run()).rejects.toThrow(
      'The function given to http() in step "call" returned parameters that cannot be used. "url"',
    );
    expect(params).toHaveBeenCalledOnce();
  });

  it('include JSON that cannot be written', async () => {
    const { url } = await serve(reply(200));
    expect(await causeOf({ url, json: { n: 1n } })).toMatchObject({ name: 'ValidationError' });
  });

  it('are told apart by a schema that an editor can use', () => {
    expect(z.toJSONSchema(http.schema)).toMatchObject({
      required: ['url'],
      additionalProperties: false,
    });
    expect(http({ url })[Symbol.for('stepchart.origin')]).toEqual({ use: 'http', with: { url } });
  });
});
