import { chain, type Run } from 'stepchart';
import { expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';

const STOPS: Record<string, (run: Run, clock: FakeClock) => unknown> = {
  'a cancel at once': (run) => run.cancel(),
  'a cancel during an undo': (run, clock) => clock.setTimeout(() => run.cancel(), 5),
  "the chain's timeout": () => {},
};

it.for(Object.entries(STOPS))(
  'a retry that %s stops repeats each failed undo, or still lists it',
  async ([, stop]) => {
    const [clock, held] = [new FakeClock(), new Set<string>()];
    let isDown = true;
    const charge = (_: unknown, { path }: { path: string }) => (held.add(path), path);
    const undo = async (path: string) => {
      if (isDown) throw new Error('down');
      await clock.sleep(20);
      held.delete(path);
    };
    const c = chain('c', { timeout: 10 })
      .step('a', charge, { undo })
      .step('b', charge, { undo })
      .step('ship', () => Promise.reject(new Error('closed')));
    const first = c.start(0, { clock });
    await clock.runUntil(first.result);

    isDown = false;
    const second = c.restore(first.checkpoint(), { clock, retry: true });
    stop(second, clock);
    const { errors } = await clock.runUntil(second.result);
    expect(errors.map(({ path }) => path).sort()).toEqual([...held]);
  },
);
