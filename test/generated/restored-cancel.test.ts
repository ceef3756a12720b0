import { chain } from 'stepchart';
import { expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';

it('gives the result of a restored run whose cancelled forEach had nothing left to do', async () => {
  const clock = new FakeClock();
  const c = chain<number[]>('c').forEach('e', (b) => b.step('s', () => clock.sleep(10)));
  const first = c.start([1], { clock });
  let text = '';
  first.on('step.completed', () => (text ||= first.checkpoint()));
  await clock.advance(5);
  first.cancel();
  await clock.runUntil(first.result);
  expect((await clock.runUntil(c.restore(text, { clock }).result)).status).toBe('cancelled');
});
