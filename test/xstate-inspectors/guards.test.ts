import { once } from 'node:events';
import { chain } from 'stepchart';
import { startXStateInspect } from 'stepchart/node';
import { describe, expect, it, vi } from 'vitest';
import { WebSocket } from 'ws';
import { inRow } from './chains.js';
import { openBridge, receive, shown } from './receiver.js';

vi.setConfig({ testTimeout: 30_000 });

const PAGE = 'https://viewer.example';
const waiting = () => chain('c').waitFor('w').start(1);

/** The HTTP status with which a socket to `server` is let in or refused. */
function statusOf(server: string, options = {}): Promise<number> {
  const socket = new WebSocket(`ws://${server}`, options);
  return new Promise((resolve, reject) => {
    socket.on('upgrade', ({ statusCode }) => resolve(statusCode));
    socket.on('unexpected-response', (_, { statusCode }) => resolve(statusCode));
    socket.on('error', reject);
  });
}

describe('the @xstate/inspect bridge', () => {
  it('is on loopback, and lets in only a client that has its token', async () => {
    const [{ server }, other] = [await openBridge(), await openBridge()];
    const [address] = server.split('/');

    expect(server).toMatch(/^127\.0\.0\.1:\d+\/[0-9a-f]{48}$/);
    expect(await statusOf(server)).toBe(101);
    expect(await statusOf(address)).toBe(403);
    expect(await statusOf(`${address}/${other.server.split('/')[1]}`)).toBe(403);
  });

  it('refuses another Host', async () => {
    const { server } = await openBridge();

    expect(await statusOf(server, { headers: { host: 'viewer.example' } })).toBe(403);
  });

  it('lets in a page only if its origin is listed, and then still wants the token', async () => {
    const [strict, { server }] = [await openBridge(), await openBridge({ origins: [PAGE] })];

    expect(await statusOf(strict.server, { origin: PAGE })).toBe(403);
    expect(await statusOf(server, { origin: PAGE })).toBe(101);
    expect(await statusOf(server, { origin: `${PAGE}.org` })).toBe(403);
    expect(await statusOf(server.split('/')[0], { origin: PAGE })).toBe(403);
  });

  it.each([
    ['no JSON', '{', 1008],
    ['null', 'null', 1008],
    ['of an unknown type', '{"type":"service.stop"}', 1008],
    ['an event that is no JSON text', '{"type":"xstate.event","event":{}}', 1008],
    ['an event with no origin', '{"type":"xstate.event","event":"{}"}', 1008],
    ['too long', JSON.stringify('x'.repeat(300_000)), 1009],
  ])('closes a socket whose message is %s, and serves the next', async (_, text, code) => {
    const run = waiting();
    const { bridge, viewer, root } = await shown(run);
    viewer.socket.send(text);
    expect((await once(viewer.socket, 'close'))[0]).toBe(code);

    await (await receive(bridge)).command(root, { type: 'answer', path: 'w', value: 2 });
    expect(await run.result).toMatchObject({ output: 2 });
  });

  it('lets a run end while a receiver reads nothing', async () => {
    const run = chain('c').waitFor('w').group('rest', inRow(100)).start(1);
    const { viewer } = await shown(run);
    viewer.socket.pause();
    await run.answer('w', 2);

    expect(await run.result).toMatchObject({ output: 2 });
    viewer.socket.terminate();
  });

  it('says that its services stop when it is closed, and leaves the runs alone', async () => {
    const run = waiting();
    const { bridge, viewer } = await shown(run);
    await Promise.all([bridge.close(), once(viewer.socket, 'close')]);
    await run.answer('w', 2);

    expect(viewer.heard.at(-1).type).toBe('service.stop');
    expect(await run.result).toMatchObject({ output: 2 });
  });

  it.each([
    [{ port: -1 }, /bridge has -1 as "port"/],
    [{ origins: ['*'] }, /"origins"\. Give it a list of origins/],
    [{ origins: ['null'] }, /"origins"/],
    [{ origins: [`${PAGE}/viz`] }, /with no path/],
    [{ host: 'localhost' }, /unknown option "host"/],
  ])('refuses the options %j', async (options, message) => {
    await expect(startXStateInspect(options)).rejects.toThrow(message);
  });

  it('says which port is taken', async () => {
    const port = Number(new URL(`ws://${(await openBridge()).server}`).port);

    await expect(startXStateInspect({ port })).rejects.toThrow(`cannot listen on port ${port}`);
  });

  it('refuses to attach what is no run', async () => {
    const { attach } = await openBridge();

    expect(() => attach(inRow(1))).toThrow(/a chain as its run.*chain\.start/);
  });
});
