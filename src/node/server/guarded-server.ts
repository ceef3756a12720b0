/**
 * A server that may take commands for runs. It binds to loopback, and a request gets in only with the
 * random token as the first segment of its path, a loopback `Host`, and no foreign `Origin`.
 */

import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, STATUS_CODES, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WebSocketServer, type WebSocket } from 'ws';
import { capital, messageOf } from '../../../machines/port.js';
import { is } from '../../core/index.js';

const LOOPBACK = '127.0.0.1';
/** A socket that sends a longer message is closed with code 1009. */
const MAX_MESSAGE_BYTES = 256 * 1024;
/** A socket that has this much unsent, and is given more, is dropped. */
const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;
const MAX_SOCKETS = 32;
/** How long `close` waits for the last messages to leave. */
const CLOSE_TIMEOUT_MS = 500;

export const port = is.rule<number>(
  'a whole number from 0 to 65535',
  (value) => is.isCount(value, 0) && (value as number) <= 65535,
);

/** One WebSocket. Nothing that it does can throw into the caller. */
export interface Peer {
  /** `sent` is called once the text has left this process, and never if the socket is gone. */
  send(text: string, sent?: () => void): void;
  close(code: number, reason: string): void;
}

interface PeerListener {
  /** Is given each message as parsed JSON, not yet validated. Other messages close the socket. */
  message(json: unknown): void;
  closed(): void;
}

interface GuardedOptions {
  /** Names the server in errors, as in "the inspector". */
  readonly subject: string;
  /** Default: any free one. */
  readonly port?: number | undefined;
  /** Pages that may connect besides the server's own. A client that is no page sends no origin. */
  readonly origins?: readonly string[] | undefined;
  /** What GET gives, by the path after the token. */
  readonly files?: ReadonlyMap<string, { readonly type: string; readonly body: string }>;
  connect(peer: Peer): PeerListener;
}

interface GuardedServer {
  /** `http://127.0.0.1:port/token/`. WebSockets connect to the same, with or without the last slash. */
  readonly url: string;
  /** May be called more than once. */
  close(): Promise<void>;
}

function headersFor(host: string): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    'img-src data:',
    `connect-src ws://${host}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  return {
    'Content-Security-Policy': policy.join('; '),
    'Cache-Control': 'no-store',
    'Cross-Origin-Resource-Policy': 'same-origin',
    'Referrer-Policy': 'no-referrer',
    'X-Content-Type-Options': 'nosniff',
  };
}

function serve(socket: WebSocket, connect: GuardedOptions['connect']): void {
  // `ws` closes the socket after an error, but throws if nobody listens for it.
  socket.on('error', () => undefined);
  const guarded = (work: () => void, code: number, reason: string): void => {
    try {
      work();
    } catch {
      socket.close(code, reason);
    }
  };
  const peer: Peer = {
    send(text, sent) {
      if (socket.bufferedAmount > MAX_BACKLOG_BYTES) socket.terminate();
      else socket.send(text, (error) => error || sent?.());
    },
    close: (code, reason) => socket.close(code, reason),
  };
  const listen = (): void => {
    const listener = connect(peer);
    socket.on('close', () => listener.closed());
    socket.on('message', (data) => {
      if (socket.readyState !== socket.OPEN) return;
      guarded(() => listener.message(JSON.parse(String(data))), 1008, 'Not a valid message.');
    });
  };
  guarded(listen, 1011, 'The server could not take the connection.');
}

export async function startGuardedServer(options: GuardedOptions): Promise<GuardedServer> {
  const { subject, origins = [], files } = options;
  const token = Buffer.from(randomBytes(24).toString('hex'));
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  let hosts: string[] = [];

  /** What follows the token in the path, or `undefined` if the request is refused. */
  function admit({
    url = '',
    headers: { host = '', origin },
  }: IncomingMessage): string | undefined {
    if (!hosts.includes(host)) return undefined;
    if (origin !== undefined && origin !== `http://${host}` && !origins.includes(origin)) {
      return undefined;
    }
    const [, given = '', rest = ''] = /^\/([^/?]*)([^?]*)/.exec(url) ?? [];
    const bytes = Buffer.from(given);
    return bytes.length === token.length && timingSafeEqual(bytes, token) ? rest : undefined;
  }

  const server = createServer((request, response) => {
    const refuse = (status: number, text: string): void =>
      void response.writeHead(status, { 'Content-Type': 'text/plain' }).end(text);
    const rest = admit(request);
    if (rest === undefined) return refuse(403, `Open the exact URL that ${subject} gave.`);
    if (request.method !== 'GET' && request.method !== 'HEAD') return refuse(405, 'Use GET.');
    if (rest === '') return void response.writeHead(308, { Location: `/${token}/` }).end();
    const file = files?.get(rest.slice(1));
    if (!file) return refuse(404, 'There is no such file.');
    const type = `${file.type}; charset=utf-8`;
    response.writeHead(200, { ...headersFor(request.headers.host ?? ''), 'Content-Type': type });
    response.end(file.body);
  });

  server.on('upgrade', (request, stream, head) => {
    const rest = admit(request);
    const refusal = rest !== '' && rest !== '/' ? 403 : sockets.clients.size >= MAX_SOCKETS && 503;
    if (refusal) {
      stream.on('error', () => undefined);
      const line = `HTTP/1.1 ${refusal} ${STATUS_CODES[refusal]}`;
      stream.end(`${line}\r\nConnection: close\r\n\r\n`, () => stream.destroy());
    } else {
      sockets.handleUpgrade(request, stream, head, (socket) => serve(socket, options.connect));
    }
  });

  try {
    await once(server.listen(options.port ?? 0, LOOPBACK), 'listening');
  } catch (cause) {
    throw new Error(
      `${capital(subject)} cannot listen on port ${options.port ?? 0} (${messageOf(cause)}). Give it another "port", or none for any free one.`,
      { cause },
    );
  }
  // A connection that cannot be accepted, as when file descriptors run out, must not end the process.
  server.on('error', () => undefined);
  const bound = (server.address() as AddressInfo).port;
  hosts = [LOOPBACK, 'localhost'].map((name) => new URL(`http://${name}:${bound}`).host);

  async function close(): Promise<void> {
    const closed = once(server, 'close');
    server.close().closeAllConnections();
    for (const socket of sockets.clients) socket.close(1001, 'The server has closed.');
    const impatience = setTimeout(
      () => sockets.clients.forEach((s) => s.terminate()),
      CLOSE_TIMEOUT_MS,
    );
    await closed;
    clearTimeout(impatience);
  }
  let closing: Promise<void> | undefined;
  return { url: `http://${LOOPBACK}:${bound}/${token}/`, close: () => (closing ??= close()) };
}
