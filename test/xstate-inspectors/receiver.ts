import { once } from 'node:events';
import { startXStateInspect } from 'stepchart/node';
import { expect, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import { createWebSocketReceiver } from 'xstate4-fixture';

export const until = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

export async function openBridge(options?) {
  const bridge = await startXStateInspect(options);
  onTestFinished(bridge.close);
  return bridge;
}

/** The real receiver of `@xstate/inspect`, once the bridge has heard from it. */
export async function receive({ server }) {
  let socket: WebSocket;
  let text = '';
  // The receiver makes its socket from the global, and gives no other way to reach it.
  vi.stubGlobal('WebSocket', function (url: string) {
    return (socket = new WebSocket(url).on('message', (data) => (text += data)));
  });
  const receiver = createWebSocketReceiver({ server });
  vi.unstubAllGlobals();

  // It reports a message that XState 4 refuses to the console, and goes on.
  const complaints = [vi.spyOn(console, 'error'), vi.spyOn(console, 'warn')];
  onTestFinished(() => {
    const calls = complaints.flatMap((spy) => spy.mock.calls);
    vi.restoreAllMocks();
    expect(calls).toEqual([]);
  });

  const heard = [];
  receiver.subscribe((message) => heard.push(message));
  const all = (type: string, sessionId?: string) =>
    heard.filter((each) => each.type === type && (!sessionId || each.sessionId === sessionId));

  /** Resolves once the bridge has read all that was sent to it, and all that it sent is here. */
  async function caughtUp() {
    socket.ping();
    await once(socket, 'pong');
  }

  await once(socket, 'open');
  await caughtUp();
  return {
    socket,
    heard,
    all,
    caughtUp,
    /** All that came over the wire. */
    text: () => text,
    named: (name: string) => all('service.register').find(({ id }) => id === name),
    /** Sends an event to a service as a viewer does, and waits for the bridge to have read it. */
    command({ sessionId: origin }, data) {
      const event = { name: data.type, data, $$type: 'scxml', type: 'external', origin };
      receiver.send({ type: 'xstate.event', event: JSON.stringify(event) });
      return caughtUp();
    },
  };
}

/** A bridge, and a receiver that listens to it. */
export async function connected(options?) {
  const bridge = await openBridge(options);
  return { bridge, viewer: await receive(bridge) };
}

/** Attaches a run, and returns it with its service as the receiver knows it. */
export async function shown(run, options?) {
  const { bridge, viewer } = await connected(options);
  bridge.attach(run);
  await viewer.caughtUp();
  return { bridge, viewer, root: viewer.all('service.register')[0] };
}
