import { chain } from 'stepchart';
import { expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';

it('restores at every event a loop whose first round failed, was not retried, and was resumed', async () => {
  const clock = new FakeClock();
  const slow = () => clock.sleep(20);
  const work = chain('work').group('g', (g) => g.step('s', slow, { cleanup: slow }), {
    timeout: 30,
  });
  const round = chain('round').graph('nodes', (g) => g.group('node', work), {
    retry: { attempts: 3, on: () => false },
  });
  const c = chain('c').group('saga', (b) => b.loop('l', round, { times: 2 }), {
    retry: { attempts: 2, from: 'failed' },
  });
  const run = c.start(0, { clock });
  const texts: string[] = [];
  run.on('*', () => texts.push(run.checkpoint()));
  await clock.runUntil(run.result);
  const statuses = new Set<string>();
  for (const text of texts)
    statuses.add((await clock.runUntil(c.restore(text, { clock }).result)).status);
  // The last round times out too, with no attempt left.
  expect([...statuses]).toEqual(['failed']);
});
