import { chain } from 'stepchart';
import { expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';

it('closes the stream of a block that is detached while it unwinds from its timeout', async () => {
  const clock = new FakeClock();
  let isOpen = false;
  function* items() {
    try {
      isOpen = true;
      yield* [1, 2];
    } finally {
      isOpen = false;
    }
  }
  const slow = () => clock.sleep(100);
  const run = chain('c')
    .forEach('e', (b) => b.step('s', slow, { cleanup: slow }), { items, timeout: 10 })
    .start(0, { clock });
  await clock.advance(50);
  await run.detach();
  await clock.advance(1000);
  expect(isOpen).toBe(false);
});
