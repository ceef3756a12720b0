/** @jsxRuntime automatic */
/** @jsxImportSource preact */
import { render } from 'preact';
import { App } from './app.js';
import type { Session } from './state/session.js';
import { BASE } from './styles/base.js';
import { CHART } from './styles/chart.js';
import { PANES } from './styles/panes.js';

/** Draws the session inside `element`, at most once a frame. Returns how to take it away. */
export function showViewer(element: Element, session: Session): () => void {
  const { ownerDocument } = element;
  const window = ownerDocument.defaultView ?? globalThis;
  const host = ownerDocument.createElement('stepchart-inspector');
  const root = host.attachShadow({ mode: 'open' });
  // Unlike a <style> element, a constructed sheet needs no exception in a content security policy.
  const sheet = new window.CSSStyleSheet();
  sheet.replaceSync(BASE + CHART + PANES);
  root.adoptedStyleSheets = [sheet];
  element.append(host);

  let frame: number | undefined;
  const draw = (): void => {
    frame = undefined;
    render(<App session={session} />, root);
  };
  session.onChange = () => (frame ??= window.requestAnimationFrame(draw));
  draw();

  return () => {
    session.onChange = undefined;
    if (frame !== undefined) window.cancelAnimationFrame(frame);
    render(null, root);
    host.remove();
  };
}
