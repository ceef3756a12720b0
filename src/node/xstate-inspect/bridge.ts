/** A server that speaks the protocol of `@xstate/inspect`, which itself runs only on XState 4. */

import { is, requireRun, type Run } from '../../core/index.js';
import { redact, toMasks, type Redact } from '../../inspector/protocol/masks.js';
import { port, startGuardedServer } from '../server/guarded-server.js';
import { applyCommand, readMessage } from './commands.js';
import { Services } from './services.js';

export interface XStateInspectOptions {
  /** Default: any free one. */
  port?: number;
  /** The web pages that may connect, and so steer runs, as in `'https://example.com'`. Default: none. */
  origins?: readonly string[];
  /** Also shows inputs, outputs, errors, data and prompts, as bounded previews. Default: false. */
  values?: boolean;
  /** Which keys are masked in values, those of commands included. Default: password- and token-like ones. */
  redact?: Redact;
}

export interface XStateInspectBridge {
  /** `127.0.0.1:port/token`, the `server` of `createWebSocketReceiver`. Whoever has it can steer runs. */
  readonly server: string;
  /** Shows a run until it ends, or until the returned function is called. */
  attach(this: void, run: Run): () => void;
  /** Closes the server and its sockets. The runs go on as they are. */
  close(this: void): Promise<void>;
}

const SUBJECT = 'the @xstate/inspect bridge';

const isOrigin = (value: unknown): boolean =>
  typeof value === 'string' && URL.canParse(value) && new URL(value).origin === value;

const OPTIONS = {
  port,
  origins: is.rule<readonly string[]>(
    'a list of origins with no path, as in ["https://example.com"]',
    (value) => Array.isArray(value) && value.every(isOrigin),
  ),
  values: is.flag,
  redact,
};

/** Serves runs on loopback to receivers of `@xstate/inspect`, and takes their commands. */
export async function startXStateInspect(
  given?: XStateInspectOptions,
): Promise<XStateInspectBridge> {
  const options = is.checkOptions(OPTIONS, given, SUBJECT);
  const services = new Services(toMasks(options.redact), options.values === true);
  const attached = new Map<Run, () => void>();
  let closed = false;

  const server = await startGuardedServer({
    subject: SUBJECT,
    port: options.port,
    origins: options.origins,
    connect: (peer) => ({
      message(json) {
        const message = readMessage(json);
        if (message.type === 'xstate.inspecting') return services.addViewer(peer);
        const run = services.runOf(message.origin);
        if (run && message.command) applyCommand(run, message.command);
      },
      closed: () => services.removeViewer(peer),
    }),
  });

  function attach(run: Run): () => void {
    const state = requireRun('attach', run);
    if (closed) return () => undefined;
    const known = attached.get(run);
    if (known) return known;
    const leave = services.follow(run, state);
    const detach = (): void => {
      if (attached.get(run) !== detach) return;
      attached.delete(run);
      leave();
    };
    attached.set(run, detach);
    void run.result.then(detach);
    return detach;
  }

  return {
    server: server.url.slice('http://'.length, -1),
    attach,
    close() {
      closed = true;
      for (const detach of attached.values()) detach();
      return server.close();
    },
  };
}
