// `run()` gives nobody its actor, and so has a chart of its own, without the states that show a pause.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FakeClock } from '../support/clock.js';
import { specs } from './arbitrary.js';
import { build } from './build.js';
import { percents, timeAt } from './commands.js';
import { drive, leftoversIn } from './driver.js';
import { NO_TIME_LIMIT, parameters } from './settings.js';
import { allBlocks, INPUT, type Spec } from './spec.js';
import { summarise, type Ended } from './summary.js';
import { ms } from './time.js';
import { World } from './world.js';

/** Gives how long the run took. */
async function compare(spec: Spec, cancelAt?: number): Promise<number> {
  const started = await drive(
    spec,
    cancelAt === undefined ? [] : [{ order: 'cancel', at: cancelAt }],
  );
  const clock = new FakeClock();
  const world = new World(clock);
  const controller = new AbortController();
  const { signal } = controller;
  const output = build(spec).run(INPUT, {
    clock,
    signal,
    services: world,
    grace: ms(spec.grace, 'grace'),
  });
  if (cancelAt !== undefined) world.after(cancelAt, () => controller.abort('told to'));
  const ending = await clock.runUntil<Partial<Ended>>(
    output.then(
      (output) => ({ status: 'completed', output }),
      (error) =>
        error.reason === 'told to' ? { status: 'cancelled' } : { status: 'failed', error },
    ),
  );
  const { errors, data, durationMs } = started.result;
  const ended = { errors, data, durationMs, ...ending } as Ended;

  expect(await leftoversIn(world)).toEqual([]);
  expect(summarise(spec, ended, world.calls)).toEqual(
    summarise(spec, started.result, started.calls),
  );
  return durationMs;
}

describe('run() of a generated chain', NO_TIME_LIMIT, () => {
  it('makes the calls of start() and ends as it does, left alone or cancelled', async () => {
    const needNoAnswer = specs.filter(({ body }) =>
      allBlocks(body.blocks).every(({ kind }) => kind !== 'waitFor'),
    );
    const property = fc.asyncProperty(needNoAnswer, percents, async (spec, percent) => {
      await compare(spec, timeAt(percent, await compare(spec)));
    });
    await fc.assert(property, parameters(100, 9));
  });
});
