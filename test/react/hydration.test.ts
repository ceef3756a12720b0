// @vitest-environment happy-dom
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { booking } from './booking.js';
import { settings } from './mount.js';
import { failOnWarnings } from './versions.js';

failOnWarnings();

describe.each(settings)('hydration in $title', (setting) => {
  const { useChain, useRun, renderToString, hydrateRoot, h, wrap, act } = setting;

  /** Fails if React finds a mismatch, or replaces the server's element. */
  async function hydrate(OnServer: () => string, InBrowser = OnServer) {
    const element = document.createElement('div');
    element.innerHTML = renderToString(wrap(h('p', null, h(OnServer))));
    const served = element.firstChild;
    const onRecoverableError = vi.fn();
    const page = wrap(h('p', null, h(InBrowser)));
    const root = await act(() => hydrateRoot(element, page, { onRecoverableError }));
    onTestFinished(() => act(() => root.unmount()));

    expect(onRecoverableError).not.toHaveBeenCalled();
    expect(element.firstChild).toBe(served);
    return element;
  }

  it('starts a self-starting run once, in the browser', async () => {
    const { book, log, paying } = booking();
    const autoStart = { input: { seat: 'A' } };
    const element = await hydrate(() => useChain(book, { autoStart }).snapshot.status);
    expect(element.textContent).toBe('running');

    await act(paying.open);
    expect([element.textContent, log]).toEqual(['completed', ['reserve A']]);
  });

  it('shows a run that the server did not have', async () => {
    const { book, paying } = booking();
    const run = book.start({ seat: 'A' });
    paying.open();
    await run.result;

    const element = await hydrate(
      () => useRun(undefined).status,
      () => useRun(run).status,
    );
    expect(element.textContent).toBe('completed');
  });
});
