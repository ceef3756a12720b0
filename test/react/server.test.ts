import { chain } from 'stepchart';
import { describe, expect, it } from 'vitest';
import { idle } from '../support/clock.js';
import { booking } from './booking.js';
import { failOnWarnings, load } from './versions.js';

failOnWarnings();

describe.each([18, 19] as const)('on a server with no DOM, React %i', (major) => {
  const { React, renderToString, useChain, useRun, useMachine } = load(major);
  const html = (Page: () => string) => renderToString(React.createElement(Page));

  it('renders useChain as idle, and starts nothing', async () => {
    const { book, log } = booking();
    const page = html(() => {
      const { snapshot } = useChain(book, { autoStart: { input: { seat: 'A' } } });
      return `${snapshot.status}, paid: ${snapshot.data.paid}`;
    });
    await idle();

    expect([page, log]).toEqual(['idle, paid: false', []]);
  });

  it('renders useRun as idle with the initial data, wherever the run stands', async () => {
    const counter = chain('counter')
      .withData({ count: 0 })
      .step('count', (_, { set }) => set({ count: 9 }));
    const run = counter.start(undefined, { data: { count: 1 } });
    await run.result;

    const page = html(() => {
      const { status, data } = useRun(run);
      return `${status} at ${data.count}`;
    });
    expect(page).toBe('idle at 1');
  });

  it('renders useMachine, and starts nothing', async () => {
    const { book, log } = booking();
    const page = html(() => useMachine(book.toMachine(), { input: { seat: 'A' } })[0].status);
    await idle();

    expect([page, log]).toEqual(['active', []]);
  });
});
