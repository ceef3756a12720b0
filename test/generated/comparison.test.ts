import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { specs } from './arbitrary.js';
import { percents, timeAt } from './commands.js';
import { CORNERS } from './corners.js';
import { drive } from './driver.js';
import { interpret } from './interpreter/interpret.js';
import { violations } from './invariants.js';
import { NO_TIME_LIMIT, parameters } from './settings.js';
import type { Spec } from './spec.js';
import { summarise } from './summary.js';

/** Gives how long the run took. Where the design leaves an order open, only the invariants are checked. */
async function compare(spec: Spec, cancelAt?: number): Promise<number> {
  const expected = await interpret(spec, cancelAt);
  const actual = await drive(
    spec,
    cancelAt === undefined ? [] : [{ order: 'cancel', at: cancelAt }],
  );
  if (!expected.tied) {
    expect(summarise(spec, actual.result, actual.calls)).toEqual(
      summarise(spec, expected.result, expected.calls),
    );
  }
  expect(violations(spec, actual)).toEqual([]);
  return expected.result.durationMs;
}

describe('a generated chain', NO_TIME_LIMIT, () => {
  it('gives the output, calls and unwinding of the interpreter, left alone or cancelled', async () => {
    const moments = fc.array(percents, { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(specs, moments, async (spec, cancels) => {
      const duration = await compare(spec);
      for (const percent of cancels) await compare(spec, timeAt(percent, duration));
    });
    await fc.assert(property, parameters(250));
  });

  it.for(CORNERS)('%s', async ([, blocks, cancelAt]) => {
    const spec = { body: { blocks }, grace: 2 };
    expect((await interpret(spec, cancelAt)).tied).toBe(false);
    await compare(spec, cancelAt);
  });
});
