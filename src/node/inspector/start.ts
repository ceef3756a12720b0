import { is } from '../../core/index.js';
import { Feed, FEED, type AnyRun, type FeedOptions } from '../../inspector/feed/feed.js';
import { port, startGuardedServer } from '../server/guarded-server.js';
import { pageScript } from './page-script.js';

export interface InspectorServerOptions extends FeedOptions {
  /** Default: any free one. */
  port?: number;
}

export interface InspectorServer {
  /** The page to open. It holds a secret token: whoever has it can see and steer the runs. */
  readonly url: string;
  /** Lists a run, which may be under way or finished. Attaching it again changes nothing. */
  attach(this: void, run: AnyRun): void;
  /** Stops the server, which until then keeps the process alive. The runs go on. */
  close(this: void): Promise<void>;
}

const OPTIONS = { ...FEED, port };

const ICON = `<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' fill='%232563eb'><rect x='1' y='1' width='9' height='6' rx='2'/><rect x='6' y='9' width='9' height='6' rx='2'/></svg>`;

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Stepchart inspector</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<link rel="stylesheet" href="page.css">
<script defer src="page.js"></script>
<body></body>
</html>`;

/** Serves the inspector on loopback. */
export async function startInspector(options?: InspectorServerOptions): Promise<InspectorServer> {
  const subject = 'the inspector';
  const { port, ...limits } = is.checkOptions(OPTIONS, options, subject);
  const feed = new Feed(limits);
  const server = await startGuardedServer({
    subject,
    port,
    files: new Map([
      ['', { type: 'text/html', body: PAGE }],
      ['page.css', { type: 'text/css', body: 'html, body { height: 100%; margin: 0; }' }],
      ['page.js', { type: 'text/javascript', body: await pageScript() }],
    ]),
    connect: (peer) => feed.connect((text) => peer.send(text)),
  });
  return {
    url: server.url,
    attach: (run) => feed.attach(run),
    close() {
      feed.close();
      return server.close();
    },
  };
}
