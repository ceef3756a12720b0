import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { WebSocket, type ClientOptions } from 'ws';
import { eventually } from './kit.js';

/** A viewer that draws nothing. It watches the first run, and acknowledges updates unless told not to. */
export async function connect(url: string, options: ClientOptions & { acks?: boolean } = {}) {
  const socket = new WebSocket(url.replace('http', 'ws'), options);
  onTestFinished(() => socket.terminate());
  const messages = [];
  const send = (request: unknown) => socket.send(JSON.stringify(request));
  socket.on('message', (data) => {
    messages.push(JSON.parse(String(data)));
    if (messages.at(-1).type === 'update' && options.acks !== false) send({ type: 'ack' });
  });
  const closed = new Promise<number>((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  send({ type: 'watch', key: 1 });

  let commands = 0;
  const entries = () => messages.flatMap(({ watched }) => watched?.entries ?? []);
  return {
    socket,
    messages,
    closed,
    send,
    entries,
    rows: () => messages.findLast(({ rows }) => rows)?.rows,
    /** Waits for an entry, and gives the latest such. */
    async entry(test: (entry) => unknown) {
      await eventually(() => entries().some(test)).toBe(true);
      return entries().findLast(test);
    },
    /** Gives the reason if the command is refused. */
    async command(command: object): Promise<string | undefined> {
      const id = ++commands;
      send({ type: 'command', id, key: 1, command });
      await eventually(() => messages.some((message) => message.id === id)).toBe(true);
      return messages.find((message) => message.id === id).refusal;
    },
  };
}
