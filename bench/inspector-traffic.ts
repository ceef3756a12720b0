// How much each XState inspector is sent for one run, over a loopback WebSocket.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { createWebSocketInspector } from '@statelyai/inspect';
import { chain, type Run, type RunOptions } from 'stepchart';
import { startXStateInspect } from 'stepchart/node';
import { withValues } from 'stepchart/xstate';
import { WebSocket, WebSocketServer } from 'ws';

type Start = (options?: RunOptions) => Run;

const pass = (n: number): number => n;

function steps(length: number): Start {
  let built = chain<number>('row').step('s0', pass);
  for (let index = 1; index < length; index++) {
    built = built.step(`s${index}` as string, pass) as typeof built;
  }
  return (options) => built.start(1, options);
}

function items(length: number): Start {
  const batch = chain<number[]>('batch').forEach('items', (c) => c.step('work', pass), {
    concurrency: 16,
  });
  return (options) => batch.start(Array<number>(length).fill(1), options);
}

/** The bytes that arrive until the other side closes the socket in good order. */
async function bytesOf(socket: WebSocket): Promise<number> {
  let bytes = 0;
  socket.on('message', (data: Buffer) => (bytes += data.length));
  const [code] = await once(socket, 'close');
  if (code === 1006) throw new Error('The socket was dropped, so the count is short.');
  return bytes;
}

async function throughStately(start: Start, values: boolean): Promise<number> {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const options = { url, serializationDepthLimit: 100, maxDeferredEvents: Infinity };
  const inspector = createWebSocketInspector(options);
  const [socket] = (await once(server, 'connection')) as [WebSocket];
  const bytes = bytesOf(socket);
  const inspect = values ? withValues(inspector.inspect) : inspector.inspect;
  await Promise.all([once(socket, 'message'), start({ inspect }).result]);
  // The inspector sends each event from a timer.
  setTimeout(inspector.stop);
  return bytes.finally(() => server.close());
}

async function throughBridge(start: Start, values: boolean): Promise<number> {
  const bridge = await startXStateInspect({ values });
  const socket = new WebSocket(`ws://${bridge.server}`);
  const bytes = bytesOf(socket);
  const caughtUp = async (): Promise<void> => {
    socket.ping();
    await once(socket, 'pong');
  };
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'xstate.inspecting' }));
  await caughtUp();
  const run = start();
  bridge.attach(run);
  await run.result;
  await caughtUp();
  await bridge.close();
  return bytes;
}

for (const workload of [steps, items]) {
  for (const size of [100, 1000]) {
    const show = (bytes: number): string =>
      `${Math.round(bytes / 1000)} kB (${(bytes / size / 1000).toFixed(2)} kB each)`;
    for (const values of [false, true]) {
      const stately = show(await throughStately(workload(size), values));
      const bridge = show(await throughBridge(workload(size), values));
      const what = `${size} ${workload.name}${values ? ' with values' : ''}`;
      console.log(`${what}: @statelyai/inspect ${stately}, the bridge ${bridge}`);
    }
  }
}
