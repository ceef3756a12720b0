import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { chain } from 'stepchart';
import { startInspector } from 'stepchart/node';
import { describe, expect, it, vi } from 'vitest';
import { idle } from '../support/clock.js';
import { gate } from '../support/gate.js';
import { connect } from './client.js';
import { eventually, serve } from './kit.js';

vi.setConfig({ testTimeout: 60_000 });

const waiting = chain('waiting').waitFor('ok');
const rounds = (times: number, work = (n) => n) =>
  chain('rounds').loop('again', (c) => c.step('work', work), { times, max: times });

async function statusOf(url: string, headers = {}) {
  const [response] = (await once(get(url, { headers }), 'response')) as [IncomingMessage];
  return response.resume().statusCode;
}

describe("the inspector's server", () => {
  it('serves its page on loopback, under a strict policy and with its licences', async () => {
    const [{ url }, other] = [await serve(), await serve()];
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{48}\/$/);
    expect(new URL(other.url).pathname).not.toBe(new URL(url).pathname);

    const policy = (await fetch(url)).headers.get('content-security-policy');
    expect(policy).toMatch(/default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
    expect(policy).not.toMatch(/unsafe|\*/);
    const script = await (await fetch(`${url}page.js`)).text();
    expect(script).toMatch(/^\/\*![^]*Jason Miller[^]*Chris Pettitt/);
    expect((await fetch(url.slice(0, -1))).url).toBe(url);
    expect(await statusOf(`${url}other.js`)).toBe(404);
  });

  it.each([
    ['no token', (url: string) => new URL('/', url).href, {}],
    ['a wrong token', (url: string) => url.replace(/.\/$/, 'x/'), {}],
    ['a foreign Host', String, { Host: 'rebound.example' }],
    ['a foreign Origin', String, { Origin: 'https://elsewhere.example' }],
    ['another local Origin', String, { Origin: 'http://127.0.0.1:1' }],
    ['a null Origin', String, { Origin: 'null' }],
  ])('refuses a request and a socket with %s', async (_, change, headers) => {
    const { url } = await serve();
    expect(await statusOf(change(url), headers)).toBe(403);
    await expect(connect(change(url), { headers })).rejects.toThrow('403');
  });

  it.each([
    ['text that is not JSON', 'pause', 1008],
    ['an unknown request', '{"type":"eval"}', 1008],
    [
      'a surplus field',
      '{"type":"command","id":1,"key":1,"command":{"type":"cancel","x":1}}',
      1008,
    ],
    ['too long a message', `"${'x'.repeat(300_000)}"`, 1009],
  ])('closes a socket that sends %s, and leaves the run alone', async (_, text, code) => {
    const { url, attach } = await serve();
    const run = attach(waiting.start());
    const { socket, closed } = await connect(url);
    socket.send(text);
    expect(await closed).toBe(code);
    expect(run.getSnapshot().status).toBe('waiting');
  });

  it('says what is wrong with a port, an option or a run', async () => {
    const { url, attach } = await serve();
    const port = Number(new URL(url).port);
    await expect(startInspector({ port })).rejects.toThrow(`cannot listen on port ${port}`);
    await expect(startInspector({ port: 70_000 })).rejects.toThrow('from 0 to 65535');
    await expect(startInspector({ host: '' } as never)).rejects.toThrow('unknown option "host"');
    await expect(startInspector({ redact: 'pin' } as never)).rejects.toThrow('a list of key names');
    expect(() => attach(waiting as never)).toThrow('has a chain as its run. Give it a run');
  });

  it('frees its port when it closes, and lets the run go on', async () => {
    const { url, attach, close } = await serve();
    const run = attach(waiting.start());
    const { closed } = await connect(url);
    await close();
    expect(await closed).toBe(1001);
    await serve({ port: Number(new URL(url).port) });
    await run.answer('ok', 7);
    expect(await run.result).toMatchObject({ output: 7 });
  });
});

describe("the inspector's feed", () => {
  it('queues nothing for a viewer that lags, and has it start afresh if it fell too far behind', async () => {
    const { url, attach } = await serve({ history: 100 });
    const begin = gate();
    const run = attach(chain('long').step('begin', begin.wait).group('rest', rounds(2000)).start());
    const { messages, send, entry } = await connect(url, { acks: false });
    await eventually(() => messages.length).toBe(1);
    send({ type: 'ack' });
    await entry(({ path }) => path === 'begin');

    begin.open();
    await run.result;
    await idle();
    expect(messages).toHaveLength(2);

    send({ type: 'ack' });
    await entry(({ type, status }) => type === 'run' && status === 'completed');
    const { opening, entries } = messages[2].watched;
    expect(opening.first).toBeGreaterThan(3900);
    expect(entries.length).toBeLessThanOrEqual(100);
    expect(JSON.parse(opening.base).order.length).toBeLessThan(400);
  });

  it('drops the oldest events of a run whose values are large', async () => {
    const { url, attach } = await serve();
    await attach(rounds(4500).start(Array(4).fill('x'.repeat(1000)))).result;
    const { messages, entry } = await connect(url);
    await entry(Boolean);
    expect(messages.find(({ watched }) => watched).watched.opening.first).toBeGreaterThan(0);
  });

  it('lists `maxRuns` runs, and drops those that have ended first', async () => {
    const { url, attach } = await serve({ maxRuns: 3 });
    attach(waiting.start(0, { id: 'open' }));
    for (const id of ['a', 'b', 'c', 'd']) await attach(rounds(1).start(0, { id })).result;
    const { rows } = await connect(url);
    await eventually(() => rows()?.map(({ id }) => id)).toEqual(['open', 'c', 'd']);
  });

  it("answers by a wait's id, so that a late click approves nothing else", async () => {
    const { url, attach } = await serve();
    const twice = chain('twice').group(
      'try',
      (c) => c.waitFor('ok').step('check', () => Promise.reject(new Error('again'))),
      { retry: 2 },
    );
    const run = attach(twice.start());
    const { entry, command } = await connect(url);
    const { wait: first } = await entry(({ wait }) => wait);
    expect(await command({ type: 'answer', wait: first.id, text: '' })).toBeUndefined();
    await entry(({ wait }) => wait && wait.id !== first.id);

    for (const wait of [first.id, 'try/ok']) {
      expect(await command({ type: 'answer', wait, text: 'true' })).toMatch('no longer open');
    }
    expect(run.getSnapshot().waiting).toHaveLength(1);
  });

  it('refuses to skip a block that is not the held one, and to steer a run that has ended', async () => {
    const { url, attach } = await serve();
    const run = attach(waiting.start(0, { breakpoints: ['ok'] }));
    const { command } = await connect(url);
    expect(await command({ type: 'skip', path: 'earlier' })).toMatch('no longer held at "earlier"');
    expect(await command({ type: 'breakpoint', path: 'x', at: 'before', on: true })).toMatch(
      'names no block',
    );
    run.cancel();
    await run.result;
    expect(await command({ type: 'resume' })).toMatch('The run has ended');
  });
});
