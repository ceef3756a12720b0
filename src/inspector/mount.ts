import { is } from '../core/index.js';
import { Feed, FEED, type AnyRun, type FeedOptions } from './feed/feed.js';
import { showViewer } from './viewer/show.js';
import { Session, type Theme } from './viewer/state/session.js';

export interface InspectorOptions extends FeedOptions {
  /** Default: as the browser prefers. */
  theme?: Theme;
}

export interface Inspector {
  /** Lists a run, which may be under way or finished. Attaching it again changes nothing. */
  attach(this: void, run: AnyRun): void;
  /** Takes the viewer off the page and forgets its runs, which go on. */
  close(this: void): void;
}

const OPTIONS = { ...FEED, theme: is.oneOf('light', 'dark') };

const ELEMENT = is.rule<Element>(
  'an element of the page, or use startInspector() from "stepchart/node" where there is no page',
  (value) => is.isObject(value) && value.nodeType === 1,
);

const mounted = new WeakMap<Element, Inspector>();

/** Shows the inspector inside `element`, in a shadow root. One that is already there is closed. */
export function mountInspector(element: Element, options?: InspectorOptions): Inspector {
  is.checkValue(ELEMENT, element, 'the inspector', 'its element');
  const { theme, ...limits } = is.checkOptions(OPTIONS, options, 'the inspector');
  mounted.get(element)?.close();

  const feed = new Feed(limits);
  const session = new Session(theme);
  // Each side hears in a microtask of its own, as it would over a socket.
  const line = feed.connect((text) => queueMicrotask(() => session.receive(text)));
  session.connected((request) => queueMicrotask(() => line.message(request)));
  const hide = showViewer(element, session);

  const inspector: Inspector = {
    attach: (run) => feed.attach(run),
    close() {
      if (mounted.get(element) !== inspector) return;
      mounted.delete(element);
      session.disconnected('closed');
      line.closed();
      feed.close();
      hide();
    },
  };
  mounted.set(element, inspector);
  return inspector;
}
